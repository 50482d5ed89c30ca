"""Divisors: the balance that buys an annual pension of 1, by cohort and age."""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from regimes.engine.annuities import by_month, either_alive, monthly_annuity
from regimes.engine.formulas import shown, shown_age
from regimes.engine.life_table import LifeTable
from regimes.engine.parameters import Parameters
from regimes.notional.settings import NotionalSettings
from schema.errors import Refused
from schema.money import rounded

DIVISOR_DECIMALS = 2


@lru_cache(maxsize=8192)
def divisor(table: LifeTable, age: int, rate: Decimal, partner_age: int | None = None) -> Fraction:
    """D(age) to 2 decimals, for monthly payments discounted at `rate`, on one life or on two."""
    survival = table.survival(age)
    if partner_age is not None:
        survival = either_alive(survival, table.survival(table.nearest_age(partner_age)))
    worth = monthly_annuity(survival, rate)
    return Fraction(rounded(worth, DIVISOR_DECIMALS), 10**DIVISOR_DECIMALS)


class Divisors:
    def __init__(self, parameters: Parameters, settings: NotionalSettings) -> None:
        self.settings, self.life_tables = settings, parameters.life_tables
        self._given: dict[tuple[int, int], dict[int, Fraction]] = {}
        for row in parameters.tables.get("divisors", []):
            place = f"{settings.divisors}, line {row.get('line', '?')}"
            born, age, since = int(row["birth_year"]), int(row["age"]), int(row.get("year", 0))
            editions = self._given.setdefault((born, age), {})
            if since in editions:
                raise Refused(f"{place}: a second row for {born} at age {age}. Keep one.")
            editions[since] = Fraction(row["divisor"])
            if not 0 < editions[since] <= 130:
                raise Refused(f"{place}: the divisor is {row['divisor']}. Give years, above 0.")

    def _stated(self, birth_year: int, age: int, year: int) -> Fraction | None:
        editions = self._given.get((birth_year, age), {})
        known = [since for since in editions if since <= year]
        return editions[max(known)] if known else None

    def _cohort_table(self, birth_year: int, year: int) -> LifeTable:
        """Provisional from the earliest age, and final from the year of the final age."""
        final_year = birth_year + self.settings.final_divisor_age
        provisional_year = birth_year + int(self.settings.earliest_age)
        fixed = final_year if year >= final_year else provisional_year
        return self.life_tables.fixed_in(fixed, year)

    def _at_whole_age(self, birth_year: int, age: int, year: int) -> Fraction:
        if stated := self._stated(birth_year, age, year):
            return stated
        if self._given and not self.life_tables.covers(year):
            raise Refused(
                f"{self.settings.divisors} has no divisor for those born in {birth_year} at age "
                f"{age}. Add it, or a life table of {year} or earlier to compute it from."
            )
        return divisor(self._cohort_table(birth_year, year), age, self.settings.advance_rate)

    def notional(self, birth_year: int, age_months: int, year: int) -> Fraction:
        """The divisor from the scheme's table, or else from the life table; linear by month."""
        return by_month(lambda age: self._at_whole_age(birth_year, age, year), age_months)

    def note(self, birth_year: int, age_months: int, year: int) -> str:
        source = self.settings.divisors
        if not self._stated(birth_year, age_months // 12, year):
            table = self._cohort_table(birth_year, year)
            source = f"{table.file} for {table.year}"
        value = shown(self.notional(birth_year, age_months, year))
        return f"D({shown_age(age_months)}) = {value}, from {source}"

    def provisional_and_final(self, birth_year: int) -> tuple[Fraction, Fraction]:
        """The cohort's divisor at the final age, as foreseen the year before and as fixed."""
        age = self.settings.final_divisor_age
        year = birth_year + age
        last, before = (self._stated(birth_year, age - back, year - 1) for back in (1, 2))
        # A published table has no provisional divisor for the final age, so extrapolate one.
        foreseen = 2 * last - before if last and before else None
        return (
            foreseen or self._at_whole_age(birth_year, age, year - 1),
            self._at_whole_age(birth_year, age, year),
        )

    def funded(self, age_months: int, partner_age: int | None, year: int) -> Fraction:
        """Always computed, from the latest life table. The partner's age is in whole years."""
        table, rate = self.life_tables.latest(year), self.settings.funded_advance_rate
        return by_month(lambda age: divisor(table, age, rate, partner_age), age_months)
