"""A fact's history: its rows from the first on, each replacing the one before."""

import polars as pl

from loaders.kinds.base import FactKind
from loaders.storing import as_before, fetched
from loaders.undone import not_undone
from schema.store.reader import Store

_SENT = ["history", "file", "line"]


def histories(store: Store, kind: FactKind, seeds: pl.Series) -> pl.DataFrame:
    """All rows of the histories that the rows `seeds` are in, oldest first.

    `history` is the id of each one's first row. `undone` marks the rows of undone files, and
    `retracted_in` has the run that retracted a row.
    """
    table = kind.table
    kept = not_undone(store, table, "id in (select id from forth)")
    linked = store.frame(
        f"""with recursive links as materialized (
                select id, replaces from {table} where replaces is not null),
            back as (
                select id from seeds union select replaces from back join links using (id)),
            forth as (
                select id, id as history from back anti join links using (id)
                union all select links.id, history from forth join links on replaces = forth.id)
            select id, history, r.run as retracted_in,
                id not in (select id from {kept}) as undone
            from forth left join (select fact as id, run from retractions where table_name = ?) r
                using (id)""",
        table,
        seeds=seeds.to_frame("id"),
    )
    rows = fetched(
        store, kind, f"(from {table} where id in (from wanted))", wanted=linked.select("id")
    )
    return rows.join(linked, "id").sort("id")


def latest(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.unique("history", keep="last", maintain_order=True)


def declarations(
    store: Store, kind: FactKind, rows: pl.DataFrame, is_change: pl.Series
) -> pl.DataFrame:
    """One row for each line that a history has had and that is not undone, in their order.

    A line has several rows if it was held, released, moved or redone, and its last is taken. For
    a difference (`is_change`) the first is taken, with the row that it added to as `was(...)`.
    """
    rows = rows.with_columns(is_change=is_change, first_id=pl.col("id").min().over(_SENT))
    chosen = pl.when("is_change").then("first_id").otherwise(pl.col("id").max().over(_SENT))
    sent = rows.filter(pl.col("id") == chosen, ~pl.col("undone"))
    before = as_before(store, kind, rows)
    sent = sent.join(before, left_on="replaces", right_on="was id", how="left", coalesce=False)
    return sent.with_columns(pl.col("existed").fill_null(False)).sort("first_id")
