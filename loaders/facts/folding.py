"""The one way in which lines become facts: each is applied in the order in which it was sent.

A load applies the newest lines to the stored facts. An undo, a merge and a line that comes out of
its turn change which lines there are, so the facts that they touch are folded from the start.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from loaders.facts.faults import blamed
from loaders.facts.history import WITHDRAWAL, History
from loaders.facts.storing import (
    Stored,
    as_before,
    current_rows,
    differs,
    retract,
    store_rows,
    with_predecessors,
)
from loaders.kinds.amounts import with_pins
from loaders.kinds.base import FactKind, first_cause
from loaders.kinds.meanings import Meanings
from schema.partitions import Partition
from schema.store.reader import Store
from schema.store.writer import Run

_member = pl.col("member")


def applied(
    store: Store,
    kind: FactKind,
    lines: pl.DataFrame,
    facts: pl.DataFrame,
    meanings: Meanings,
    key: Sequence[str] | None = None,
) -> pl.DataFrame:
    """The rows that one turn of `lines` makes of `facts`, each with the one that it replaces."""
    rows = with_predecessors(store, kind, kind.combined(store, lines, facts, meanings), facts, key)
    return kind.applied(rows, meanings)


def folded(history: History, lines: pl.DataFrame) -> pl.DataFrame:
    """The facts that `lines` lead to, each under the file and line of its last."""
    store, kind, meanings = history.store, history.kind, history.meanings
    key = list(kind.lineage)
    # A line that came back in two sheets counts once.
    file = pl.col("file")
    lines = lines.filter(file == file.max().over(*key, "sent_in", "sent_on"))
    lines = lines.sort("sent_in", "file", "id", nulls_last=True).with_columns(
        row=pl.int_range(pl.len(), dtype=pl.UInt32),
        turn=_turn(history),
        own_file="file",
        own_line="line",
        own_employer=pl.col("employer") if "employer" in key else None,
        own_in_force="in_force",
        file="sent_in",
    )
    if kind.takes_amounts:
        lines = with_pins(lines, meanings)
    facts = lines.clear()
    for turn in lines.sort("turn", maintain_order=True).partition_by("turn"):
        rows = kind.with_defaults(applied(store, kind, turn, facts, meanings, key))
        if "employer" in key:
            rows = rows.with_columns(employer="own_employer")
        if kind.takes_amounts:
            rows = with_pins(rows, meanings, facts)
        rows = rows.select(lines.columns).cast(lines.schema)
        facts = pl.concat([facts.join(rows, key, "anti", nulls_equal=True), rows])
    return facts.with_columns(file="own_file", line="own_line", in_force="own_in_force").sort("id")


def _turn(history: History) -> pl.Expr:
    """Lines share a turn where they cannot affect each other, or are one file's running totals."""
    kind, position = history.kind, pl.int_range(pl.len())
    again = position.over(*kind.lineage, "sent_in", "file")
    in_job = pl.struct("sent_in", "file", again.alias("again")).rank("dense").over(kind.bearing)
    has_running = history.meanings.under("year-to-date").any().over(kind.bearing)
    return pl.when(has_running).then(in_job - 1).otherwise(position.over(kind.lineage))


def impossible(history: History, facts: pl.DataFrame) -> pl.DataFrame:
    """Those of the folded `facts` that cannot be, with a `cause` and a `column_name`."""
    checks = history.kind.result_checks(history.meanings)
    return blamed(facts.with_columns(cause=first_cause(facts, checks)), checks)


@dataclass(frozen=True)
class Refolded:
    facts: pl.DataFrame
    faults: pl.DataFrame
    """As `impossible` gives them. Outside a load, nothing is stored if there are any."""
    effects: Stored
    """Its `newly_held` also has the facts that were in force and must wait now."""


def refold(run: Run, history: History, touched: pl.DataFrame, *, in_load: bool = False) -> Refolded:
    """Store what the lines now give for the facts that the rows `touched` bear on."""
    kind = history.kind
    lines, heads = history.around(touched)
    facts = folded(history, lines)
    faults = impossible(history, facts)
    if not (in_load or faults.is_empty()):
        return Refolded(facts, faults, Stored(heads["held_for"].clear(), *[heads.clear()] * 2))
    rows = _with_heads(history, facts, heads)
    # A withdrawal that stands has no line, and is as it should be.
    left = heads.filter(
        ~pl.col("id").is_in(rows["replaces"].drop_nulls().implode()),
        (pl.col("line") != WITHDRAWAL) | pl.col("undone"),
    )
    if in_load and kind.withdrawal:
        # A later look must see whether this came before or after a running total of the same run.
        by = touched.group_by(_member.replace(history.merged)).agg(pl.col("file").max())
        withdraw(run, kind, left.drop("file").join(by, "member", maintain_order="left"))
    else:
        retract(run, kind.table, left["id"])
    place = ["member", "file", "line"] if kind.by_member else ["file", "line"]
    is_elsewhere = (pl.col(name).ne_missing(pl.col(f"was {name}")) for name in place)
    rows = rows.filter(pl.any_horizontal(differs(kind), *is_elsewhere))
    both = pl.concat([rows["member"], heads["member"]])
    partition = Partition.of(both)
    stored = current_rows(run, kind, partition, touched if len(both) else None)
    effects = store_rows(run, kind, partition, rows, stored)
    waiting = rows.with_columns(held_for=effects.hold_reasons).filter("in_force")
    held = [effects.newly_held, waiting.drop_nulls("held_for").select(stored.columns)]
    newly_held = pl.concat(held, how="diagonal_relaxed")
    return Refolded(facts, faults, Stored(effects.hold_reasons, effects.released, newly_held))


def _with_heads(history: History, facts: pl.DataFrame, heads: pl.DataFrame) -> pl.DataFrame:
    """`facts` with the current row that each `replaces`: its own, or else its line's."""
    kind, pairs = history.kind, [pl.DataFrame(schema={"id": pl.Int64, "was id": pl.Int64})]
    fact = [name for name in kind.lineage if name != "member"]
    # After a merge the row can be under the other id, and after its undoing likewise.
    owned = heads.with_columns(
        _member.replace(history.merged), is_own=~_member.is_in(list(history.merged))
    )
    for key in (["member", *fact], ["file", "line", *fact]):
        taken = pl.concat(pairs)
        free = owned.rename({"id": "was id"}).join(taken, "was id", "anti")
        found = facts.join(taken, "id", "anti").select("id", *key).join(free, key, nulls_equal=True)
        best = found.sort("is_own", descending=True).unique("id", keep="first", maintain_order=True)
        pairs.append(best.unique("was id", keep="first").select("id", "was id"))
    rows = facts.join(pl.concat(pairs), "id", "left", maintain_order="left")
    before = as_before(history.store, kind, heads)
    return rows.join(before, "was id", "left", maintain_order="left").with_columns(
        replaces="was id"
    )


def withdraw(run: Run, kind: FactKind, heads: pl.DataFrame) -> None:
    """Replace each of `heads` with a withdrawal by its `file`."""
    blank = heads.with_columns(*kind.withdrawal, replaces="id", held_for=None, line=WITHDRAWAL)
    run.append(kind.table, blank)
