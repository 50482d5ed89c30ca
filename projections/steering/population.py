"""A country's population by year and age, from the file that `[steering]` names."""

from collections import defaultdict
from fractions import Fraction
from itertools import pairwise

from schema.columns import Column, TableSpec, TextRow
from schema.errors import Refused

POPULATION = TableSpec(
    "population",
    (
        Column("year", "integer", required=True),
        Column("age", "integer", required=True),
        Column("population", "decimal", required=True),
    ),
)


class Population:
    """A row counts those from its age up to the next row's. The oldest row has no upper end.

    Between the years given, numbers are interpolated. Outside them, the nearest year is used.
    """

    def __init__(self, file: str, rows: list[TextRow]) -> None:
        self.file, self.rows = file, rows
        self._years: dict[int, dict[int, Fraction]] = defaultdict(dict)
        self._sums: dict[tuple[int, int], Fraction] = {}
        for row in rows:
            where, year, age = f"{file}, line {row.get('line', '?')}", row["year"], row["age"]
            ages, people = self._years[int(year)], Fraction(row["population"])
            if int(age) in ages:
                raise Refused(f"{where}: a second row for age {age} in {year}. Keep one.")
            if people < 0:
                raise Refused(f"{where}: the population is {row['population']}. Give 0 or more.")
            ages[int(age)] = people
        if not self._years:
            raise Refused(f"{file} has no rows. Fill it in, or leave steering.population out.")

    def from_age(self, age: int, year: int) -> Fraction:
        """Those of `age` and older."""
        before = max((each for each in self._years if each <= year), default=min(self._years))
        after = min((each for each in self._years if each >= year), default=before)
        people = self._given_from_age(age, before)
        if after > before:
            change = self._given_from_age(age, after) - people
            people += change * Fraction(year - before, after - before)
        return people

    def between(self, first_age: int, end_age: int, year: int) -> Fraction:
        """Those from `first_age` who are not yet `end_age`. There must be some."""
        if people := self.from_age(first_age, year) - self.from_age(end_age, year):
            return people
        raise Refused(
            f"{self.file} has nobody aged {first_age} to {end_age - 1} in {year}. Add them."
        )

    def _given_from_age(self, age: int, year: int) -> Fraction:
        if (age, year) not in self._sums:
            self._sums[age, year] = self._added_from_age(age, year)
        return self._sums[age, year]

    def _added_from_age(self, age: int, year: int) -> Fraction:
        ages = self._years[year]
        if age > max(ages):
            raise Refused(f"{self.file} ends at age {max(ages)} in {year}. Add age {age} and up.")
        return ages[max(ages)] + sum(
            ages[low] * Fraction(min(high - age, high - low), high - low)
            for low, high in pairwise(sorted(ages))
            if high > age
        )
