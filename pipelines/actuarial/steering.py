"""The steer step: next year's row of each series, proposed and on request written."""

import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from loaders.rules.extending import with_row
from pipelines.actuarial.books import population_of, posted_books
from pipelines.folder import FundFolder
from projections.cohorts.mortality import with_life_tables
from projections.steering.evidence import Evidence
from projections.steering.next_year import NextRow, by_scheme, caveats, next_rows, with_year
from regimes.engine.series import Series
from regimes.rules import Rules
from schema.errors import Refused
from schema.process.files import written_whole
from schema.settings.scenarios import scenario_named
from schema.settings.steering import rule_named


@dataclass(frozen=True)
class Steered:
    year: int
    scenario: str
    """The one that the assumed values come from."""
    rows: list[NextRow]
    notes: list[str]
    on_file: list[str]
    """The series files that had a row for the year already."""
    written: list[str]


def steer(
    fund: FundFolder,
    *,
    steering: str | None = None,
    scenario: str | None = None,
    values: Mapping[str, Decimal] | None = None,
    reserve: Decimal | None = None,
    write: bool = False,
) -> Steered:
    """Propose the year after the last closed one. `values` are known, by `[scheme.]column`."""
    rules = fund.rules()
    settings = rules.settings
    scenario = scenario_named(settings.scenarios, scenario)
    rule = rule_named(steering or settings.steering.rule)
    stated, population = by_scheme(rules, values or {}), population_of(fund, rules)
    with posted_books(fund, rules) as posted:
        closed = posted.books.closed_year
        sums = posted.sums(closed)
    year, assumptions = closed + 1, settings.scenarios[scenario].assumptions(settings.assumptions)
    ahead = with_year(with_life_tables(rules, closed), year, assumptions, stated)
    evidence = Evidence(ahead, rule, population)
    reserve = settings.steering.reserve if reserve is None else reserve
    evidence.start(sums["heads"], sums["holdings"], Fraction(reserve))
    rows = next_rows(rules, evidence, stated)
    on_file = {row.file for row in rows if year in rules.schemes[row.scheme].parameters.series.rows}
    written = (
        _write(fund, rules, year, [row for row in rows if row.file not in on_file]) if write else []
    )
    return Steered(year, scenario, rows, caveats(rules, evidence), sorted(on_file), written)


def _write(fund: FundFolder, rules: Rules, year: int, rows: list[NextRow]) -> list[str]:
    """Every file is checked before any is replaced."""
    if not rows:
        raise Refused(
            f"The series already has a row for {year}, which is left as it is. "
            f"Remove it to write another, or run `pensionbook close {year}` to steer the next year."
        )
    contents: dict[str, bytes] = {}
    for row in rows:
        series = rules.schemes[row.scheme].parameters.series
        cells = {"year": str(year), **row.cells, "source": row.source}
        Series(row.file, series.columns, [cells | {"line": f"{year} (proposed)"}])
        content = with_row(fund.path / row.file, series, rules.settings, cells)
        if contents.setdefault(row.file, content) != content:
            raise Refused(
                f"Several schemes share {row.file}, and their rows for {year} differ. "
                "Give each a series file of its own."
            )
    with ExitStack() as stack:
        for file, content in contents.items():
            path = (fund.path / file).resolve()
            scratch = stack.enter_context(written_whole(path))
            scratch.write_bytes(content)
            shutil.copymode(path, scratch)
    return list(contents)
