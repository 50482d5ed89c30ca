"""F(age): the annual pension that 1 in the account gives to someone who retires at that age."""

from fractions import Fraction

from regimes.engine.annuities import MONTHS, by_month
from regimes.engine.formulas import shown, shown_age
from regimes.engine.parameters import Parameters
from regimes.indexed.settings import IndexedSettings
from schema.errors import Refused
from schema.figures import read_figure

_OLDEST_AGE = 130
_LIMITS = {
    "pension": (10, "Give a number above 0 and under 10: 85% is 0.85."),
    "capital": (1, "Give the pension that a capital of 1 buys: a divisor of 17.5 is 1/17.5."),
}


class Factors:
    def __init__(self, parameters: Parameters, settings: IndexedSettings) -> None:
        self._parameters, self._settings, self._file = parameters, settings, settings.factors
        self._by_age: dict[int, dict[int, Fraction]] = {}
        """Each age's factors, by the year from which they apply."""
        limit, remedy = _LIMITS[settings.holds]
        for row in parameters.tables.get("factors", []):
            place = f"{self._file}, line {row.get('line', '?')}"
            age, since = int(row["age"]), int(row.get("year", 0))
            if not 0 <= age <= _OLDEST_AGE:
                raise Refused(f"{place}: the age is {age}. Give it in whole years.")
            editions = self._by_age.setdefault(age, {})
            if since in editions:
                raise Refused(f"{place}: a second row for age {age}. Keep one.")
            editions[since] = Fraction(read_figure(row["factor"]))
            if not 0 < editions[since] < limit:
                raise Refused(f"{place}: the factor is {row['factor']}. {remedy}")
        if self._file:
            self._refuse_gaps()

    def _refuse_gaps(self) -> None:
        if not self._by_age:
            raise Refused(f"{self._file} has no rows. Fill it in, or leave `factors` out.")
        if missing := set(range(min(self._by_age), max(self._by_age))) - self._by_age.keys():
            raise Refused(f"{self._file} has no factor for age {min(missing)}. Add it.")

    def at(self, age_months: int | Fraction, year: int) -> Fraction:
        """Linear by month. An age past the table takes its last factor, so as not to stop a run."""
        if self._file:
            return by_month(lambda age: self._at_whole_age(age, year), age_months)
        if self._settings.holds == "capital":
            raise Refused(
                f"fund.toml, schemes.{self._parameters.scheme}.factors: a capital needs factors to "
                "become a pension. Name a file with the columns age and factor."
            )
        return Fraction(1)

    def _at_whole_age(self, age: int, year: int) -> Fraction:
        editions = self._by_age.get(min(age, self.last_age(year)), {})
        if begun := [since for since in editions if since <= year]:
            return editions[max(begun)]
        raise Refused(
            f"{self._file} has no factor for age {age} in {year}. Add it, or raise earliest_age "
            "if nobody can retire at that age."
        )

    def last_age(self, year: int) -> int:
        ages = (age for age, editions in self._by_age.items() if min(editions) <= year)
        return max(ages, default=_OLDEST_AGE)

    def note(self, age_months: int, year: int) -> str:
        source = f"from {self._file}" if self._file else "as the scheme has no factors"
        if age_months > self.last_age(year) * MONTHS:
            source = f"the last in {self._file}"
        return f"F({shown_age(age_months)}) = {shown(self.at(age_months, year))}, {source}"
