"""Pensionable income: the floor, the member's own contribution and the cap."""

import polars as pl

from regimes.formulas import Formula
from regimes.lookups import by_year
from regimes.notional.accounts import INCOME
from regimes.notional.settings import (
    CAP_MULTIPLE,
    FLOOR_SHARE,
    INCOME_BASE,
    INCOME_COLUMNS,
    OWN_RATE,
    PRICE_BASE,
)
from regimes.series import Series
from regimes.sheet import Sheet
from schema.money import CENTS, Factor, as_decimal, rounded, times, to_decimal

EARNED = Formula(
    INCOME,
    "income",
    "min(earnings − [earnings × own rate], cap), or 0 under the floor",
    INCOME_COLUMNS,
)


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

    years, earnings = careers["year"].unique(), pl.col("earnings")
    floor = by_year(years, lambda year: limits(year)[0])
    capped = pl.min_horizontal(earnings, by_year(years, lambda year: limits(year)[1]))
    return pl.coalesce(capped * (earnings >= floor), "wage")


def record_income(sheet: Sheet) -> None:
    series, year, earnings = sheet.parameters.series, sheet.year, pl.col("earnings")
    floor, cap = floor_cents(series, year), cap_cents(series, year)
    own = times(earnings, Factor.of(series[OWN_RATE, year]))
    income = pl.min_horizontal(earnings - own, pl.lit(cap, pl.Int64))
    limits = f"floor {to_decimal(floor)}, cap {'none' if cap is None else to_decimal(cap)}"
    note = pl.format("{} − {}; {}", as_decimal(earnings), as_decimal(own), pl.lit(limits))
    sheet.post_amount(EARNED, pl.when(earnings >= floor).then(income), note)
