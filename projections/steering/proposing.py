"""Proposing next year's row of each series from the books, and writing it on request."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from loaders.rules.extending import add_year
from projections.choices import Choices
from projections.life_tables import with_life_tables
from projections.posted_books import PostedBooks
from projections.steering.evidence import Evidence
from projections.steering.next_year import NextRow, Stated, next_rows, steering_notices, with_year
from regimes.rules import Rules
from schema.errors import Refused


@dataclass(frozen=True)
class Steered:
    year: int
    scenario: str
    """The scenario that the assumed values come from."""
    rows: list[NextRow]
    notices: list[str]
    on_file: list[str]
    """The series files that had a row for the year already."""
    written: list[str]
    before_opening: bool = False

    @property
    def first_year(self) -> int:
        """Before the opening, several years can be written at once."""
        return self.rows[0].proposal.year

    @property
    def reservations(self) -> dict[str, str]:
        """The notices to store if the rows are written, by their subject."""
        found = {
            f"{self.year} {notice}": f"Steering {self.year}: {notice}" for notice in self.notices
        }
        for row in self.rows:
            assumed = ", ".join(name for name, origin in row.origins.items() if origin == "assumed")
            if assumed and row.file not in self.on_file:
                found[f"{row.proposal.year} {row.file}"] = (
                    f"{row.file}, {row.proposal.year}: `steer` assumed {assumed}. Put in the real "
                    "figures once they are known, and dismiss this."
                )
        return found


def propose_next_year(posted: PostedBooks, choices: Choices, stated: Stated) -> Steered:
    """The rows for the year after the last closed one. Nothing is written."""
    rules, closed = posted.rules, posted.books.closed_year
    sums, year = posted.sums(closed), closed + 1
    assumptions = rules.settings.scenarios[choices.scenario].assumptions(rules.settings.assumptions)
    ahead = with_year(with_life_tables(rules, closed), year, assumptions, stated)
    evidence = Evidence(ahead, choices.rule, choices.population)
    evidence.start(sums["heads"], sums["holdings"], Fraction(choices.reserve))
    rows = next_rows(rules, evidence, stated)
    on_file = {row.file for row in rows if year in rules.schemes[row.scheme].parameters.series.rows}
    reads_lives = any(each.regime.needs_life_table for each in rules.schemes.values())
    notices = steering_notices(rules, evidence) if reads_lives else []
    return Steered(year, choices.scenario, rows, notices, sorted(on_file), [])


def write_next_year(
    steered: Steered, folder: Path, rules: Rules, announce: Callable[[Steered], None]
) -> Steered:
    """Add the proposed rows to the series files in `folder` that do not have the year yet.

    They are announced first, so that no interruption leaves an assumed figure without its notice.
    """
    year = steered.year
    rows = [
        (rules.schemes[row.scheme].parameters.series, {**row.cells, "source": row.source})
        for row in steered.rows
        if row.file not in steered.on_file
    ]
    if not rows:
        raise Refused(
            f"The series already has a row for {year}, which is left as it is. "
            f"Remove it to write another, or run `pensionbook close {year}` to steer the next year."
        )
    written = add_year(folder, rules.settings, year, rows, lambda: announce(steered))
    return replace(steered, written=written)
