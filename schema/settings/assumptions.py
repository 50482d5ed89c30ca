"""The `[assumptions]` table: how the years after the last known one are taken to go."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from schema.settings.base import Section

Growth = Annotated[Decimal, Field(ge=Decimal("-0.2"), le=Decimal("0.2"))]
"""A year's growth as a fraction: 0.015 is 1.5%."""


class Assumptions(Section):
    """The real rates default to those of De Vil and Desmet (Federal Planning Bureau, 2018)."""

    inflation: Growth = Decimal("0.02")
    real_wage_growth: Growth = Decimal("0.015")
    real_ceiling_growth: Growth = Decimal("0.0125")
    real_minimum_right_growth: Growth = Decimal("0.0125")
    real_minimum_pension_growth: Growth = Decimal("0.01")
    contributors_growth: Growth = Decimal(0)
    legal_age: int | None = Field(default=None, ge=40, le=80)
    """By default the highest `latest_normal_age` of the schemes."""
