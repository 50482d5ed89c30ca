"""Lines of one file that have the same identity."""

from dataclasses import dataclass

import polars as pl

from loaders.kinds.base import FactKind
from loaders.kinds.meanings import Meanings


@dataclass(frozen=True)
class Twins:
    kept: pl.DataFrame
    """By member and year. Lines that add up share the `row` of the first."""
    repeats: pl.DataFrame
    conflicting: pl.DataFrame


def sorted_out(kind: FactKind, lines: pl.DataFrame, meanings: Meanings) -> Twins:
    """Unless lines add up, an exact repeat counts once, and twins that differ are set apart."""
    order = pl.col("member").cast(pl.Int64) * 4096 + (pl.col("year") if "year" in lines else 0)
    key = lines.select(order).to_series()
    if not key.is_sorted():
        positions = key.arg_sort()
        lines, key = lines[positions], key[positions]
    if not (key[1:] == key[:-1]).any():
        return Twins(lines, lines.clear(), lines.clear())
    twinned = lines.select(pl.struct(kind.identity).is_duplicated()).to_series()
    if not twinned.any():
        return Twins(lines, lines.clear(), lines.clear())
    twins = lines.filter(twinned).sort("line")
    adds = meanings.where(lambda meaning: meaning.adds_lines)
    parts = twins.filter(adds).with_columns(pl.col("row").first().over(kind.identity))
    twins = twins.filter(~adds)
    several = pl.struct(kind.values).n_unique().over(kind.identity) > 1
    differ = kind.with_defaults(twins).select(several).to_series()
    alike, is_first = twins.filter(~differ), pl.struct(kind.identity).is_first_distinct()
    kept = pl.concat([lines.filter(~twinned), alike.filter(is_first), parts]).sort(order, "line")
    return Twins(kept, alike.filter(~is_first), twins.filter(differ))
