"""Mortality: a cohort's chance to survive a year."""

from functools import lru_cache

import polars as pl

from projections.life_tables import death_rates
from projections.outlook import PoolsOnRecord
from regimes.engine.life_table import LifeTable, LifeTables
from schema.money import ONE, prorated, times

_OLDEST = 130
_MID_YEAR = pl.lit(6, pl.Int64)
# The gain is 1 / chance − 1. The floor avoids dividing by 0 at ages where nobody has an account.
_GAIN = prorated(ONE, ONE, pl.col("chance").clip(ONE // 2)) - ONE


@lru_cache(maxsize=4)
def _chances_by_age(table: LifeTable) -> pl.Series:
    rates = death_rates(table)
    first = min(rates)
    return pl.Series([ONE - int(rates.get(max(age, first), 1) * ONE) for age in range(_OLDEST + 2)])


def survival(table: LifeTable, age: pl.Expr, early: pl.Expr) -> pl.Expr:
    """The chance to live from one 31 December to the next.

    It is for those who turn `age` after the year's first `early` months.
    Deaths are spread evenly between two birthdays.
    """
    by_age, age = pl.lit(_chances_by_age(table)), age.clip(1, _OLDEST + 1)
    before, after = by_age.gather(age - 1), by_age.gather(age)

    def alive(chance: pl.Expr) -> pl.Expr:
        return early * ONE + (12 - early) * chance

    return prorated(before, alive(after), alive(before).clip(1))


class ExpectedGains(PoolsOnRecord):
    """Estimates inheritance gains from death rates, since cohorts have no death events."""

    def __init__(self, tables: LifeTables) -> None:
        super().__init__(sees_everyone=False)
        self._tables = tables

    def shares(
        self, scheme: str, year: int, pool: str, claims: pl.DataFrame, envelope: int = 0
    ) -> pl.DataFrame:
        if envelope or not self._tables.covers(year):
            return super().shares(scheme, year, pool, claims, envelope)
        chance = survival(self._tables.latest(year), year - pl.col("cohort"), _MID_YEAR)
        return (
            claims.select("weight", chance=chance)
            .with_columns(factor=_GAIN)
            .select(share=times(pl.col("weight"), pl.col("factor")), factor="factor")
        )
