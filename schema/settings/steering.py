"""The `[steering]` table: the rules by which next year's parameters are derived."""

from decimal import Decimal
from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from schema.errors import Refused, suggestion
from schema.settings.base import Section

SteeringRule = Literal["defined-benefit", "defined-contribution", "musgrave"]
STEERING_RULES: tuple[SteeringRule, ...] = get_args(SteeringRule)


class SteeringSettings(Section):
    rule: SteeringRule = "musgrave"
    population: str | None = None
    """A file of year, age and population."""
    dependency: Literal["population", "books"] | None = None
    """Where pensioners per worker are counted. By default in the population, if there is one."""
    working_age: int = Field(default=18, ge=0, le=100)
    pension_age: int = Field(default=67, ge=1, le=100)
    """The population counts as workers from the one age, and as pensioners from the other."""
    career_start_age: int = Field(default=21, ge=0, le=79)
    """Where the reference career, and adult life with it, begins."""
    pensioners_share: Decimal = Field(default=Decimal(1), ge=0, le=1)
    """How much of a change in δ/N reaches pensions in payment."""
    young_below: Decimal = Field(default=Decimal("0.05"), gt=0, le=1)
    """With fewer pensioners per worker than this, the fund is too young to steer by its books."""
    trend_years: int = Field(default=5, ge=1, le=30)
    """Over how many years the trend in contributors is measured."""
    correction_years: int | None = Field(default=None, ge=1, le=100)
    """Over how many years a defined return makes up a surplus or a deficit. By default never."""
    reserve: Decimal = Field(default=Decimal(0), ge=-(10**15), le=10**15, decimal_places=2)
    """The buffer fund at the end of the last closed year. A debt is negative."""
    assumed_lifespan: int = Field(default=85, ge=81, le=110)
    """The age that everybody reaches where the fund has no life table."""

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.working_age >= self.pension_age:
            raise ValueError("working_age must lie below pension_age. Correct one.")
        if self.dependency == "population" and self.population is None:
            raise ValueError("a dependency ratio from the population needs it. Set population.")
        return self


def rule_named(name: str) -> SteeringRule:
    for rule in STEERING_RULES:
        if rule == name:
            return rule
    raise Refused(f"There is no steering rule '{name}'. {suggestion(name, STEERING_RULES)}")
