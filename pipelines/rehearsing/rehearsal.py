"""The rehearse step: all four options on the facts, as an evidence pack. It posts nothing."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ledger.partition_frames import facts_in, read_facts
from loaders.held import held_parts
from loaders.reader.header import HELD_TABLE
from pipelines.folder import FundFolder
from pipelines.rehearsing.calibration import new_pensions
from pipelines.rehearsing.other_regimes import other_rules
from pipelines.runners.processes import affordable_workers, process_pool
from regimes.rules import Rules
from regimes.variants import on_employee_formula, with_revaluation, with_settings
from rehearsal import manifest as evidence
from rehearsal.board_report import board_report
from rehearsal.legacy.reconciling import read_legacy, reconcile
from rehearsal.members import member_rows
from rehearsal.outcomes import WAGE_REVALUATION, Outcomes
from rehearsal.results import Results
from rehearsal.sections import alternatives, basis
from rehearsal.sections.quality import Quality
from rehearsal.sections.reconciliation import Reconciliation
from rehearsal.sections.verdict import Verdict
from rehearsal.setup import FEW_MEMBERS, by_cohort, partition_inputs, rules_to_try, trial_of
from rehearsal.trial import Trial
from reports import Table, write_html, write_workbook
from reports.table_files import write_table
from schema.errors import Refused
from schema.partitions import Partition, Runner, in_process
from schema.process.files import private_folder
from schema.process.progress import log, tracked
from schema.process.scratch import scratch_folder
from schema.settings.transition import OPTIONS
from schema.store.reader import Store

_GB_PER_WORKER = 2
EXAMPLE_BANDS = (
    {"from_age": 0, "new_share": "1"},
    {"from_age": 40, "new_share": "0.25"},
    {"from_age": 56, "new_share": "0"},
)
_NO_BANDS = (
    "fund.toml has no age bands, so the mixed option is shown on an example: all new under 40, "
    "a quarter new from 40, all old from 56. Set transition.bands to try your own."
)


@dataclass(frozen=True)
class RehearsalReport:
    report: Path
    """report.html. The rest of the pack is beside it."""
    figures: Table
    cautions: list[str]
    reconciliation: Reconciliation | None

    @property
    def passed(self) -> bool:
        """False where the legacy figures differ by more than the rules allow."""
        return self.reconciliation is None or self.reconciliation.passed


def rehearse(
    fund: FundFolder,
    out: Path | None = None,
    *,
    against: Path | None = None,
    changes: Sequence[str] = (),
    parquet: bool = False,
    wage_revaluation: bool = False,
    beside: Sequence[str] = (),
) -> RehearsalReport:
    """`changes` are KEY=VALUE. `beside` names presets, funds' folders or regimes to compare."""
    out = out or fund.out / "rehearsal"
    evidence.refuse_if_taken(out)
    rules, cautions = rules_to_try(fund.path, changes), []
    if not rules.settings.transition.bands:
        rules = with_settings(rules, {("transition", "bands"): list(EXAMPLE_BANDS)})
        cautions.append(_NO_BANDS)
    theirs = None if against is None else read_legacy(against, rules)
    with fund.reading() as store, fund.runner() as runner:
        trial = trial_of(store, rules)
        others = other_rules(beside, rules, trial)
        neutral = _coefficients(store, runner, trial) if wage_revaluation else {}
        values = {name: each.solution.value for name, each in neutral.items()}
        work = Outcomes(trial, with_revaluation(trial.rules, values) if values else None, others)
        with _workplace(out) as scratch, ThreadPoolExecutor(1) as background:
            log.info("Rehearsing the four options, up to each member's retirement.")
            frames = _worked(store, runner, work, scratch)
            options = (*OPTIONS, WAGE_REVALUATION) if neutral else OPTIONS
            results = Results(trial, options, frames["places"], frames["people"])
            log.info("Writing the report.")
            members = scratch / ("members.parquet" if parquet else "members.csv")
            # Polars writes the large table while Python draws the charts.
            rows = member_rows(results, as_text=not parquet)
            written = background.submit(write_table, rows, members)
            verdict, totals = Verdict(results), basis.control_totals(results)
            quality = Quality(frames["records"], frames["suspicious"], _held(store, rules))
            checked = reconcile(store, trial.rules, results.places, *theirs) if theirs else None
            manifest = evidence.manifest(store, rules, changes, against, verdict, totals, checked)
            manifest["rules_sha256"] |= evidence.rules_hashes(others)
            cautions += basis.cautions(results)
            report = board_report(
                verdict,
                quality,
                basis.section(results, totals, evidence.hashes(manifest)),
                facts_in(read_facts(store, Partition(0, -1))),
                [*([f"Tried with: {'; '.join(changes)}."] if changes else []), *cautions],
                checked,
                neutral,
                others,
            )
            write_html(report, scratch / "report.html")
            write_workbook(report, scratch / "summary.xlsx")
            if checked:
                write_table([checked.differences()], scratch / "differences.csv")
            written.result()
            evidence.publish(manifest, scratch, out)
    return RehearsalReport(out / "report.html", verdict.in_figures(), cautions, checked)


@contextmanager
def _workplace(out: Path) -> Iterator[Path]:
    """Inside `out`, so that finished files move into place and members' data goes nowhere else."""
    try:
        with scratch_folder(private_folder(out)) as scratch:
            yield scratch
    except OSError as error:
        raise Refused(
            f"Cannot write in {out}: {error.strerror or error}. Choose another folder with --out."
        ) from None


@contextmanager
def _on_all_cores(store: Store, runner: Runner) -> Iterator[Runner]:
    """A year's step is many small operations, which a process per core gets through fastest."""
    workers = affordable_workers(store.resources, _GB_PER_WORKER)
    if runner is not in_process or workers < 2 or store.last_id("member_keys") <= FEW_MEMBERS:
        yield runner
        return
    with process_pool(workers) as pool:
        yield pool(workers + 1)


def _worked(store: Store, runner: Runner, work: Outcomes, scratch: Path) -> dict[str, pl.LazyFrame]:
    """All partitions' results, kept on disk."""
    partitions = by_cohort(store)
    files: dict[str, list[Path]] = {}
    with _on_all_cores(store, runner) as parallel:
        results = parallel(work, partition_inputs(store, partitions))
        for number, result in enumerate(tracked(results, "Rehearsing", len(partitions))):
            for name, frame in result.items():
                files.setdefault(name, []).append(scratch / f"{name}-{number}.parquet")
                frame.write_parquet(files[name][-1], compression="lz4")
    return {name: pl.scan_parquet(paths, glob=False) for name, paths in files.items()}


def _held(store: Store, rules: Rules) -> pl.DataFrame:
    wanted = pl.Schema(dict.fromkeys([HELD_TABLE, "cause", "member_id"], pl.String)).to_frame()
    parts = (pl.concat([wanted, part], how="diagonal") for part in held_parts(store, rules))
    return pl.concat(part.select(wanted.columns) for part in parts).rename({HELD_TABLE: "table"})


def _coefficients(store: Store, runner: Runner, trial: Trial) -> Mapping[str, alternatives.Neutral]:
    cohorts = (
        new_pensions(store, runner, trial, name, None) for name in on_employee_formula(trial.rules)
    )
    found = {
        cohort.scheme: alternatives.Neutral(cohort.year, cohort.correction_coefficient())
        for cohort in cohorts
        if cohort
    }
    if not found:
        raise Refused(
            "Wage revaluation needs a scheme on the employee formula in which somebody retires "
            "from the transition on. Leave --wage-revaluation out."
        )
    return found
