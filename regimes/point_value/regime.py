"""What the account and points regimes share: the point value, conversion and indexation."""

from fractions import Fraction
from math import ceil
from typing import Annotated, Any, ClassVar, Literal

import polars as pl
from pydantic import AfterValidator, Field

from regimes.engine.formulas import NEW_PENSION, Formula, shown, shown_age
from regimes.engine.parameters import Parameters, SchemeSettings
from regimes.engine.regime import Regime
from regimes.engine.retirement import take_share
from regimes.engine.series import REFERENCE_WAGE, SeriesColumn
from regimes.engine.sheet import Sheet
from regimes.point_value.arduous import ARDUOUS_ENVELOPE, ArduousOccupation, each_listed_once
from schema.money import ONE, Factor

REPLACEMENT_RATE = SeriesColumn("replacement_rate", at_most=2)
REFERENCE_CAREER = SeriesColumn("reference_career", at_most=100)
SUSTAINABILITY = SeriesColumn("sustainability", at_most=2)
POINT_VALUE_COLUMNS = (REFERENCE_WAGE, REPLACEMENT_RATE, REFERENCE_CAREER)

AWARD = Formula(
    NEW_PENSION, "award", "value of what is converted × ⟦w × r × h⟧", (REFERENCE_CAREER,)
)
INDEXATION = Formula(NEW_PENSION, "indexation", "pension × ⟦V(t)/V(t−1) − 1⟧", POINT_VALUE_COLUMNS)
SUSTAINABLE_INDEXATION = Formula(
    NEW_PENSION,
    "indexation",
    "pension × ⟦W(t)/W(t−1) × β(t) − 1⟧",
    (REFERENCE_WAGE, SUSTAINABILITY),
)


class PointValueSettings(SchemeSettings):
    guarantee: bool = True
    arduous: Annotated[tuple[ArduousOccupation, ...], AfterValidator(each_listed_once)] = ()
    normal_age_by: Literal["years-worked", "start-age"] = "years-worked"
    career_year_days: int | None = Field(default=None, ge=1, le=366)
    """The days that make a whole year worked. By default those of a full year."""

    @property
    def counts_years_worked(self) -> bool:
        return self.normal_age_by == "years-worked"

    def days_of_a_year_worked(self, full_year_days: int) -> int:
        return self.career_year_days or full_year_days

    def binding_through(self, year: int) -> dict[str, Any]:
        listed = [each.as_known_in(year) for each in self.arduous if each.from_year <= year]
        return super().binding_through(year) | {"arduous": listed}


class PointValueRegime(Regime):
    Settings: ClassVar[type[SchemeSettings]] = PointValueSettings
    series_columns: ClassVar[tuple[SeriesColumn, ...]] = (
        REPLACEMENT_RATE,
        REFERENCE_CAREER,
        SUSTAINABILITY,
        ARDUOUS_ENVELOPE,
    )

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        assert isinstance(parameters.settings, PointValueSettings)
        self.settings = parameters.settings
        self.series = parameters.series
        self._point_values: dict[int, Fraction] = {}

    def point_value(self, year: int) -> Fraction:
        """V(t) = δ × W / N, and under the guarantee at least V(t−1)."""
        if year not in self._point_values:
            guaranteed = self.settings.guarantee and year >= self.parameters.transition_year
            floor = self.point_value(year - 1) if guaranteed else Fraction(0)
            target = self.series[REPLACEMENT_RATE, year] * self.series[REFERENCE_WAGE, year]
            self._point_values[year] = max(target / self.series[REFERENCE_CAREER, year], floor)
        return self._point_values[year]

    def growth(self, year: int) -> Factor:
        """⟦V(t)/V(t−1) − 1⟧."""
        return Factor.of(self.point_value(year) / self.point_value(year - 1) - 1)

    def index_pensions(self, sheet: Sheet) -> None:
        year, pension = sheet.year, pl.col(NEW_PENSION.name)
        sustainability = self.series.optional(SUSTAINABILITY, year)
        if sustainability is None:
            sheet.post(INDEXATION, pension, self.growth(year))
            return
        wage_growth = self.series[REFERENCE_WAGE, year] / self.series[REFERENCE_WAGE, year - 1]
        sheet.post(SUSTAINABLE_INDEXATION, pension, Factor.of(wage_growth * sustainability - 1))

    def normal_age(self, start_months: int, year: int) -> Fraction:
        full_career = Fraction(start_months, 12) + self.series[REFERENCE_CAREER, year]
        if self.settings.counts_years_worked:
            full_career = max(full_career, Fraction(self.settings.earliest_age))
        return min(full_career, Fraction(self.settings.latest_normal_age))

    def _why_normal(self, start_months: int, year: int) -> str:
        if not self.settings.counts_years_worked:
            return ""
        earliest = self.settings.earliest_age
        return (
            f"the normal age is {earliest} − {shown_age(ceil(earliest * 12) - start_months)} "
            f"worked by then + {shown(self.series[REFERENCE_CAREER, year])}, kept between "
            f"{earliest} and {self.settings.latest_normal_age}; "
        )

    def conversion_coefficient(self, start_months: int, age_months: int, year: int) -> Fraction:
        """r = e(normal age) / e(actual age)."""
        table = self.parameters.life_tables.latest(year)
        at_normal_age = table.expectancy(self.normal_age(start_months, year))
        return at_normal_age / table.expectancy(Fraction(age_months, 12))

    def convert(self, leaving: Sheet) -> None:
        year = leaving.year

        def factor(new_share: int, start_months: int, age_months: int, family: bool) -> Factor:
            coefficient = self.conversion_coefficient(start_months, age_months, year)
            household = self.parameters.household_rate(family)
            return Factor.of(Fraction(new_share, ONE) * coefficient * household)

        def note(new_share: int, start_months: int, age_months: int, family: bool) -> str:
            table, normal = (
                self.parameters.life_tables.latest(year),
                self.normal_age(start_months, year),
            )
            return (
                f"w = {shown(Fraction(new_share, ONE))}; "
                f"r = e({shown(normal)}) / e({shown_age(age_months)}) = "
                f"{shown(table.expectancy(normal))} / "
                f"{shown(table.expectancy(Fraction(age_months, 12)))}, "
                f"from {table.file} for {table.year}; "
                f"{self._why_normal(start_months, year)}"
                f"h = {shown(self.parameters.household_rate(family))}"
            )

        cases = ["new_share", "start_months", "age_months", "family"]
        converted = take_share(leaving, self.balance)
        value = pl.lit(converted.select(self.value(converted, year)).to_series())
        leaving.post_by_case(AWARD, value, cases, factor, note)
