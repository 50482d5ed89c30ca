"""Stored facts back in the columns of their files: those in force, and those held."""

import polars as pl

from loaders.facts.faults import readable
from loaders.facts.held import held_by_cause, held_parts
from loaders.kinds.base import input_rows
from loaders.kinds.catalogue import KINDS
from regimes.rules import Rules
from schema.store.reader import Store


def in_force(
    store: Store, rules: Rules, table: str, condition: str = "true", *, sourced: bool = False
) -> pl.DataFrame:
    """The facts that count and meet an SQL `condition`; if `sourced`, with file, line and run."""
    kind = KINDS[table](rules)
    stored = store.frame(
        f"select facts.*, files.name as file_name from {store.in_force(table, condition)} facts "
        "join files on files.id = facts.file"
    )
    rows = readable(input_rows(store, kind, stored), kind.spec)
    order = [
        name
        for name in ("member_id", "scheme", "year", "date", "period", "employer", "kind", "event")
        if name in rows
    ]
    if sourced:
        rows = rows.hstack(stored.select("line", "run", file="file_name"))
    return rows.sort(order)


def held(store: Store, rules: Rules) -> pl.DataFrame:
    """All of `export held` as one frame."""
    return pl.concat(held_parts(store, rules))


def count_held(store: Store) -> int:
    return int(held_by_cause(store)["rows"].sum())
