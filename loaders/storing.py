"""Fitting arriving rows among the stored facts: repeats, replacements, holds and releases."""

from dataclasses import dataclass

import polars as pl

from loaders.kinds.base import FactKind
from schema.partitions import Partition
from schema.store.writer import Run

_held_for = pl.col("held_for")


@dataclass(frozen=True)
class Twins:
    single: pl.DataFrame
    repeats: int
    conflicting: pl.DataFrame


def without_twins(kind: FactKind, rows: pl.DataFrame) -> Twins:
    """Sorted rows. An exact repeat counts once; rows of one identity that differ are set apart."""
    order = pl.col("member").cast(pl.Int64) * 4096 + (pl.col("year") if "year" in rows else 0)
    key = rows.select(order).to_series()
    if not key.is_sorted():
        positions = key.arg_sort()
        rows, key = rows[positions], key[positions]
    if not (key.diff() == 0).any():
        return Twins(rows, 0, rows.clear())
    twinned = rows.select(pl.struct(kind.identity).is_duplicated()).to_series()
    if not twinned.any():
        return Twins(rows, 0, rows.clear())
    twins = rows.filter(twinned).sort("line")
    differ = pl.struct(kind.values).n_unique().over(kind.identity) > 1
    alike = twins.filter(~differ)
    firsts = alike.unique(kind.identity, keep="first")
    single = pl.concat([rows.filter(~twinned), firsts]).sort(order, "line")
    return Twins(single, alike.height - firsts.height, twins.filter(differ))


@dataclass(frozen=True)
class Merged:
    arrived: pl.DataFrame
    """The arriving rows, with `held_for`."""
    beside: pl.DataFrame
    """The related rows that were stored before, and that none of them replaces."""
    released: int
    newly_held: int
    """Rows that counted until now."""


def merge(run: Run, kind: FactKind, partition: Partition, arriving: pl.DataFrame | None) -> Merged:
    """Append `arriving`, if any, and judge the members' stored rows again in its light."""
    related = "true" if arriving is None else kind.related(arriving)
    current = run.current(kind.table, f"{partition.condition} and {related}")
    filled = ", ".join(run.filled_columns(kind.table))
    stored = run.frame(f"select {filled} from {current}", **partition.frames)
    stored = pl.concat([run.schema(kind.table).to_frame(), stored], how="diagonal")
    stored = kind.expanded(run, stored).with_columns(standing=_held_for.is_null())
    if arriving is None:
        arriving = stored.clear()
    elif stored.is_empty():
        arriving = arriving.with_columns(standing=False, replaces=pl.lit(None, pl.Int64))
    else:
        earlier = stored.select(*kind.identity, "standing", replaces="id")
        arriving = arriving.join(
            earlier, list(kind.identity), "left", nulls_equal=True, maintain_order="left"
        ).with_columns(pl.col("standing").fill_null(False))
        stored = stored.filter(~pl.col("id").is_in(arriving["replaces"].implode()))
    if stored.is_empty() and arriving.is_empty():
        return Merged(arriving, stored, 0, 0)

    both = arriving if stored.is_empty() else pl.concat([arriving, stored], how="diagonal_relaxed")
    verdicts = kind.judged(run, partition, both)
    arrived = arriving.with_columns(held_for=verdicts.head(arriving.height))
    changed = stored.with_columns(verdict=verdicts.slice(arriving.height)).filter(
        _held_for.ne_missing(pl.col("verdict"))
    )
    run.append(kind.table, arrived)
    run.append(kind.table, changed.with_columns(replaces="id", held_for="verdict"))
    return Merged(
        arrived, stored, changed["verdict"].null_count(), changed["held_for"].null_count()
    )
