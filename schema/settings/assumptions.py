"""The `[assumptions]` table: how the years after the last known one are taken to go."""

from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, WrapValidator, field_validator

from schema.settings.base import Section


def _one_of(choices: str) -> WrapValidator:
    """One plain message for a setting of several forms, in place of a message for each form."""

    def check(given: Any, validate: Callable[[Any], Any]) -> Any:
        try:
            return validate(given)
        except ValidationError:
            raise ValueError(f"found '{given}'. Write {choices}.") from None

    return WrapValidator(check)


Growth = Annotated[Decimal, Field(ge=Decimal("-0.2"), le=Decimal("0.2"))]
"""A year's growth as a fraction: 0.015 is 1.5%."""
Year = Annotated[int, Field(ge=1800, le=2400)]
Improvement = Annotated[Decimal, Field(ge=0, le=Decimal("0.05"))]
LimitGrowth = Annotated[Growth | Literal["wages"], _one_of('a rate from -0.2 to 0.2, or "wages"')]
RetirementAge = Annotated[
    Annotated[Decimal, Field(ge=40, le=80)] | Literal["normal-age", "legal-age"],
    _one_of('"normal-age", "legal-age" or an age from 40 to 80'),
]
PayRises = Annotated[
    dict[Annotated[int, Field(ge=0, le=100)], Growth] | Literal["records", "flat"],
    _one_of('"records", "flat" or yearly rises from each age on, such as { 20 = 0.02, 45 = 0 }'),
]

LIMITS = ("real_ceiling_growth", "real_minimum_right_growth", "real_minimum_pension_growth")


class Rates(Section):
    """One year of a path."""

    inflation: Growth | None = None
    real_wage_growth: Growth | None = None


class LegalAge(Section):
    born_from: Year = 1800
    age: Decimal = Field(ge=40, le=80)


class Assumptions(Section):
    """The real rates default to those of De Vil and Desmet (Federal Planning Bureau, 2018)."""

    inflation: Growth = Decimal("0.02")
    real_wage_growth: Growth = Decimal("0.015")
    path: dict[Year, Rates] = Field(default_factory=dict)
    """Rates that take over from the first year listed: linear between years, and then level."""
    real_ceiling_growth: LimitGrowth = Decimal("0.0125")
    real_minimum_right_growth: LimitGrowth = Decimal("0.0125")
    real_minimum_pension_growth: LimitGrowth = Decimal("0.01")
    contributors_growth: Growth = Decimal(0)
    real_return: Growth | None = None
    """What the reserve and funded accounts earn. By default those keep their latest return."""
    real_discount_rate: Growth = Decimal("0.02")
    mortality_improvement: Improvement = Decimal(0)
    """The share by which every death rate falls each year."""
    pay_by_age: PayRises = "records"
    steered: bool | None = None
    """Whether δ and N follow `[steering]`. By default they do if that table names a rule."""
    legal_age: int | None = Field(default=None, ge=40, le=80)
    """One for all, in place of `legal_ages`. Everybody retires at it, unless told otherwise."""
    legal_ages: tuple[LegalAge, ...] = ()
    """By default the highest `latest_normal_age` of the schemes."""
    retirement_age: RetirementAge | None = None
    years_later: Decimal = Field(default=Decimal(0), ge=-10, le=10)
    """Added to everybody's age of retirement."""
    gdp: Decimal | None = Field(default=None, gt=0, le=10**15)
    """Of the year that a projection starts from. It grows with the wage bill."""

    @field_validator("legal_ages")
    @classmethod
    def _cover_everybody(cls, ages: tuple[LegalAge, ...]) -> tuple[LegalAge, ...]:
        years = sorted(each.born_from for each in ages)
        if len(set(years)) < len(years):
            raise ValueError("two ages start with the same year of birth. Remove one.")
        if years and years[0] != LegalAge.model_fields["born_from"].default:
            raise ValueError(f"none covers births before {years[0]}. Add one with no born_from.")
        return tuple(sorted(ages, key=lambda each: each.born_from))

    @property
    def retires_at(self) -> Decimal | Literal["normal-age", "legal-age"]:
        return self.retirement_age or ("legal-age" if self.legal_age else "normal-age")

    def limit_growth(self, name: str) -> Decimal:
        """The real growth of one of LIMITS."""
        rate: Decimal | str = getattr(self, name)
        return rate if isinstance(rate, Decimal) else self.real_wage_growth

    def points(self, name: str) -> dict[int, Decimal]:
        """The path of one of `Rates`, by year."""
        rates = {year: getattr(each, name) for year, each in sorted(self.path.items())}
        return {year: rate for year, rate in rates.items() if rate is not None}

    def in_year(self, year: int) -> Self:
        """These assumptions, with the rates that the path gives for `year`."""
        rates = {}
        for name in Rates.model_fields:
            points = self.points(name)
            if begun := [each for each in points if each <= year]:
                last = begun[-1]
                following = min((each for each in points if each > year), default=last)
                slope = (points[following] - points[last]) / (following - last or 1)
                rates[name] = points[last] + slope * (year - last)
        return self.model_copy(update=rates) if rates else self

    def as_in_release_1(self) -> Self:
        """Where these are silent, pay follows only the average wage, and nothing is steered."""
        then = {"pay_by_age": "flat", "steered": False}
        return self.model_copy(
            update={key: then[key] for key in then.keys() - self.model_fields_set}
        )
