"""Rows that replace a stored one with something that its sender may not have meant."""

import polars as pl

from loaders.checks.arrival import Arrival, found, nothing
from loaders.facts.history import History
from loaders.facts.storing import fetched
from loaders.facts.undone import not_undone
from loaders.kinds.base import EXISTED, was
from schema.money import as_decimal

_cents = pl.col("cents")
_WAS_SENT = pl.col("row").is_not_null()
"""False for a later period that has only moved to keep its running total."""


def _replaced(arrival: Arrival, rows: pl.DataFrame) -> pl.Series:
    places = arrival.names.places(rows["was file"], rows["was line"])
    labels = arrival.names.labels(arrival.kind, rows)
    return (labels + " (" + places + ")").zip_with(labels != "", places)


def _without_rejoining(arrival: Arrival, rows: pl.DataFrame) -> pl.DataFrame:
    """Leave out the mended parts whose file has other parts in force, as they add to those."""
    meanings, key = arrival.meanings, [*arrival.kind.lineage, "sent_in"]
    parts = rows.filter(meanings.under("lines")).with_columns(sent_in=meanings.origin())
    if (parts := parts.drop_nulls("sent_in")).is_empty():
        return rows
    lines = History(arrival.store, arrival.kind, parts, meanings.loading).lines.filter("counts")
    return rows.join(parts.join(lines, key, "semi", nulls_equal=True), "position", "anti")


def large_fall(arrival: Arrival) -> pl.DataFrame:
    adds = arrival.meanings.under("difference")
    # Pay that is added to an imputed row would take the place of all that was imputed.
    ends_imputing = adds & was("cents").is_null() & _cents.is_not_null()
    falls = (2 * _cents < was("cents")) | ends_imputing
    rows = arrival.changed.filter(EXISTED, falls, ~arrival.kind.withdrawn, _WAS_SENT)
    rows = _without_rejoining(arrival, rows)
    if rows.is_empty():
        return nothing()
    return found(
        rows,
        "it lowers the pay of {} from {} to {}. {}",
        _replaced(arrival, rows),
        as_decimal(was("cents")).cast(pl.String).fill_null("an imputed amount"),
        as_decimal(_cents),
        pl.when(adds)
        .then(pl.lit("Check the difference with its sender."))
        .otherwise(pl.lit("If it is a change, such as arrears, it needs --amounts difference.")),
    )


def days_fall(arrival: Arrival) -> pl.DataFrame:
    """Days count for the ceiling and the minima, so a slip in them moves a pension too."""
    falls = (2 * pl.col("days") < was("days")) & (10 * _cents > 9 * was("cents"))
    rows = arrival.changed.filter(EXISTED, falls)
    if rows.is_empty():
        return nothing()
    message = "it lowers the days of {} from {} to {}, and leaves the pay. Check the days."
    return found(rows, message, _replaced(arrival, rows), was("days"), "days", mild=True)


def reverted(arrival: Arrival) -> pl.DataFrame:
    """Rows that go back to a value which their identity had before its current one."""
    kind, store = arrival.kind, arrival.store
    # Line 0 is the withdrawal that makes room for a mended row, and corrects nothing.
    rows = arrival.changed.filter(~arrival.meanings.under("difference"), was("line") > 0)
    rows = rows.filter(was("replaces").is_not_null(), _WAS_SENT)
    if rows.is_empty():
        return nothing()
    where = f"{kind.within(arrival.partition)} and {kind.related(rows)} and held_for is null"
    history = fetched(
        store, kind, not_undone(store, kind.table, where), **arrival.partition.frames
    ).select(*kind.identity, pl.col(*kind.values, "file", "line").name.prefix("old "))

    def puts_back(name: str) -> pl.Expr:
        return pl.col(name).eq_missing(pl.col(f"old {name}"))

    if kind.withdrawal:
        same = pl.all_horizontal(map(puts_back, kind.values))
    else:
        # A member's columns are separate facts, so one old value is enough.
        same = pl.any_horizontal(
            (pl.col(name) == pl.col(f"old {name}")) & pl.col(name).ne_missing(was(name))
            for name in kind.values
        )
    pairs = rows.join(history, list(kind.identity), nulls_equal=True).filter(same)
    pairs = _without_own_copies(arrival, pairs).sort("old file").unique("position", keep="first")
    if pairs.is_empty():
        return nothing()
    pay = "earnings" if kind.takes_amounts else "pension"
    headings = {**kind.keepable, "cents": pay, "type": "occupation"}
    restored = (
        pl.when(puts_back(name) & pl.col(name).ne_missing(was(name))).then(
            pl.lit(headings.get(name, name))
        )
        for name in kind.values
    )
    return found(
        pairs,
        "it puts back the {} of {}, and so undoes a later row: {}. Check that it is no old file.",
        pl.concat_str(restored, separator=" and ", ignore_nulls=True),
        arrival.names.places(pairs["old file"], pairs["old line"]),
        _replaced(arrival, pairs),
    )


def _without_own_copies(arrival: Arrival, pairs: pl.DataFrame) -> pl.DataFrame:
    """A mended row that comes in a second sheet takes the place of its first copy."""
    if pairs.is_empty():
        return pairs
    own, old = (
        arrival.meanings.stored(arrival.store, pairs.select(file=file, line=line))
        for file, line in (("file", "line"), ("old file", "old line"))
    )
    is_copy = (own["origin"] == old["origin"]) & (own["origin_line"] == old["origin_line"])
    return pairs.filter(~is_copy.fill_null(False))


def repeated_difference(arrival: Arrival) -> pl.DataFrame:
    """A file of differences that is sent again with one line mended would add the others twice."""
    rows = arrival.changed.filter(EXISTED, arrival.meanings.under("difference"))
    if rows.is_empty():
        return nothing()
    last = rows.select(file=was("file"), line=was("line"))
    rows = rows.filter(arrival.meanings.stored(arrival.store, last)["amounts"] == "difference")
    if rows.is_empty():
        return nothing()
    lines = History(arrival.store, arrival.kind, rows, arrival.meanings.loading).lines
    key = list(arrival.kind.lineage)
    added = lines.select(*key, pl.col("file", "line").name.prefix("was "), added="cents")
    rows = rows.join(added, [*key, "was file", "was line"], nulls_equal=True).filter(
        _cents - was("cents") == pl.col("added"), _cents != was("cents")
    )
    if rows.is_empty():
        return nothing()
    return found(
        rows,
        "it adds {}, just as {} did. If that was sent twice, undo one of the files.",
        as_decimal(_cents - was("cents")),
        _replaced(arrival, rows),
    )
