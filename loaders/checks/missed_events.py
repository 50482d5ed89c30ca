"""Events that look meant to replace or withdraw a stored one, but have another key."""

import polars as pl

from loaders.checks.arrival import Arrival, found, nothing
from loaders.checks.pairs import WITHDRAWS_NOTHING, others_named, paired, same, theirs
from loaders.kinds.base import EXISTED
from schema.money import ONE

_DAYS_APART = 62
"""Two partial retirements this close together are more likely one, with its date corrected."""


def missed_event(arrival: Arrival) -> pl.DataFrame:
    rows = arrival.rows.filter(~EXISTED, ~arrival.kind.withdrawn)
    date, other = pl.col("date"), theirs("date")
    swapped = (
        (date.dt.year() == other.dt.year())
        & (date.dt.day() == other.dt.month())
        & (date.dt.month() == other.dt.day())
    )
    close = ((date - other).dt.total_days().abs() <= _DAYS_APART) | swapped
    # A second full retirement or death is held whatever the checks say.
    partial = arrival.beside.filter(pl.col("share") < ONE)
    pairs = pl.concat(
        part.filter(
            (pl.col("scheme") == theirs("scheme")).fill_null(True),
            same("date") | (close & same("share")),
        )
        .sort("other_id")
        .unique("position", keep="first")
        for part in paired(
            rows, partial, ["member", "event"], ["date", "scheme", "share"], [["date"]]
        )
    )
    if pairs.is_empty():
        return nothing()
    return found(
        pairs,
        "it counts beside {}, but looks meant to replace it. Withdraw that event if so.",
        others_named(arrival, pairs),
    )


def missed_event_withdrawal(arrival: Arrival) -> pl.DataFrame:
    rows = arrival.rows.filter(arrival.kind.withdrawn, pl.col("replaces").is_null())
    if rows.is_empty():
        return nothing()
    ranks = [~same("event"), (pl.col("date") - theirs("date")).abs(), "other_id"]
    pairs = pl.concat(
        part.sort(ranks).unique("position", keep="first")
        for part in paired(rows, arrival.beside, ["member"], ["event", "date"], [["date"]])
    )
    return pl.concat(
        [
            found(pairs, WITHDRAWS_NOTHING, others_named(arrival, pairs)),
            found(
                rows.join(pairs, "position", "anti"),
                "it withdraws nothing: the member has no event on record. Check the member_id.",
            ),
        ]
    )
