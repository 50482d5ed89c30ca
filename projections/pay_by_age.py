"""Pay by age: how much faster than the average wage a member's pay grows in each year of life."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import polars as pl

from regimes.engine.series import REFERENCE_WAGE
from regimes.rules import Rules
from schema.money import Factor, rounded, to_decimal
from schema.settings.assumptions import Assumptions
from schema.store.reader import Store

YEARS_MEASURED, ENOUGH_RISES = 10, 100
_AGES_TOGETHER, _YOUNGEST, _OLDEST = 5, 15, 100
_MOST_MEMBERS = 50_000
_SETTLED_AGE = 50
"""Where the series has no average wage, the pay of members from this age stands in for it."""
_LARGEST_RISE, _DECIMALS = Fraction(1, 10), 3


@dataclass(frozen=True)
class PayByAge:
    rises: tuple[tuple[int, Decimal], ...] = ()
    """An age, and the yearly rise from that age to the next one listed."""

    @property
    def is_flat(self) -> bool:
        return not any(rise for _, rise in self.rises)

    @cached_property
    def _levels(self) -> list[Factor]:
        rises, rise, level, levels = dict(self.rises), Decimal(0), Fraction(1), []
        for age in range(_OLDEST + 1):
            rise = rises.get(age, rise)
            level *= 1 + Fraction(rise) * (age > _YOUNGEST)
            levels.append(Factor.of(level))
        return levels

    def level(self, age: pl.Expr) -> pl.Expr:
        """The factor by which pay at `age` exceeds that at 15, both against the average wage."""
        units = pl.Series([each.units for each in self._levels], dtype=pl.Int64)
        return pl.lit(units).gather(age.clip(0, _OLDEST))

    def growth(self, first_age: int, last_age: int) -> Fraction:
        return Fraction(self._levels[last_age].units, self._levels[first_age].units)


FLAT = PayByAge()


def pay_by_age(store: Store, rules: Rules, assumptions: Assumptions, year: int) -> PayByAge:
    """As stated, or as the records up to `year` show it."""
    if isinstance(assumptions.pay_by_age, dict):
        return PayByAge(tuple(sorted(assumptions.pay_by_age.items())))
    if assumptions.pay_by_age == "flat":
        return FLAT
    return _measured(store, rules, year)


def _measured(store: Store, rules: Rules, last: int) -> PayByAge:
    """The same members' daily pay from one year to the next, less the growth of the average wage.

    Comparing ages within one year would mistake a cohort that happens to earn more for seniority.
    """
    # Sample a large fund. Ignore pay that doubles or halves: that is a new job, or a mistake.
    every = store.last_id("member_keys") // _MOST_MEMBERS + 1
    recent = f"year between {last - YEARS_MEASURED:d} and {last:d} and member % {every:d} = 0"
    sums = store.rows(
        f"""with daily as (
                select member, year, sum(cents) * 100 // sum(days) as pay
                from {store.in_force("earnings", recent)} where cents > 0 and days > 0
                group by all having sum(days) * 4 >= ?)
            select now.year, (now.year - year(birth_date)) // {_AGES_TOGETHER} * {_AGES_TOGETHER},
                count(*), sum(earlier.pay), sum(now.pay)
            from daily now
                join daily earlier on earlier.member = now.member and earlier.year = now.year - 1
                join {store.in_force("members")} m on m.member = now.member
            where now.pay < 2 * earlier.pay and earlier.pay < 2 * now.pay group by all""",
        rules.settings.full_year_days,
    )
    general = {year: _general_growth(rules, year, sums) for year in {row[0] for row in sums}}
    rises = []
    for age in range(_YOUNGEST, _OLDEST, _AGES_TOGETHER):
        rows = [row for row in sums if row[1] == age]
        rise = Fraction(0)
        if sum(count for _, _, count, _, _ in rows) >= ENOUGH_RISES:
            expected = sum(general[year] * earlier for year, _, _, earlier, _ in rows)
            rise = sum(now for *_, now in rows) / Fraction(expected) - 1
        rise = min(max(rise, -_LARGEST_RISE), _LARGEST_RISE)
        rises.append((age, to_decimal(rounded(rise, _DECIMALS), _DECIMALS)))
    return PayByAge(tuple(rises))


def _general_growth(rules: Rules, year: int, sums: list[tuple[int, ...]]) -> Fraction:
    """That of the average wage or, where no series has one, of older members' pay."""
    for scheme in rules.schemes.values():
        series = scheme.parameters.series
        rows = [series.rows.get(each, {}) for each in (year - 1, year)]
        if not scheme.lacks_average_wage and all(REFERENCE_WAGE.name in row for row in rows):
            return series[REFERENCE_WAGE, year] / series[REFERENCE_WAGE, year - 1]
    of_year = [row for row in sums if row[0] == year]
    settled = [row for row in of_year if row[1] >= _SETTLED_AGE] or of_year
    return Fraction(sum(row[4] for row in settled), sum(row[3] for row in settled))
