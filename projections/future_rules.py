"""A fund's rules with each series carried past its last known year."""

from collections.abc import Mapping
from fractions import Fraction

from projections.average_wage import KnownWage, with_average_wages
from regimes.engine.regime import Regime
from regimes.engine.series import NO_LIMIT, SeriesColumn, Trend
from regimes.rules import Rules
from schema.columns import TextRow
from schema.figures import written_figure
from schema.money import Exact, plain, rounded, to_decimal
from schema.settings.assumptions import LIMITS, Assumptions

NO_GROWTH = Assumptions.model_validate(dict.fromkeys(["inflation", "real_wage_growth", *LIMITS], 0))
"""Assumptions under which the latest parameters stay as they are, and nothing is revalued."""

Overrides = Mapping[str, Mapping[int, Mapping[str, Exact]]]
"""By scheme, year and column. Later years go on from an overridden value."""

_DECIMALS = 8


def last_series_year(rules: Rules) -> int:
    """The last year that every scheme's series reaches."""
    return min(max(each.parameters.series.rows, default=0) for each in rules.schemes.values())


def future_rules(
    rules: Rules,
    through: int,
    *,
    after: int | None = None,
    assumptions: Assumptions | None = None,
    overrides: Overrides | None = None,
) -> Rules:
    """`rules` with a row for each year up to `through`.

    Rows later than `after` are replaced; by default all rows are kept. `assumptions` default
    to the fund's own.
    """
    given = assumptions or rules.settings.assumptions
    # Anchor estimated wages at `after`, so that adding a later row cannot change their rounding.
    rules = with_average_wages(rules, KnownWage(after) if after else None)
    tables = dict(rules.tables)
    for file in {each.parameters.series.file for each in rules.schemes.values()}:
        readers = [each for each in rules.schemes.values() if each.parameters.series.file == file]
        series = readers[0].parameters.series
        columns = {column for each in readers for column in each.parameters.series.columns}
        last = max(series.rows, default=through)
        last = last if after is None else min(after, last)
        rows = [row for year, row in series.rows.items() if year <= last]
        row = series.row(last)
        named = {column.name: column for column in columns}
        overridden: TextRow = {}
        for year in range(last + 1, through + 1):
            assumed = given.in_year(year)
            rates = _expected_rates(readers[0].regime, assumed)
            rates = {
                name: overridden.get(name, rate) for name, rate in rates.items() if name in row
            }
            row = _next_row(row, year, columns, assumed) | rates
            for scheme in readers:
                stated = (overrides or {}).get(scheme.name, {}).get(year, {})
                row |= {name: _text(value, named[name]) for name, value in stated.items()}
                overridden |= {name: row[name] for name in stated}
            rows.append(row)
        tables[file] = rows
    return Rules(rules.given, lambda file, _: tables[file])


def yearly_growth(trend: Trend, assumptions: Assumptions) -> Fraction:
    """The factor by which a series column with this `trend` grows each year."""
    if trend in ("constant", "empty"):
        return Fraction(1)
    wages = 1 + Fraction(assumptions.real_wage_growth)
    real = {
        "prices": Fraction(1),
        "wages": wages,
        "wage_bill": wages * (1 + Fraction(assumptions.contributors_growth)),
        "ceiling": 1 + Fraction(assumptions.limit_growth("real_ceiling_growth")),
        "minimum_right": 1 + Fraction(assumptions.limit_growth("real_minimum_right_growth")),
        "minimum_pension": 1 + Fraction(assumptions.limit_growth("real_minimum_pension_growth")),
    }
    return real[trend] * (1 + Fraction(assumptions.inflation))


def _expected_rates(regime: Regime, assumptions: Assumptions) -> TextRow:
    """A rate of growth is assumed afresh: last year's may have been exceptional."""
    inflation, wages = (yearly_growth(trend, assumptions) - 1 for trend in ("prices", "wages"))
    return {
        column.name: _text(0 if assumptions is NO_GROWTH else rate, column)
        for column, rate in regime.expected_rates(inflation, wages).items()
    }


def _next_row(
    before: TextRow, year: int, columns: set[SeriesColumn], assumptions: Assumptions
) -> TextRow:
    row = {"year": str(year), "line": f"{year} (assumed)", "source": "assumed"}
    for column in sorted(columns, key=lambda column: column.name):
        if (text := before.get(column.name)) is None or column.trend == "empty":
            continue
        growth = yearly_growth(column.trend, assumptions)
        unchanged = text == NO_LIMIT or growth == 1
        row[column.name] = text if unchanged else _text(Fraction(text) * growth, column)
    return row


def _text(value: Exact, column: SeriesColumn) -> str:
    if column.may_be_fraction:
        return written_figure(value)
    digits = _DECIMALS if column.decimals is None else min(column.decimals, _DECIMALS)
    return plain(to_decimal(rounded(value, digits), digits))
