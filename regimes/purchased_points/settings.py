"""What a purchased-points scheme reads from fund.toml and from its series."""

from datetime import date
from decimal import Decimal
from itertools import combinations
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from regimes.engine.dated import Dated, begun_by
from regimes.engine.parameters import SchemeSettings
from regimes.engine.series import SeriesColumn
from schema.settings.base import Section

PURCHASE_PRICE = SeriesColumn("purchase_price", at_most=1_000_000, decimals=12, trend="wages")
SERVICE_VALUE = SeriesColumn("service_value", at_most=1_000_000, decimals=12, trend="prices")
CALL_RATE = SeriesColumn("call_rate", at_most=10)

_PERMANENT = ("0.96", "0.92", "0.88", "0.83", "0.78", "0.71", "0.64", "0.57", "0.50", "0.43")


class Band(Dated):
    up_to: Decimal = Field(gt=0, le=1000, decimal_places=6)
    """In ceilings. A band starts where the one below it ends."""
    rate: Decimal = Field(ge=0, le=1, decimal_places=12)


class Temporary(Section):
    """A coefficient for full retirements from `first_date` to `last_date`."""

    first_date: date = date.min
    last_date: date = date.max
    from_years_late: int = Field(ge=0, le=50)
    to_years_late: int = Field(default=50, ge=0, le=50)
    coefficient: Decimal = Field(gt=0, le=2)
    years: int = Field(ge=1, le=50)
    ends_by: date = date.max
    """The day on which it ends for all, however long it had left to run."""

    @model_validator(mode="after")
    def _apply_to_somebody(self) -> Self:
        if self.first_date > self.last_date or self.from_years_late > self.to_years_late:
            raise ValueError("its dates or its years late end before they start. Swap them.")
        return self

    def overlaps(self, other: "Temporary") -> bool:
        dates = self.first_date <= other.last_date and other.first_date <= self.last_date
        from_late = max(self.from_years_late, other.from_years_late)
        return dates and from_late <= min(self.to_years_late, other.to_years_late)

    def as_known_in(self, year: int) -> dict[str, Any]:
        end = date(year, 12, 31)
        ended = self.ends_by if self.ends_by <= end else None
        return self.model_dump() | {"last_date": min(self.last_date, end), "ends_by": ended}


class PurchasedPointsSettings(SchemeSettings):
    bands: tuple[Band, ...] = Field(
        default_factory=lambda: (
            Band(up_to=Decimal(1), rate=Decimal("0.062")),
            Band(up_to=Decimal(8), rate=Decimal("0.17")),
        ),
        min_length=1,
    )
    full_rate_age: Decimal = Field(default=Decimal(67), ge=0, le=100)
    permanent: tuple[Annotated[Decimal, Field(gt=0, le=1)], ...] = tuple(map(Decimal, _PERMANENT))
    """For 1, 2, 3… years before the full-rate age."""
    temporary: tuple[Temporary, ...] = ()

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.full_rate_age - self.earliest_age > len(self.permanent):
            raise ValueError(
                f"permanent covers {len(self.permanent)} years before full_rate_age, and "
                "earliest_age lies further back. Add coefficients or raise earliest_age."
            )
        if len({(band.from_year, band.up_to) for band in self.bands}) < len(self.bands):
            raise ValueError("two bands have the same from_year and up_to. Keep one.")
        if any(one.overlaps(other) for one, other in combinations(self.temporary, 2)):
            raise ValueError("two temporary coefficients cover the same retirement. Narrow one.")
        return self

    def binding_through(self, year: int) -> dict[str, Any]:
        begun = [each for each in self.temporary if each.first_date.year <= year]
        return super().binding_through(year) | {
            "bands": begun_by(self.bands, year),
            "temporary": [each.as_known_in(year) for each in begun],
        }
