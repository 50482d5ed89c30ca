"""Pensionable income: the floor, the member's own contribution and the cap."""

import polars as pl

from regimes.engine.formulas import Formula
from regimes.engine.lookups import by_year, years_in
from regimes.engine.series import Series
from regimes.engine.sheet import Sheet
from regimes.notional.accounts import INCOME
from regimes.notional.settings import (
    CAP_MULTIPLE,
    FLOOR_SHARE,
    INCOME_BASE,
    INCOME_COLUMNS,
    OWN_RATE,
    PRICE_BASE,
)
from schema.money import CENTS, Factor, as_decimal, rounded, times, to_decimal

EARNED = Formula(
    INCOME,
    "income",
    "min(earnings − [earnings × own rate], cap), or 0 under the floor",
    INCOME_COLUMNS,
)
_earnings = pl.col("earnings")


def floor_cents(series: Series, year: int) -> int:
    """A share of the price base amount, in whole units of money."""
    return int(rounded(series[FLOOR_SHARE, year] * series[PRICE_BASE, year]) * 10**CENTS)


def cap_cents(series: Series, year: int) -> int | None:
    multiple = series.limit(CAP_MULTIPLE, year)
    return None if multiple is None else rounded(multiple * series[INCOME_BASE, year], CENTS)


def within_limits(series: Series, careers: pl.DataFrame) -> pl.Expr:
    """The earnings that count, before the own contribution. A year with no limits has its wage."""

    def limits(year: int) -> tuple[int | None, int | None]:
        if any(column.name not in series.row(year) for column in INCOME_COLUMNS):
            return None, None
        cap, kept = cap_cents(series, year), 1 - series[OWN_RATE, year]
        return floor_cents(series, year), rounded(cap / kept) if cap and kept else None

    years = years_in(careers)
    floor = by_year(years, lambda year: limits(year)[0])
    capped = pl.min_horizontal(_earnings, by_year(years, lambda year: limits(year)[1]))
    return pl.coalesce(capped * (_earnings >= floor), "wage")


def _own_contribution(series: Series, year: int) -> pl.Expr:
    return times(_earnings, Factor.of(series[OWN_RATE, year]))


def pensionable_income(series: Series, year: int) -> pl.Expr:
    """Earnings less the own contribution, capped; 0 under the floor. Reads `earnings`."""
    cap = pl.lit(cap_cents(series, year), pl.Int64)
    income = pl.min_horizontal(_earnings - _own_contribution(series, year), cap)
    return pl.when(_earnings >= floor_cents(series, year)).then(income).otherwise(0)


def record_income(sheet: Sheet) -> None:
    series, year = sheet.parameters.series, sheet.year
    floor, cap = floor_cents(series, year), cap_cents(series, year)
    limits = f"floor {to_decimal(floor)}, cap {'none' if cap is None else to_decimal(cap)}"
    own = _own_contribution(series, year)
    note = pl.format("{} − {}; {}", as_decimal(_earnings), as_decimal(own), pl.lit(limits))
    sheet.post_amount(EARNED, pensionable_income(series, year), note)
