"""The `[scenarios.NAME]` tables: the futures that a long projection compares."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from pydantic import Field

from schema.errors import Refused, suggestion
from schema.settings.assumptions import (
    LIMITS,
    Assumptions,
    Growth,
    Improvement,
    LimitGrowth,
    Rates,
    RetirementAge,
    Year,
)
from schema.settings.base import Section

BASE = "base"


class Scenario(Section):
    """What it leaves out is as in `[assumptions]`."""

    inflation: Growth | None = None
    real_wage_growth: Growth | None = None
    path: dict[Year, Rates] | None = None
    contributors_growth: Growth | None = None
    """Of the yearly number of entrants."""
    real_ceiling_growth: LimitGrowth | None = None
    real_minimum_right_growth: LimitGrowth | None = None
    real_minimum_pension_growth: LimitGrowth | None = None
    """These three follow wages, as a gap kept up for 75 years would distort the scheme. Only a
    scenario with no wage growth of its own takes those that `[assumptions]` states."""
    real_return: Growth | None = None
    mortality_improvement: Improvement | None = None
    entry_age: int | None = Field(default=None, ge=14, le=79)
    """By default the age at which the younger half of today's workers started."""
    retirement_age: RetirementAge | None = None
    changes: dict[Year, dict[str, Decimal]] = Field(default_factory=dict)
    """Series values by year and column. Later years go on from them."""

    def assumptions(self, general: Assumptions) -> Assumptions:
        own = {key: value for key, value in self if key in Assumptions.model_fields}
        own = {key: value for key, value in own.items() if value is not None}
        stated = general.model_fields_set if self.real_wage_growth is None else ()
        replaced = dict.fromkeys(own.keys() & Rates.model_fields.keys())
        defaults = {
            "path": {year: each.model_copy(update=replaced) for year, each in general.path.items()},
            "real_return": general.real_return or Decimal(0),
            **{name: "wages" for name in LIMITS if name not in stated},
        }
        return general.model_copy(update=defaults | own)


# The Swedish Pensions Agency's three 75-year scenarios: real wage growth, and real return.
_STANDARD = {
    BASE: ("0.018", "0.0325"),
    "pessimistic": ("0.01", "0.01"),
    "optimistic": ("0.02", "0.055"),
}


def standard_scenarios(settings: dict[str, Any]) -> dict[str, Scenario]:
    """The base scenario gives way to what the `settings` read so far state in `[assumptions]`."""
    rates = {
        name: {"real_wage_growth": Decimal(wages), "real_return": Decimal(earned)}
        for name, (wages, earned) in _STANDARD.items()
    }
    general: Assumptions = settings.get("assumptions") or Assumptions()
    stated = general.model_fields_set | set(filter(general.points, Rates.model_fields))
    rates[BASE] = {key: rate for key, rate in rates[BASE].items() if key not in stated}
    return {name: Scenario.model_validate(each) for name, each in rates.items()}


def scenario_named(scenarios: Mapping[str, Scenario], name: str | None) -> str:
    """`name`, by default `base` or else the first."""
    if name is None:
        return BASE if BASE in scenarios else next(iter(scenarios))
    if name not in scenarios:
        raise Refused(f"There is no scenario '{name}' in fund.toml. {suggestion(name, scenarios)}")
    return name
