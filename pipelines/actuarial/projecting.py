"""The project step: the fund's next decades, as a table and a report. It changes nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import polars as pl

from ledger.balances import closed_year_or_refuse
from pipelines.actuarial.books import population_of, posted_books
from pipelines.folder import FundFolder
from pipelines.runners.processes import affordable_workers, process_pool
from projections.cohorts.outcome import published
from projections.cohorts.premises import Premises, Variant, refuse_idle_changes
from projections.cohorts.results import Results
from projections.cohorts.running import Projector
from reports.table_files import write_table
from schema.errors import Refused
from schema.partitions import Frames, Runner, in_process
from schema.process.progress import tracked
from schema.settings.scenarios import scenario_named
from schema.settings.steering import rule_named

MAX_YEARS = 75
TABLE, REPORT = "projection.csv", "projection.html"
_GB_PER_RUN = 1
_YEARS_WORTH_A_POOL = 100


@dataclass(frozen=True)
class Projected:
    years: pl.DataFrame
    """The rows of projection.csv."""
    results: Results
    files: list[Path]


def project(
    fund: FundFolder,
    to: int | None = None,
    out: Path | None = None,
    *,
    steering: str | None = None,
    scenario: str | None = None,
    start: int | None = None,
    reserve: Decimal | None = None,
    by_scheme: bool = False,
    report: bool = True,
) -> Projected:
    """Project from the end of `start`, by default the last closed year, to the year `to`."""
    rules = fund.rules()
    settings = rules.settings
    scenario = scenario_named(settings.scenarios, scenario)
    rule = rule_named(steering or settings.steering.rule)
    refuse_idle_changes(rules)
    population = population_of(fund, rules)
    with posted_books(fund, rules) as posted:
        books = posted.books
        start = closed_year_or_refuse(books, start)
        to = _last_year(start, to)
        pattern_year = posted.pattern_year(start)
        sums = posted.sums(start, pattern_year)
        known = min(to, books.closed_year)
        actual = posted.sums(known) if known > start else None
    reserve = settings.steering.reserve if reserve is None else reserve
    premises = Premises(rules, books.option, start, to, pattern_year, population, reserve)
    results = Results(premises, Variant(scenario, rule, books.option), sums, actual)
    compared = premises.comparisons(results.chosen).values() if report else ()
    others = (each for some in compared for each in some)
    _run(results, list(dict.fromkeys([results.chosen, *others])))
    years = published(results.runs[results.chosen], by_scheme=by_scheme)
    folder = out or fund.out / "projection"
    write_table([years], folder / TABLE)
    if not report:
        return Projected(years, results, [folder / TABLE])
    from projections.cohorts.report import projection_report
    from reports import write_html

    write_html(projection_report(results), folder / REPORT)
    return Projected(years, results, [folder / TABLE, folder / REPORT])


def _last_year(start: int, to: int | None) -> int:
    if to is not None and not start < to <= start + MAX_YEARS:
        raise Refused(
            f"A projection from the end of {start} can reach {start + 1} to {start + MAX_YEARS}. "
            "Give one of those years with --to, or start earlier with --from."
        )
    return to or start + MAX_YEARS


def _run(results: Results, variants: list[Variant]) -> None:
    inputs: list[Frames] = [
        results.sums | {"variant": pl.DataFrame([variant._asdict()])} for variant in variants
    ]
    with _runner(results.premises, len(variants)) as runner:
        outcomes = tracked(runner(Projector(results.premises), inputs), "Projecting", len(inputs))
        for variant, outcome in zip(variants, outcomes, strict=True):
            if "years" in outcome:
                results.runs[variant] = outcome["years"]
            elif variant == results.chosen:
                raise Refused(outcome["refusal"].item())
            else:
                results.refusals[variant] = outcome["refusal"].item()


@contextmanager
def _runner(premises: Premises, runs: int) -> Iterator[Runner]:
    """A run is many small steps, so runs side by side are the only way to use several cores."""
    resources = premises.rules.settings.resources
    workers = min(affordable_workers(resources, _GB_PER_RUN), runs)
    if workers == 1 or runs * (premises.through - premises.start) < _YEARS_WORTH_A_POOL:
        yield in_process
        return
    with process_pool(workers) as pool:
        yield pool(runs)
