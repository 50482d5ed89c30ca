"""The facts that the rules work on, for some set of members."""

from dataclasses import dataclass

import polars as pl

RETIRE = "retire"
DEATH = "death"


@dataclass(frozen=True)
class Facts:
    members: pl.DataFrame
    """member, member_id, birth_date, career_start."""

    earnings: pl.DataFrame
    """member, year, scheme, assimilated, occupation, cents (empty: to be imputed), days."""

    events: pl.DataFrame
    """member, date, event, scheme (empty: all), share, family, pension, partner, terms."""


def completed_months(birth_date: pl.Expr, date: pl.Expr) -> pl.Expr:
    """A month is complete on the birth date's day, or on its last day if it has no such day."""
    years = date.dt.year() - birth_date.dt.year()
    months = years * 12 + date.dt.month().cast(pl.Int32) - birth_date.dt.month().cast(pl.Int32)
    due_day = pl.min_horizontal(birth_date.dt.day(), date.dt.month_end().dt.day())
    return months - (date.dt.day() < due_day).cast(pl.Int32)


def in_turn(events: pl.DataFrame) -> pl.DataFrame:
    """Each member's events by date. Those of one day go by name, whatever the loading order."""
    return events.sort("member", "date", "event", "share", "scheme")
