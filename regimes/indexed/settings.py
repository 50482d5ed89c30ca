"""What an indexed scheme reads from fund.toml, from its series and from its table of factors."""

from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import Field

from regimes.engine.parameters import SchemeSettings
from regimes.engine.series import SeriesColumn
from schema.columns import Column, TableSpec

ACCRUAL_RATE = SeriesColumn("accrual_rate", "not negative", at_most=1, may_be_fraction=True)
OFFSET = SeriesColumn("offset", "not negative", decimals=2, trend="wages")
REVALUATION = SeriesColumn("revaluation", "any", at_most=1, trend="empty")
INDEXATION = SeriesColumn("indexation", "any", at_most=1, trend="empty")
CONTRIBUTION_RATE = SeriesColumn("contribution_rate", "not negative", at_most=1)
"""Read by projections alone: what a member earns does not depend on it."""

FACTORS = TableSpec(
    "factors",
    (
        Column("age", "integer", required=True),
        Column("factor", "decimal", required=True, may_be_fraction=True),
        Column("year", "integer"),
        Column("source"),
    ),
    closed=True,
)

Follows = Literal["prices", "wages", "nothing"]
Margin = Annotated[Decimal, Field(ge=Decimal("-0.1"), le=Decimal("0.1"))]
_ABOUT_THE_FUTURE = (
    "revaluation_follows",
    "revaluation_margin",
    "indexation_follows",
    "indexation_margin",
)


class IndexedSettings(SchemeSettings):
    holds: Literal["pension", "capital"] = "pension"
    factors: str | None = None
    revalue_new_accrual: bool = False
    prorate_offset: bool = False
    # These four give the rates of the years that the series does not have yet.
    revaluation_follows: Follows = "prices"
    revaluation_margin: Margin = Decimal(0)
    indexation_follows: Follows = "prices"
    indexation_margin: Margin = Decimal(0)

    def table_files(self) -> dict[str, tuple[str, TableSpec]]:
        return {"factors": (self.factors, FACTORS)} if self.factors else {}

    def binding_through(self, year: int) -> dict[str, Any]:
        settings = super().binding_through(year)
        return {key: value for key, value in settings.items() if key not in _ABOUT_THE_FUTURE}
