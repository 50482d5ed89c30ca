"""Setting arriving rows beside stored ones, for the checks that look for a near miss."""

from collections.abc import Iterator, Sequence

import polars as pl

from loaders.checks.arrival import Arrival
from loaders.kinds.meanings import MEANING

WITHDRAWS_NOTHING = "it withdraws nothing. If it means {}, give it that row's key."

_PAIRS_AT_ONCE = 250_000
_CROWD = 500
"""No person has more rows in a year, or more events. An id such as UNKNOWN can have any number."""
_TAKEN_FROM_A_CROWD = 50

Likenesses = Sequence[Sequence[str]]
"""Lists of columns. Rows that agree in all the columns of one list are likely to be a pair."""


def theirs(column: str) -> pl.Expr:
    """A column of a pair's stored row."""
    return pl.col(f"{column}_right")


def same(column: str) -> pl.Expr:
    return pl.col(column).eq_missing(theirs(column))


def others_named(arrival: Arrival, pairs: pl.DataFrame) -> pl.Series:
    """Names the stored row of each pair."""
    rows = pairs.select(id="other_id").join(arrival.beside, "id", maintain_order="left")
    return arrival.names.rows(arrival.kind, rows)


def paired(
    rows: pl.DataFrame,
    stored: pl.DataFrame,
    on: list[str],
    columns: list[str],
    likenesses: Likenesses,
) -> Iterator[pl.DataFrame]:
    """Each row beside each stored one of another file. Within one file, both rows are meant."""
    # A merge moves rows in a run of its own, and they were not meant to be one member's.
    source = ["file", "run"] if "run" in rows else ["file"]
    # Unless the register has since shown that the file's two employers are one.
    joined = same("job") & ~same("employer") if "job" in columns else pl.lit(False)
    own = rows.select("position", MEANING, *on, *columns, *source)
    others = stored.select(*on, *columns, *source, other_id="id")
    for pairs in joined_in_parts(own, others, on, likenesses):
        yield pairs.filter(~pl.all_horizontal(map(same, source)) | joined)


def joined_in_parts(
    rows: pl.DataFrame, others: pl.DataFrame, on: list[str], likenesses: Likenesses = ()
) -> Iterator[pl.DataFrame]:
    """The join, in one or more parts of bounded size. All of a row's pairs are in one part.

    Where a crowd of `others` has the same `on`, all pairs would take quadratic time. A row then
    meets only the crowd's first few, and the first few under each of the `likenesses`.
    """
    sizes = others.group_by(on).len("size")
    crowds, size = sizes.filter(pl.col("size") > _CROWD), pl.col("size")
    sides: list[tuple[list[str], pl.DataFrame]] = [(on, others)]
    if not crowds.is_empty():
        crowded = others.join(crowds, on, "semi", maintain_order="left")
        sides = [(on, others.join(crowds, on, "anti"))]
        for key in ([*on, *likeness] for likeness in [(), *likenesses]):
            is_early = pl.int_range(pl.len()).over(key) < _TAKEN_FROM_A_CROWD
            sides.append((key, crowded.filter(is_early)))
    part = size.clip(upper_bound=_CROWD).cast(pl.Int64).cum_sum() // _PAIRS_AT_ONCE
    rows = rows.join(sizes, on, maintain_order="left").with_columns(part=part).drop("size")
    for some in rows.partition_by("part") or [rows]:
        yield pl.concat(
            some.join(side, key, nulls_equal=True, coalesce=False) for key, side in sides
        )
