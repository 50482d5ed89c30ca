"""The `[transition]` table."""

from decimal import Decimal
from typing import Literal, get_args

from pydantic import Field, field_validator

from schema.settings.base import Section

Option = Literal["progressive", "pure", "combined", "mixed"]
OPTIONS: tuple[Option, ...] = get_args(Option)
Underpin = Literal["none", "past-rights", "old-regime"]


class Band(Section):
    from_age: int = Field(ge=0, le=130)
    new_share: Decimal = Field(ge=0, le=1, decimal_places=6)


class TransitionSettings(Section):
    year: int = Field(ge=1900, le=2200)
    option: Option | None = None
    bands: tuple[Band, ...] = ()
    underpin: Underpin = "none"
    underpin_from_age: int = Field(default=0, ge=0, le=130)
    careers_complete: bool = False
    """Whether the record is whole also for members whose rights are stated."""

    @field_validator("bands")
    @classmethod
    def _cover_every_age(cls, bands: tuple[Band, ...]) -> tuple[Band, ...]:
        ages = sorted(band.from_age for band in bands)
        if len(set(ages)) < len(ages):
            raise ValueError("two bands start at the same age. Remove one.")
        if ages and ages[0] != 0:
            raise ValueError(f"no band covers ages under {ages[0]}. Add one with from_age = 0.")
        return tuple(sorted(bands, key=lambda band: band.from_age))

    @property
    def opening_year(self) -> int:
        """Accounts open at the end of this year."""
        return self.year - 1
