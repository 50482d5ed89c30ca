"""What a defined-return scheme reads from fund.toml and from its series."""

from decimal import Decimal
from typing import Literal

from pydantic import Field

from regimes.engine.parameters import SchemeSettings
from regimes.engine.series import SeriesColumn

CONTRIBUTION_RATE = SeriesColumn("contribution_rate", "not negative", at_most=1)
WAGE_BILL = SeriesColumn("wage_bill", at_most=10**14, decimals=4, trend="wage_bill")
CONTRIBUTORS_TREND = SeriesColumn("contributors_trend", "any", at_most=1)
CORRECTION = SeriesColumn("correction", at_most=2, trend="empty")


class DefinedReturnSettings(SchemeSettings):
    unit: Literal["money", "points"] = "money"
    opening_point_price: Decimal = Field(default=Decimal(1), ge=Decimal("0.01"), le=1000)
    indexation: Literal["wage-bill", "average-wage"] = "wage-bill"
    conversion: Literal["by-age", "pivot-age"] = "by-age"
    pivot_age: Decimal = Field(default=Decimal(64), ge=0, le=100)
    front_loading: Decimal = Field(default=Decimal(0), ge=0, le=Decimal("0.1"))
    mortality_improvement: Decimal = Field(default=Decimal(0), ge=0, le=Decimal("0.05"))
    """The yearly fall in death rates by which a cohort's own table is derived from the fund's."""
