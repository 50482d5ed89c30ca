"""The `[rehearsal]` table: what a rehearsal counts as a change, and what stops a go-live."""

from decimal import Decimal

from pydantic import Field

from schema.settings.base import Section


class RehearsalSettings(Section):
    last_year: int | None = Field(default=None, ge=1900, le=2200)
    """The last year of known earnings. By default the last one that looks complete."""
    unchanged_within: Decimal = Field(default=Decimal("0.01"), ge=0, le=1)
    """A pension that moves by no more than this share neither wins nor loses."""
    heavy_loss: Decimal = Field(default=Decimal("0.10"), gt=0, le=1)
    oldest_age: int = Field(default=75, ge=60, le=100)
    """Members older than this with no retirement on record are not projected."""
    sensitivity: bool = True
    """Whether the report tries other futures, which takes some seconds."""
    listed: int = Field(default=20, ge=1, le=1000)
    """How many of the largest losses and differences the report names."""
    tolerance: Decimal = Field(default=Decimal("0.05"), ge=0, decimal_places=2)
    """A legacy pension within this amount of ours matches."""
    max_unmatched: Decimal = Field(default=Decimal(0), ge=0, le=1)
    """The share of compared rows that may fail to match before the rehearsal fails."""
