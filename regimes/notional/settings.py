"""What a notional scheme reads from fund.toml, from its series and from its own tables."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from regimes.engine.dated import Dated, begun_by
from regimes.engine.parameters import SchemeSettings
from regimes.engine.series import SeriesColumn
from schema.columns import Column, TableSpec
from schema.settings.base import Section

PRICE_BASE = SeriesColumn("price_base_amount", trend="prices")
INCOME_BASE = SeriesColumn("income_base_amount", trend="wages")
FLOOR_SHARE = SeriesColumn("floor_share", "not negative", at_most=100)
CAP_MULTIPLE = SeriesColumn("cap_multiple", at_most=1000, may_be_none=True)
OWN_RATE = SeriesColumn("own_contribution_rate", "not negative", at_most=1)
NOTIONAL_RATE = SeriesColumn("notional_rate", "not negative", at_most=1)
FUNDED_RATE = SeriesColumn("funded_rate", "not negative", at_most=1)
INCOME_INDEX = SeriesColumn("income_index", trend="wages")
BALANCE_INDEX = SeriesColumn("balance_index", trend="empty")
BALANCE_RATIO = SeriesColumn("balance_ratio", at_most=100, trend="empty")
COST_FACTOR = SeriesColumn("cost_factor", at_most=1)
FUNDED_RETURN = SeriesColumn("funded_return", "any", at_most=1)
FUNDED_FEE = SeriesColumn("funded_fee", "not negative", at_most=1)

INCOME_COLUMNS = (PRICE_BASE, FLOOR_SHARE, OWN_RATE, INCOME_BASE, CAP_MULTIPLE)
INDEX_COLUMNS = (INCOME_INDEX, BALANCE_INDEX, BALANCE_RATIO)
RETURN_COLUMNS = (FUNDED_RETURN, FUNDED_FEE)

DIVISORS = TableSpec(
    "divisors",
    (
        Column("birth_year", "integer", required=True),
        Column("age", "integer", required=True),
        Column("divisor", "decimal", required=True),
        Column("year", "integer"),
        Column("source"),
    ),
    closed=True,
)
INHERITANCE_FACTORS = TableSpec(
    "inheritance factors",
    (
        Column("year", "integer", required=True),
        Column("age", "integer", required=True),
        Column("f1", "decimal"),
        Column("f2", "decimal"),
        Column("source"),
    ),
    closed=True,
)

_Rate = Annotated[Decimal, Field(ge=0, le=Decimal("0.2"))]
_Age = Annotated[int, Field(ge=2, le=100)]


class TaperPoint(Section):
    """Both in price base amounts."""

    pension: Decimal = Field(ge=0, le=1000, decimal_places=6)
    top_up: Decimal = Field(ge=0, le=1000, decimal_places=6)


class Guarantee(Dated):
    age: _Age = 65
    single: tuple[TaperPoint, ...] = Field(min_length=1)
    family: tuple[TaperPoint, ...] = ()

    @model_validator(mode="after")
    def _rise_from_nothing(self) -> Self:
        for taper in filter(None, (self.single, self.family)):
            if taper[0].pension or any(a.pension >= b.pension for a, b in pairwise(taper)):
                raise ValueError("the pensions of a taper must start at 0 and rise. Reorder them.")
        return self


class NotionalSettings(SchemeSettings):
    earliest_age: Decimal = Field(default=Decimal(61), ge=0, le=100)
    normal_age: _Age = 65
    final_divisor_age: _Age = 65
    advance_rate: _Rate = Decimal("0.016")
    divisors: str | None = None
    shares: tuple[Annotated[Decimal, Field(gt=0, le=1, decimal_places=12)], ...] = Field(
        default=(Decimal("0.25"), Decimal("0.5"), Decimal("0.75"), Decimal(1)), min_length=1
    )
    inheritance_gains: Literal["computed", "published", "none"] = "computed"
    inheritance_factors: str | None = None
    gains_by_table_age: _Age = 60
    round_down: bool = False
    damped_from: int = 2017
    damping: Decimal = Field(default=Decimal(3), ge=1, le=100)
    credits_balanced_from: int = 2015
    funded_advance_rate: _Rate = Decimal("0.0175")
    transfer_deduction: Decimal = Field(default=Decimal("0.06"), ge=0, le=1)
    guarantee_pension: tuple[Guarantee, ...] = ()
    guarantee_pension_for: Literal["everyone", "new-share"] = "everyone"

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.inheritance_gains == "published" and not self.inheritance_factors:
            raise ValueError("published gains need their table. Set inheritance_factors.")
        years = [each.from_year for each in self.guarantee_pension]
        if len(set(years)) < len(years):
            raise ValueError("two guarantee_pension tables have the same from_year. Keep one.")
        return self

    def table_files(self) -> dict[str, tuple[str, TableSpec]]:
        named = {
            "divisors": (self.divisors, DIVISORS),
            "inheritance_factors": (self.inheritance_factors, INHERITANCE_FACTORS),
        }
        return {role: (file, spec) for role, (file, spec) in named.items() if file}

    def binding_through(self, year: int) -> dict[str, Any]:
        guarantee = begun_by(self.guarantee_pension, year)
        return super().binding_through(year) | {"guarantee_pension": guarantee}
