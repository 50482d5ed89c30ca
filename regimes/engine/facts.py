"""The facts that the rules work on, for some set of members."""

from dataclasses import dataclass, field

import polars as pl

RETIRE = "retire"
DEATH = "death"
HOUSEHOLD = "household"
EVENT_WORDS = {
    RETIRE: "retirement",
    HOUSEHOLD: "change of household",
    "suspend": "suspension",
    "resume": "resumption",
}
"""The nouns for those events whose name is none."""

ENTRANT = "entrant"
INCUMBENT = "incumbent"
EARLIER_RETIREE = "earlier retiree"

RIGHTS = pl.Schema(
    {"member": pl.Int32, "scheme": pl.String, "stated_rights": pl.Int64, "service": pl.Int64}
)


@dataclass(frozen=True)
class Facts:
    members: pl.DataFrame
    """member, member_id, birth_date, career_start."""

    earnings: pl.DataFrame
    """member, year, scheme, assimilated, occupation, cents (empty: to be imputed), days."""

    events: pl.DataFrame
    """member, date, event, scheme (empty: all), share, family, pension, partner, terms."""

    rights: pl.DataFrame = field(default_factory=RIGHTS.to_frame)
    """RIGHTS: the annual pension in cents that the old system states for the end of T−1, above 0,
    and the years of service behind it, if known, in 10⁻¹²."""


def event_word(event: str) -> str:
    return EVENT_WORDS.get(event, event)


def completed_months(birth_date: pl.Expr, date: pl.Expr) -> pl.Expr:
    """A month is complete on the birth date's day, or on its last day if it has no such day."""
    years = date.dt.year() - birth_date.dt.year()
    months = years * 12 + date.dt.month().cast(pl.Int32) - birth_date.dt.month().cast(pl.Int32)
    due_day = pl.min_horizontal(birth_date.dt.day(), date.dt.month_end().dt.day())
    return months - (date.dt.day() < due_day).cast(pl.Int32)


def in_turn(events: pl.DataFrame) -> pl.DataFrame:
    """Each member's events by date. Those of one day go by name, whatever the loading order.

    A change of household comes last, since it applies to what that day's retirement awards.
    """
    return events.sort("member", "date", pl.col("event") == HOUSEHOLD, "event", "share", "scheme")
