"""Arduous work: a yearly envelope of points, shared over the days in listed occupations."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import combinations
from typing import Any

import polars as pl
from pydantic import Field

from regimes.engine.dated import Dated
from regimes.engine.series import SeriesColumn
from regimes.engine.sheet import Sheet
from schema.errors import Refused
from schema.money import POINTS, as_decimal, prorated, rounded, to_decimal

ARDUOUS_ENVELOPE = SeriesColumn("arduous_envelope", "not negative", decimals=POINTS, trend="empty")
POOL = "arduous"
_WEIGHT_DECIMALS = 4


class ArduousOccupation(Dated):
    occupation: str = Field(min_length=1)
    weight: Decimal = Field(default=Decimal(1), gt=0, le=100, decimal_places=_WEIGHT_DECIMALS)
    to_year: int = Field(default=2400, ge=1800, le=2400)

    def as_known_in(self, year: int) -> dict[str, Any]:
        return self.model_dump() | {"to_year": min(self.to_year, year)}


def each_listed_once(listed: tuple[ArduousOccupation, ...]) -> tuple[ArduousOccupation, ...]:
    for one, other in combinations(listed, 2):
        year = max(one.from_year, other.from_year)
        alike = one.occupation.lower() == other.occupation.lower()
        if alike and year <= min(one.to_year, other.to_year):
            raise ValueError(f"'{one.occupation}' is listed twice for the same years. Keep one.")
    return listed


def arduous_points(
    sheet: Sheet, listed: Sequence[ArduousOccupation]
) -> tuple[pl.Expr, pl.Expr] | None:
    """Each row's share of the year's envelope and a note on it, or None in a year with none."""
    series, year = sheet.parameters.series, sheet.year
    envelope = rounded(series.or_default(ARDUOUS_ENVELOPE, year, 0), POINTS)
    if not envelope:
        return None
    weights = {
        each.occupation.lower(): rounded(each.weight, _WEIGHT_DECIMALS)
        for each in listed
        if each.from_year <= year <= each.to_year
    }
    if not weights:
        raise Refused(
            f"{series.file} has an arduous_envelope for {year}, but fund.toml lists no occupation "
            f"for that year. Add one to schemes.{sheet.parameters.scheme}.arduous."
        )
    # The sheet counts no days for those who have no account, or who earn nothing any more.
    weight = sheet.column_of(_weighted_days(sheet, weights), "weight") * (pl.col("days") > 0)
    shares = sheet.shares(POOL, weight, envelope=envelope)
    note = pl.format(
        "{} points for {} weighted days, from an envelope of {}",
        as_decimal(pl.lit(shares["share"]), POINTS),
        as_decimal(weight, _WEIGHT_DECIMALS),
        pl.lit(str(to_decimal(envelope, POINTS))),
    )
    return pl.lit(shares["share"]), note


def _weighted_days(sheet: Sheet, weights: dict[str, int]) -> pl.DataFrame:
    """Days of several jobs that add up to more than a full year are scaled down to one."""
    occupation, days = pl.col("occupation"), pl.col("days").cast(pl.Int64)
    full_year = sheet.parameters.full_year_days
    return (
        sheet.earnings_rows.filter(~pl.col("assimilated"), year=sheet.year)
        .with_columns(occupation.cast(pl.String).str.to_lowercase())
        .filter(occupation.is_in(list(weights)))
        .group_by("member")
        .agg(days.sum(), weight=(days * occupation.replace_strict(weights, default=0)).sum())
        .with_columns(weight=prorated(pl.col("weight"), full_year, days.clip(full_year)))
    )
