"""A rehearsal from start to end: all four options on the facts, written as an evidence pack."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ledger.partition_frames import facts_in, read_facts
from regimes.engine.facts import Facts
from regimes.variants import with_revaluation
from rehearsal import manifest
from rehearsal.board_report import Findings, board_report
from rehearsal.calibration.calibrating import neutral_coefficients
from rehearsal.changed_rules import rules_to_try, with_example_bands
from rehearsal.legacy.reconciling import read_legacy, reconcile
from rehearsal.members import member_rows
from rehearsal.other_rules import other_rules
from rehearsal.outcomes import WAGE_REVALUATION, Outcomes
from rehearsal.partitions import by_cohort, partition_inputs
from rehearsal.record_quality import held_rows
from rehearsal.results import Results
from rehearsal.sections import basis
from rehearsal.sections.quality import Quality
from rehearsal.sections.reconciliation import Reconciliation
from rehearsal.sections.verdict import Verdict
from rehearsal.sensitivity import sensitivity, with_population
from rehearsal.trial import Trial, trial_of
from rehearsal.typical import Typical
from reports import Table, write_html, write_workbook
from reports.table_files import write_table
from schema.errors import Refused, StorageFailure
from schema.partitions import Partition, Runner
from schema.process.files import is_disk_failure, private_folder
from schema.process.progress import log, tracked
from schema.process.scratch import scratch_folder
from schema.settings.transition import Option
from schema.store.reader import Store

_NO_BANDS = (
    "fund.toml has no age bands, so the mixed option is shown on an example: all new under 40, "
    "a quarter new from 40, all old from 56. Set transition.bands to try your own."
)


@dataclass(frozen=True)
class RehearsalReport:
    report: Path
    """report.html. The rest of the pack is beside it."""
    figures: Table
    notices: list[str]
    reconciliation: Reconciliation | None

    @property
    def passed(self) -> bool:
        """False where the legacy figures differ by more than the rules allow."""
        return self.reconciliation is None or self.reconciliation.passed


@dataclass(frozen=True)
class Request:
    """What to rehearse, and where the pack goes."""

    out: Path
    changes: Sequence[str]
    """KEY=VALUE, as given with --set."""
    against: Path | None
    """The legacy system's figures."""
    parquet: bool
    wage_revaluation: bool
    beside: Sequence[str]
    """The presets, funds' folders or regimes to compare with."""


