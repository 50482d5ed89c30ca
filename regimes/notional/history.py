"""What follows from a member's events: how much is drawn, and with which partner."""

from fractions import Fraction

import polars as pl

from regimes.engine.facts import DEATH, HOUSEHOLD, RETIRE, in_turn
from regimes.engine.lookups import by_case
from regimes.engine.sheet import Sheet
from schema.money import ONE, Factor

SUSPEND = "suspend"
RESUME = "resume"
TRANSFER = "transfer"

_date, _event = pl.col("date"), pl.col("event")


def _drawn_and_suspended(history: str) -> tuple[Fraction, bool]:
    drawn, suspended = Fraction(0), False
    for event, share in (item.split(":") for item in history.split()):
        if event == RETIRE:
            # A suspension gave everything back, so a retirement during it starts afresh.
            left = Fraction(1) if suspended else 1 - drawn
            drawn = 1 - left * (1 - Fraction(int(share), ONE))
        suspended = event == SUSPEND
    return drawn, suspended


def drawing(events: pl.DataFrame) -> pl.DataFrame:
    """By member, after `events`: the share `drawn`, and whether it is `suspended`."""
    item = pl.format("{}:{}", _event, "share")
    histories = (
        in_turn(events.filter(_event.is_in([RETIRE, SUSPEND, RESUME, HOUSEHOLD])))
        .group_by("member")
        .agg(
            history=item.filter(_event != HOUSEHOLD).str.join(" "),
            family=pl.col("family").filter(_event.is_in([RETIRE, HOUSEHOLD])).last(),
        )
    )
    keys = ["history"]
    return histories.select(
        "member",
        "family",
        drawn=by_case(histories, keys, lambda each: Factor.of(_drawn_and_suspended(each)[0])),
        suspended=by_case(histories, keys, lambda each: _drawn_and_suspended(each)[1], pl.Boolean),
    )


def before(events: pl.DataFrame, rows: pl.DataFrame, event: str) -> pl.DataFrame:
    """The events that come before each member's `event` in `rows`."""
    dated = events.join(rows.select("member", until="date"), "member")
    until = pl.col("until")
    return dated.filter((_date < until) | ((_date == until) & (_event < event)))


def named_partners(sheet: Sheet, rows: pl.DataFrame) -> pl.DataFrame:
    """member, date, and the `partner` that the latest retirement up to that date named."""
    retirements = in_turn(sheet.events.filter(event=RETIRE)).select("member", "partner", on="date")
    return (
        rows.select("member", "date")
        .join(retirements, "member", maintain_order="right")
        .filter(pl.col("on") <= _date)
        .group_by("member")
        .agg(pl.col("date", "partner").last())
    )


def with_living_partner(sheet: Sheet, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows whose partner is in the scheme and alive on their date, with facts about them."""
    members = sheet.everyone.filter(pl.col("first_year") <= sheet.year).select(
        partner="member",
        partner_id="member_id",
        partner_birth_date="birth_date",
        partner_share="new_share",
    )
    deaths = sheet.events.filter(event=DEATH).select(partner="member", died="date")
    return (
        rows.join(members, "partner")
        .join(deaths, "partner", "left")
        .filter(pl.col("died").is_null() | (pl.col("died") > _date))
    )
