"""Lookups: compute an exact value in Python once per distinct case, and map it onto the rows."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import polars as pl

from schema.money import Factor, sums_from


def _stored(value: Any) -> Any:
    return value.units if isinstance(value, Factor) else value


def years_in(frame: pl.DataFrame) -> list[int]:
    """The different values of the column `year`. Counting finds them faster than `unique`."""
    return [int(year) for year in np.flatnonzero(np.bincount(frame["year"].to_numpy()))]


def by_year(
    years: Iterable[int],
    compute: Callable[[int], Factor | int | None],
    year: str = "year",
    kind: type[pl.DataType] = pl.Int64,
) -> pl.Expr:
    """`compute(year)` on each row. It is asked only about `years`, earliest first."""
    values = {each: _stored(compute(each)) for each in sorted(years)}
    first, last = min(values, default=0), max(values, default=0)
    table = pl.Series([values.get(each) for each in range(first, last + 1)], dtype=kind)
    return pl.lit(table).gather(pl.col(year) - first)


def by_case(
    frame: pl.DataFrame,
    keys: Sequence[str],
    compute: Callable[..., Any],
    kind: type[pl.DataType] = pl.Int64,
) -> pl.Expr:
    """`compute(*keys)` on each row of `frame`. The keys must have few distinct values."""
    cases = frame.select(keys).unique().sort(keys)
    results = pl.Series("result", [_stored(compute(*case)) for case in cases.rows()], dtype=kind)
    spread = frame.select(keys).join(
        cases.with_columns(results), list(keys), "left", nulls_equal=True, maintain_order="left"
    )
    return pl.lit(spread["result"])


def in_member_order(frame: pl.DataFrame) -> pl.DataFrame:
    """Sort by member and flag it as sorted: Polars then groups and joins three times as fast."""
    if frame["member"].is_sorted():
        return frame.set_sorted("member")
    return frame.sort("member", maintain_order=True)


def summed_by_member(frame: pl.DataFrame) -> pl.DataFrame:
    """Each member's sum of the other columns. On sorted rows this beats `group_by`."""
    frame = in_member_order(frame)
    members = frame["member"]
    starts = members.ne_missing(members.shift()).arg_true().to_numpy().astype(np.intp)
    sums = (sums_from(column, starts) for column in frame.drop("member"))
    return pl.DataFrame([members.gather(starts).set_sorted(), *sums])
