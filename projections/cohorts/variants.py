"""A projection from start to end: read the books, project each variant, and write the files."""

from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import polars as pl

from ledger.balances import closed_year_or_refuse
from projections.choices import Choices
from projections.cohorts.inputs import ProjectionInputs, Variant
from projections.cohorts.projector import Projector
from projections.cohorts.report import projection_report
from projections.cohorts.results import Results
from projections.pay_by_age import pay_by_age
from projections.posted_books import PostedBooks
from reports import write_html
from reports.table_files import write_table
from schema.errors import Refused
from schema.partitions import Frames, Runner
from schema.process.progress import tracked

MAX_YEARS = 75
TABLE, REPORT = "projection.csv", "projection.html"


@dataclass(frozen=True)
class Projected:
    years: pl.DataFrame
    """The rows of projection.csv."""
    results: Results
    files: list[Path]


def starting_point(
    posted: PostedBooks, choices: Choices, start: int | None, to: int | None
) -> Results:
    """The books at the end of `start`, summed by cohort, with no variant projected yet."""
    books = posted.books
    start = closed_year_or_refuse(books, start)
    to = _last_year(start, to)
    pattern_year = posted.pattern_year(start)
    sums = posted.sums(start, pattern_year)
    known = min(to, books.closed_year)
    actual = posted.sums(known) if known > start else None
    pay = pay_by_age(posted.store, posted.rules, posted.rules.settings.assumptions, pattern_year)
    inputs = ProjectionInputs(
        posted.rules,
        books.option,
        start,
        to,
        pattern_year,
        choices.population,
        choices.reserve,
        pay,
    )
    return Results(inputs, Variant(choices.scenario, choices.rule, books.option), sums, actual)


def _last_year(start: int, to: int | None) -> int:
    if to is not None and not start < to <= start + MAX_YEARS:
        raise Refused(
            f"A projection from the end of {start} can reach {start + 1} to {start + MAX_YEARS}. "
            "Give one of those years with --to, or start earlier with --from."
        )
    return to or start + MAX_YEARS


def variants_needed(results: Results, *, report: bool) -> list[Variant]:
    """The chosen variant, its baseline and, for a report, those that it is compared with."""
    compared = results.inputs.comparisons(results.chosen).values() if report else ()
    return list(dict.fromkeys([results.chosen, results.baseline, *chain.from_iterable(compared)]))


def project_variants(results: Results, variants: list[Variant], runner: Runner) -> None:
    """Fill in `results`. A variant that is refused is left out, unless it is the chosen one."""
    frames: list[Frames] = [
        results.sums | {"variant": pl.DataFrame([variant._asdict()])} for variant in variants
    ]
    outcomes = tracked(runner(Projector(results.inputs), frames), "Projecting", len(frames))
    for variant, outcome in zip(variants, outcomes, strict=True):
        if "years" in outcome:
            results.projected[variant] = outcome["years"]
            results.coefficients.update(outcome["coefficients"].rows())
            if variant == results.chosen:
                results.returns.append(outcome["returns"])
        elif variant == results.chosen:
            raise Refused(outcome["refusal"].item())
        else:
            results.refusals[variant] = outcome["refusal"].item()


def write_projection(results: Results, folder: Path, *, by_scheme: bool, report: bool) -> Projected:
    years = results.table(by_scheme=by_scheme)
    write_table([years], folder / TABLE)
    if not report:
        return Projected(years, results, [folder / TABLE])
    write_html(projection_report(results), folder / REPORT)
    return Projected(years, results, [folder / TABLE, folder / REPORT])
