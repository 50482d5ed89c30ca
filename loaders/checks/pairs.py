"""Setting arriving rows beside stored ones, for the checks that look for a near miss."""

import polars as pl

from loaders.checks.arrival import Arrival
from loaders.meanings import MEANING

WITHDRAWS_NOTHING = "it withdraws nothing. If it means {}, give it that row's key."


def theirs(column: str) -> pl.Expr:
    """A column of a pair's stored row."""
    return pl.col(f"{column}_right")


def same(column: str) -> pl.Expr:
    return pl.col(column).eq_missing(theirs(column))


def others_named(arrival: Arrival, pairs: pl.DataFrame) -> pl.Series:
    """Names the stored row of each pair."""
    rows = pairs.select(id="other_id").join(arrival.beside, "id", maintain_order="left")
    return arrival.names.rows(arrival.kind, rows)


def paired(arrival: Arrival, rows: pl.DataFrame, on: list[str], columns: list[str]) -> pl.DataFrame:
    """Each row beside each stored one of another file. Within one file, both rows are meant."""
    # A merge moves rows in a run of its own, and they were not meant to be one member's.
    source = ["file", "run"] if "run" in rows else ["file"]
    stored = arrival.beside.select(*on, *columns, *source, other_id="id")
    pairs = rows.select("position", MEANING, *on, *columns, *source).join(stored, on)
    # Unless the register has since shown that the file's two employers are one.
    joined = same("job") & ~same("employer") if "job" in columns else pl.lit(False)
    return pairs.filter(~pl.all_horizontal(map(same, source)) | joined)
