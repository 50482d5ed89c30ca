"""Mortality: life tables carried into the future, and a cohort's chance to survive a year."""

from decimal import Decimal, localcontext
from functools import lru_cache
from itertools import pairwise

import polars as pl

from projections.outlook import PoolsOnRecord
from regimes.engine.annuities import PRECISE
from regimes.engine.life_table import LifeTable, LifeTables
from regimes.rules import Rules
from schema.columns import TextRow
from schema.money import ONE, prorated, times

ASSUMED_TABLE = "the assumed lifespan"
_OLDEST = 130
_MID_YEAR = pl.lit(6, pl.Int64)
# The gain is 1 / chance − 1. The floor avoids dividing by 0 at ages where nobody has an account.
_GAIN = prorated(ONE, ONE, pl.col("chance").clip(ONE // 2)) - ONE


def with_life_tables(
    rules: Rules, start: int, through: int = 0, improvement: Decimal = Decimal(0)
) -> Rules:
    """`rules` with a table for every year, in which death rates fall by `improvement` a year."""
    file, tables = rules.settings.life_table, rules.life_tables
    rows = list(rules.tables[file]) if file and tables.covers(start) else []
    if not rows:
        lifespan = rules.settings.steering.assumed_lifespan
        rates = {age: Decimal(age == lifespan) for age in range(lifespan + 1)}
        file, rows = ASSUMED_TABLE, _table(min(rules.opening_year, start), rates)
    elif improvement:
        last = max(start, tables.latest(through).year)
        rates = _death_rates(tables.latest(last))
        for year in range(last + 1, through + 1):
            rates = {age: q if q == 1 else q * (1 - improvement) for age, q in rates.items()}
            rows += _table(year, rates)
    given = {**rules.given, "life_table": file}
    return Rules(given, lambda name, _: rows if name == file else rules.tables[name])


def _death_rates(table: LifeTable) -> dict[int, Decimal]:
    first = table.nearest_age(0)
    alive = table.survival(first)
    steps = enumerate(pairwise(alive), first)
    return {age: 1 - PRECISE.divide(then, now) for age, (now, then) in steps if now}


def _table(year: int, rates: dict[int, Decimal]) -> list[TextRow]:
    """A life table's rows. Life expectancy is included, as deriving it in fractions is slow."""
    rows, whole_years = [], Decimal(0)
    with localcontext(PRECISE):
        for age, rate in sorted(rates.items(), reverse=True):
            whole_years = (1 - rate) * (1 + whole_years)
            figures = {"qx": f"{rate:.9f}", "ex": f"{whole_years + Decimal('0.5'):.6f}"}
            rows.append({"year": str(year), "age": str(age)} | figures)
    return rows


@lru_cache(maxsize=4)
def _chances_by_age(table: LifeTable) -> pl.Series:
    rates = _death_rates(table)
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
