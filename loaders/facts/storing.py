"""Fitting rows among the stored facts: which row each replaces, and which must wait."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from loaders.kinds.base import EXISTED, UNKNOWN_MEMBER, FactKind, was
from schema.partitions import Partition
from schema.store.reader import Store
from schema.store.writer import Run

_held_for = pl.col("held_for")


def fetched(store: Store, kind: FactKind, rows: str, **frames: pl.DataFrame) -> pl.DataFrame:
    """The stored rows that the SQL `rows` gives, expanded, and whether each is not held."""
    filled = ", ".join(store.filled_columns(kind.table))
    stored = store.frame(f"select {filled} from {rows}", **frames)
    stored = pl.concat([store.schema(kind.table).to_frame(), stored], how="diagonal")
    return kind.expanded(store, stored).with_columns(in_force=_held_for.is_null())


def current_rows(
    store: Store, kind: FactKind, partition: Partition, arriving: pl.DataFrame | None = None
) -> pl.DataFrame:
    """A partition's current rows, or only those that `arriving` can replace or affect."""
    related = "true" if arriving is None else kind.related(arriving)
    current = store.current(kind.table, f"{kind.within(partition)} and {related}")
    return fetched(store, kind, current, **partition.frames)


def as_before(store: Store, kind: FactKind, stored: pl.DataFrame) -> pl.DataFrame:
    """`stored` in the columns that a row which replaces it gets: `existed`, and `was(...)`."""
    columns = pl.col(store.schema(kind.table).names())
    return stored.select(columns.name.prefix("was "), existed=~kind.withdrawn)


def with_predecessors(
    store: Store,
    kind: FactKind,
    rows: pl.DataFrame,
    stored: pl.DataFrame,
    key: Sequence[str] | None = None,
) -> pl.DataFrame:
    """`rows` with the stored row that each `replaces`: the one of the same identity, or `key`."""
    key = list(key or kind.identity)
    earlier = as_before(store, kind, stored).hstack(stored.select(key))
    joined = rows.with_row_index("position").join(
        earlier, key, "left", nulls_equal=True, maintain_order="left"
    )
    if joined.height > rows.height:
        # The register of employers has made one identity out of two stored spellings.
        best = joined.sort("position", ~EXISTED, pl.col("employer") != was("employer"))
        joined = best.unique("position", keep="first", maintain_order=True)
    return joined.drop("position").with_columns(
        EXISTED.fill_null(False),
        replaces=was("id"),
        in_force=EXISTED.fill_null(False) & was("held_for").is_null(),
    )


def differs(kind: FactKind) -> pl.Expr:
    return pl.any_horizontal(pl.col(name).ne_missing(was(name)) for name in kind.values)


@dataclass(frozen=True)
class Stored:
    hold_reasons: pl.Series
    """Of the arriving rows."""
    released: pl.DataFrame
    newly_held: pl.DataFrame
    """Stored rows that counted until now, with their new `held_for`."""


def store_rows(
    run: Run, kind: FactKind, partition: Partition, arriving: pl.DataFrame, stored: pl.DataFrame
) -> Stored:
    """Append `arriving`, and hold or release the `stored` rows that it does not replace."""
    if arriving["replaces"].null_count() < arriving.height:
        stored = stored.filter(~pl.col("id").is_in(arriving["replaces"].implode()))
    if stored.is_empty() and arriving.is_empty():
        return Stored(stored["held_for"], stored, stored)
    both = arriving.drop(pl.selectors.starts_with("was "))
    both = both.with_columns(
        found_nothing=~EXISTED.fill_null(False) if "existed" in both else False
    )
    if not stored.is_empty():
        waits = _held_for.eq_missing(UNKNOWN_MEMBER.cause)
        both = pl.concat([both, stored.with_columns(found_nothing=waits)], how="diagonal_relaxed")
    reasons = kind.hold_reasons(run, partition, both)
    run.append(kind.table, arriving.with_columns(held_for=reasons.head(arriving.height)))
    changed = (
        stored.with_columns(reason=reasons.slice(arriving.height))
        .filter(_held_for.ne_missing(pl.col("reason")))
        .with_columns(replaces="id", held_for="reason")
    )
    run.append(kind.table, changed)
    return Stored(
        reasons.head(arriving.height),
        changed.filter(_held_for.is_null()),
        changed.filter("in_force"),
    )


def review(run: Run, kind: FactKind, partition: Partition) -> Stored:
    """Hold or release stored facts, after a change to what they depend on."""
    stored = current_rows(run, kind, partition)
    return store_rows(run, kind, partition, stored.clear(), stored)


def retract(run: Run, table: str, ids: pl.Series) -> None:
    run.append("retractions", ids.to_frame("fact").with_columns(table_name=pl.lit(table)))
