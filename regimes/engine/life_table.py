"""Life tables, and the remaining life expectancy that they give."""

from collections import defaultdict
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import prod

from regimes.engine.annuities import PRECISE, Survival
from schema.columns import Column, TableSpec, TextRow
from schema.errors import Refused

LIFE_TABLE = TableSpec(
    "life table",
    (
        Column("year", "integer", required=True),
        Column("age", "integer", required=True),
        Column("qx", "decimal"),
        Column("ex", "decimal"),
    ),
)
_OLDEST = 130
_PENSION_AGE = 65
_MOST_ALIVE_AT_THE_END = Fraction(1, 8)
"""Of those at pension age. In the longest-lived countries, under a tenth reach 100."""


class LifeTable:
    """One year's table."""

    def __init__(self, file: str, year: int, rows: list[TextRow]) -> None:
        self.file = file
        self.year = year
        self.death_rates: dict[int, Fraction] = {}
        self._stated_expectancies: dict[int, Fraction] = {}
        for row in rows:
            self._add(row)

    def _add(self, row: TextRow) -> None:
        place, age = f"{self.file}, line {row.get('line', '?')}", int(row["age"])
        if age in self.death_rates or age in self._stated_expectancies:
            raise Refused(f"{place}: a second row for age {age} in {self.year}. Keep one.")
        if "qx" not in row and "ex" not in row:
            raise Refused(f"{place}: neither qx nor ex is given. Fill one in.")
        if "qx" in row:
            self.death_rates[age] = Fraction(row["qx"])
            if not 0 <= self.death_rates[age] <= 1:
                raise Refused(f"{place}: qx is {row['qx']}. Give a probability, from 0 to 1.")
        if "ex" in row:
            self._stated_expectancies[age] = Fraction(row["ex"])
            if not 0 <= self._stated_expectancies[age] <= _OLDEST:
                raise Refused(f"{place}: ex is {row['ex']}. Give years, from 0 to {_OLDEST}.")

    @cached_property
    def expectancies(self) -> dict[int, Fraction]:
        """By whole age: as stated, or the sum of the survival probabilities plus one half."""
        if self._stated_expectancies:
            return self._stated_expectancies
        expectancies, whole_years = {}, Fraction(0)
        for age in range(max(self.death_rates), min(self.death_rates) - 1, -1):
            whole_years = (1 - self._at(self.death_rates, age)) * (1 + whole_years)
            expectancies[age] = whole_years + Fraction(1, 2)
        return expectancies

    @cached_property
    def oldest_age(self) -> int:
        """The last whole age with any life left."""
        return max((age for age, years in self.expectancies.items() if years), default=0)

    def expectancy(self, age: Fraction | int) -> Fraction:
        """e(age), linear between whole ages."""
        whole, part = divmod(Fraction(age), 1)
        years = self._at(self.expectancies, whole)
        if part:
            years += part * (self._at(self.expectancies, whole + 1) - years)
        if not years:
            raise Refused(f"{self.file} gives no life left at age {whole}. Check the birth date.")
        return years

    @cached_property
    def _yearly_survival(self) -> dict[int, Fraction]:
        """1 − qx, or what the stated expectancies imply. The last of those holds for ever."""
        if self.death_rates:
            return {age: 1 - rate for age, rate in self.death_rates.items()}
        years, half = self._stated_expectancies, Fraction(1, 2)
        last = max(years)
        implied = {
            age: (self._at(years, min(age, last)) - half)
            / (self._at(years, min(age + 1, last)) + half)
            for age in range(min(years), _OLDEST)
        }
        return {age: min(max(chance, Fraction(0)), Fraction(1)) for age, chance in implied.items()}

    @cached_property
    def cut_short(self) -> str | None:
        """Says so if the death rates end while many are alive, who would all count as dead."""
        rates = self.death_rates
        first, last = max(min(rates, default=0), _PENSION_AGE), max(rates, default=0)
        # A model in which nobody dies before one age, and everybody at it, means what it says.
        if not rates or (rates[last] == 1 and rates.get(last - 1) == 0):
            return None
        alive = prod(1 - rates.get(age, 0) for age in range(first, last))
        if alive <= _MOST_ALIVE_AT_THE_END:
            return None
        who = f"{round(100 * alive)}% of those aged {first}" if first < last else "most"
        remedy = "Use a table by single years of age up to 100 or more"
        if self._stated_expectancies:
            remedy += ", or remove its column qx so that ex alone counts"
        return (
            f"{self.file}: the table of {self.year} ends at age {last}, when {who} are still "
            f"alive. Their later years are left out, which makes pensions wrong. {remedy}."
        )

    def nearest_age(self, age: int) -> int:
        """`age`, or the table's first or last where it lies outside."""
        return min(max(age, min(self._yearly_survival)), max(self._yearly_survival))

    def survival(self, age: int) -> Survival:
        """The chances of living 0, 1, 2… more years from `age`."""
        alive = [Decimal(1)]
        for each in range(age, max(age, *self._yearly_survival) + 1):
            chance = self._at(self._yearly_survival, each)
            alive.append(
                PRECISE.multiply(alive[-1], PRECISE.divide(chance.numerator, chance.denominator))
            )
        return alive

    def _at(self, values: dict[int, Fraction], age: int) -> Fraction:
        if age not in values:
            raise Refused(f"{self.file} has no row for age {age} in {self.year}. Add it.")
        return values[age]


class LifeTables:
    """All the fund's tables. There may be none until somebody retires."""

    def __init__(self, file: str | None, rows: list[TextRow]) -> None:
        self.file = file
        self._rows: dict[int, list[TextRow]] = defaultdict(list)
        self._tables: dict[int, LifeTable] = {}
        for row in rows:
            self._rows[int(row["year"])].append(row)

    def covers(self, year: int) -> bool:
        return any(table_year <= year for table_year in self._rows)

    def latest(self, year: int) -> LifeTable:
        """The latest table of `year` or earlier."""
        if self.file is None:
            raise Refused(f"A life table is needed for {year}. Set life_table in fund.toml.")
        if not self.covers(year):
            raise Refused(f"{self.file} has no table of {year} or earlier. Add one.")
        found = max(table_year for table_year in self._rows if table_year <= year)
        if found not in self._tables:
            self._tables[found] = LifeTable(self.file, found, self._rows[found])
        return self._tables[found]

    def cut_short(self) -> str | None:
        """What is wrong with the latest table that is cut short, if any is."""
        for year in sorted(self._rows, reverse=True):
            with suppress(Refused):  # Its other faults are refused when it is needed.
                if message := self.latest(year).cut_short:
                    return message
        return None

    def fixed_in(self, fixing_year: int, year: int) -> LifeTable:
        """The table that a cohort keeps from `fixing_year` on, as known in `year`.

        A cohort that is older than the fund's first table has that one.
        """
        return self.latest(min(max(fixing_year, min(self._rows, default=year)), year))
