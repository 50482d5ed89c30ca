"""Which career rows the yearly step reads. Posting and projections hand it no more, for speed."""

from typing import NamedTuple

import polars as pl

from schema.money import ONE


class NeededCareers(NamedTuple):
    """Whose whole career is read. For all other members, see `first_year_read`."""

    every_year: pl.Series
    """Members with old rights, which are worked out afresh each year from the whole career."""
    in_one_year: pl.DataFrame
    """member and year of each event: a retirement, for one, looks back over the whole career."""


def first_year_read(year: int) -> int:
    """Closing `year` reads every career from here on: a regime may credit last year's income."""
    return year - 1


def needed_careers(
    memberships: pl.DataFrame, events: pl.DataFrame, after: int, *, projecting: bool = False
) -> NeededCareers:
    """For closing the years that follow `after`. `projecting` is as in `close_year`."""
    with_old_rights = memberships.filter(pl.col("new_share") < ONE)["member"]
    event_years = events.select("member", year=pl.col("date").dt.year())
    return NeededCareers(
        with_old_rights.clear() if projecting else with_old_rights,
        event_years.filter(pl.col("year") > after).unique(),
    )
