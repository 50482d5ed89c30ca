"""An average wage for a scheme whose rules read none, and whose series therefore leaves it out.

Projections need one to grow pay and to compare incomes. No entry of the books depends on it.
"""

from fractions import Fraction
from typing import NamedTuple

from regimes.engine.series import ESTIMATED, PRICE_INDEX, REFERENCE_WAGE, Series
from regimes.rules import Rules
from schema.columns import TextRow
from schema.money import CENTS, rounded, to_decimal
from schema.settings.assumptions import Assumptions
from schema.store.reader import Store


class KnownWage(NamedTuple):
    year: int
    amount: Fraction = Fraction(40_000)
    """The default serves where nothing tells the level: for a sample, or to grow pay."""


def wage_on_the_books(store: Store, rules: Rules, year: int) -> KnownWage | None:
    """The mean pay of a full year's work in `year`. None with no pay, or where none is needed."""
    if not any(each.lacks_average_wage for each in rules.schemes.values()):
        return None
    [(cents, days)] = store.rows(
        f"select sum(cents), sum(days) from {store.in_force('earnings')} "
        "where year = ? and cents > 0",
        year,
    )
    if not days:
        return None
    return KnownWage(year, Fraction(cents * rules.settings.full_year_days, days * 10**CENTS))


def with_average_wages(rules: Rules, known: KnownWage | None = None) -> Rules:
    """`rules` with an estimate in each year that may lack an average wage, and does.

    It goes from the nearest year that has one, or else from `known`, by prices and the assumed
    real growth of wages.
    """
    schemes = rules.schemes.values()
    complete = {each.parameters.series.file for each in schemes if not each.lacks_average_wage}
    estimated = {
        series.file: _estimated(series, known, rules.settings.assumptions)
        for series in (each.parameters.series for each in schemes)
        if series.file not in complete
    }
    tables = rules.tables | estimated
    return Rules(rules.given, lambda file, _: tables[file]) if estimated else rules


def _estimated(series: Series, known: KnownWage | None, assumed: Assumptions) -> list[TextRow]:
    stated = [
        KnownWage(year, series[REFERENCE_WAGE, year])
        for year, row in series.rows.items()
        if REFERENCE_WAGE.name in row
    ] or [known or KnownWage(max(series.rows))]

    def prices(start: int, end: int) -> Fraction:
        if all(PRICE_INDEX.name in series.rows.get(year, {}) for year in (start, end)):
            return series[PRICE_INDEX, end] / series[PRICE_INDEX, start]
        return (1 + Fraction(assumed.inflation)) ** (end - start)

    def estimate(year: int) -> TextRow:
        nearest = min(stated, key=lambda wage: abs(wage.year - year))
        real = (1 + Fraction(assumed.real_wage_growth)) ** (year - nearest.year)
        cents = max(rounded(nearest.amount * real * prices(nearest.year, year), CENTS), 1)
        return {REFERENCE_WAGE.name: f"{to_decimal(cents):f}", ESTIMATED: REFERENCE_WAGE.name}

    return [
        row if REFERENCE_WAGE.name in row else row | estimate(year)
        for year, row in series.rows.items()
    ]