class Rehearsal:
    """The constructor checks the request's files, so that a mistake is refused before any work."""

    def __init__(self, folder: Path, request: Request, presets: Mapping[str, Path]) -> None:
        manifest.refuse_if_taken(request.out)
        self._folder, self._request, self._presets = folder, request, presets
        self._rules = rules_to_try(folder, request.changes)
        self._notices: list[str] = []
        if banded := with_example_bands(self._rules):
            self._rules = banded
            self._notices.append(_NO_BANDS)
        self._legacy = (
            read_legacy(request.against, self._rules, self._notices) if request.against else None
        )

    def write_pack(
        self, store: Store, runner: Runner, all_cores: AbstractContextManager[Runner]
    ) -> RehearsalReport:
        """`all_cores` gives the runner for the pass over all members; `runner` does the rest."""
        request = self._request
        trial = with_population(self._folder, trial_of(self._folder, store, self._rules))
        self._notices += _nobody_works_on(store, trial)
        option = self._option(store)
        no_facts = facts_in(read_facts(store, Partition(0, -1)))
        others = other_rules(request.beside, self._rules, trial, self._presets)
        neutral = neutral_coefficients(store, runner, trial) if request.wage_revaluation else {}
        values = {name: each.solution.value for name, each in neutral.items()}
        work = Outcomes(trial, with_revaluation(trial.rules, values) if values else None, others)
        with _scratch_in(request.out) as scratch, ThreadPoolExecutor(1) as background:
            log.info("Rehearsing the options, up to each member's retirement.")
            with all_cores as parallel:
                frames = _outcomes(store, parallel, work, scratch)
                futures = sensitivity(store, parallel, trial, option, frames["people"])
            options = [*trial.rules.options, *([WAGE_REVALUATION] if neutral else [])]
            results = Results(trial, options, frames["memberships"], frames["people"])
            log.info("Writing the report.")
            members = scratch / ("members.parquet" if request.parquet else "members.csv")
            # Polars writes the large table while Python draws the charts.
            rows = member_rows(results, as_text=not request.parquet)
            written = background.submit(write_table, rows, members)
            typical = self._typical(trial, no_facts)
            for label, reason in futures.refusals.items() if futures else ():
                self._notices.append(f"The other futures leave out “{label}”. {reason}")
            findings = Findings(
                verdict=Verdict(results),
                totals=basis.control_totals(results),
                quality=Quality(
                    frames["records"], frames["suspicious"], held_rows(store, self._rules)
                ),
                reconciliation=self._reconciled(store, results),
                changes=request.changes,
                notices=self._notices + basis.notices(results),
                neutral=neutral,
                other_rules=others,
                no_facts=no_facts,
                option=option,
                sensitivity=futures,
                typical=typical,
            )
            contents = manifest.manifest_of(store, self._rules, request.against, findings)
            _write_reports(findings, manifest.hashes(contents), scratch)
            written.result()
            manifest.publish(contents, scratch, request.out)
        return RehearsalReport(
            request.out / "report.html",
            findings.verdict.in_figures(),
            findings.notices,
            findings.reconciliation,
        )

    def _option(self, store: Store) -> Option:
        """The verdict's option: that of --set, of the books or of fund.toml, in that order."""
        option = self._rules.settings.transition.option
        keys = {change.partition("=")[0].strip() for change in self._request.changes}
        if keys.isdisjoint({"transition", "transition.option"}):
            option = store.state.option or option
        return option if option is not None and option in self._rules.options else "combined"

    def _typical(self, trial: Trial, no_facts: Facts) -> pl.DataFrame | None:
        try:
            return Typical(trial.on_file, trial.future, trial.known_year, no_facts).pensions()
        except Refused as refusal:
            self._notices.append(f"The report has no typical careers. {refusal}")
            return None

    def _reconciled(self, store: Store, results: Results) -> Reconciliation | None:
        if self._legacy is None:
            return None
        return reconcile(store, results.trial.rules, results.memberships, *self._legacy)


def _nobody_works_on(store: Store, trial: Trial) -> list[str]:
    """A notice if the year that future careers repeat has no earnings."""
    year = trial.pattern_year
    if store.value(f"select 1 from {store.in_force('earnings')} where year = ? limit 1", year):
        return []
    return [
        f"No earnings are on record for {year}, so nobody is taken to work after it. If members "
        "do work on, load that year's earnings, or set rehearsal.last_year to a year that has them."
    ]


def _write_reports(findings: Findings, hashes: Mapping[str, str], folder: Path) -> None:
    report = board_report(findings, hashes)
    write_html(report, folder / "report.html")
    write_workbook(report, folder / "summary.xlsx")
    if findings.reconciliation:
        write_table([findings.reconciliation.differences()], folder / "differences.csv")


@contextmanager
def _scratch_in(out: Path) -> Iterator[Path]:
    """A scratch folder inside `out`: files then move by renaming, and members' data stays there."""
    try:
        with scratch_folder(private_folder(out)) as scratch:
            yield scratch
    except OSError as error:
        raise (StorageFailure if is_disk_failure(error) else Refused)(
            f"Cannot write in {out}: {error.strerror or error}. Choose another folder with --out."
        ) from None


def _outcomes(
    store: Store, runner: Runner, work: Outcomes, scratch: Path
) -> dict[str, pl.LazyFrame]:
    """Each frame that `work` gives, over all partitions. They stay on disk, to bound memory."""
    partitions = by_cohort(store)
    files: dict[str, list[Path]] = {}
    results = runner(work, partition_inputs(store, partitions))
    for number, result in enumerate(tracked(results, "Rehearsing", len(partitions))):
        for name, frame in result.items():
            files.setdefault(name, []).append(scratch / f"{name}-{number}.parquet")
            frame.write_parquet(files[name][-1], compression="lz4")
    return {name: pl.scan_parquet(paths, glob=False) for name, paths in files.items()}
