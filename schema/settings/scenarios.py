"""The `[scenarios.NAME]` tables: the futures that a long projection compares."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from schema.errors import Refused, suggestion
from schema.settings.assumptions import Assumptions, Growth
from schema.settings.base import Section

BASE = "base"
_FOLLOW_WAGES = ("real_ceiling_growth", "real_minimum_right_growth", "real_minimum_pension_growth")
_Year = Annotated[int, Field(ge=1800, le=2400)]


class Scenario(Section):
    inflation: Growth | None = None
    real_wage_growth: Growth | None = None
    contributors_growth: Growth | None = None
    """Of the yearly number of entrants. These three default to `[assumptions]`."""
    real_ceiling_growth: Growth | None = None
    real_minimum_right_growth: Growth | None = None
    real_minimum_pension_growth: Growth | None = None
    """These three default to wage growth: a gap kept up for 75 years would distort the scheme."""
    real_return: Growth = Decimal(0)
    """What the reserve earns, and a debt costs."""
    mortality_improvement: Decimal = Field(default=Decimal(0), ge=0, le=Decimal("0.05"))
    """The share by which every death rate falls each year."""
    entry_age: int | None = Field(default=None, ge=14, le=79)
    """By default the age at which the younger half of today's workers started."""
    retirement_age: Decimal | None = Field(default=None, ge=40, le=80)
    """By default each member's normal age."""
    changes: dict[_Year, dict[str, Decimal]] = Field(default_factory=dict)
    """Series values by year and column. Later years go on from them."""

    def assumptions(self, general: Assumptions) -> Assumptions:
        own = self.model_dump(include=set(Assumptions.model_fields), exclude_none=True)
        wages = own.get("real_wage_growth", general.real_wage_growth)
        return general.model_copy(update=dict.fromkeys(_FOLLOW_WAGES, wages) | own)


# The Swedish Pensions Agency's three 75-year scenarios: real wage growth, and real return.
_STANDARD = {
    BASE: ("0.018", "0.0325"),
    "pessimistic": ("0.01", "0.01"),
    "optimistic": ("0.02", "0.055"),
}


def standard_scenarios() -> dict[str, Scenario]:
    return {
        name: Scenario(real_wage_growth=Decimal(wages), real_return=Decimal(earned))
        for name, (wages, earned) in _STANDARD.items()
    }


def scenario_named(scenarios: Mapping[str, Scenario], name: str | None) -> str:
    """`name`, by default `base` or else the first."""
    if name is None:
        return BASE if BASE in scenarios else next(iter(scenarios))
    if name not in scenarios:
        raise Refused(f"There is no scenario '{name}' in fund.toml. {suggestion(name, scenarios)}")
    return name
