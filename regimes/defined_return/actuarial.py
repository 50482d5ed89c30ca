"""The index of rights and the conversion coefficient."""

from decimal import Decimal, localcontext
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from regimes.engine.annuities import PRECISE, Survival, by_month, certain_for, yearly_annuity
from regimes.engine.life_table import LifeTable


def wage_bill_growth(before: Fraction, now: Fraction) -> Fraction:
    """G(t)/G(t−1) where rights follow the wage bill."""
    return now / before


def trend_growth(wage_before: Fraction, wage_now: Fraction, contributors: Fraction) -> Fraction:
    """G(t)/G(t−1) where rights follow the average wage and the yearly trend in contributors."""
    return wage_now / wage_before * (1 + contributors)


class Cohort(NamedTuple):
    born: int
    improvement: Decimal
    """The share by which every death rate falls in each year after that of the table."""

    def survival(self, table: LifeTable, age: int) -> Survival:
        """At each age the cohort meets the death rate of the year in which it reaches that age."""
        alive = [Decimal(1)]
        with localcontext(PRECISE):
            for reached, (now, then) in enumerate(pairwise(table.survival(age)), age):
                years = max(self.born + reached - table.year, 0)
                rate = (1 - then / now) * (1 - self.improvement) ** years if then else 1
                alive.append(alive[-1] * (1 - rate))
        return alive


@lru_cache(maxsize=4096)
def _years_of_pension(
    table: LifeTable, age: int, front_loading: Decimal, cohort: Cohort | None
) -> Fraction:
    if cohort:
        return yearly_annuity(cohort.survival(table, age), front_loading)
    survival = table.survival(age) if table.death_rates else certain_for(table.expectancy(age))
    return yearly_annuity(survival, front_loading)


def conversion_coefficient(
    table: LifeTable,
    age_months: int | Fraction,
    front_loading: Decimal,
    cohort: Cohort | None = None,
) -> Fraction:
    """1 / Σ (1 + r)^k × p(k) / (1 + π)^k, where (1 + π)/(1 + r) is 1 + `front_loading`.

    A table that gives only ex says nothing of p(k), so the pension is taken to last exactly ex.
    A `cohort` needs death rates, and takes those that ex implies.
    """
    return 1 / by_month(
        lambda age: _years_of_pension(table, age, front_loading, cohort), age_months
    )
