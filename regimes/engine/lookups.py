"""Lookups: compute an exact value in Python once per distinct case, and map it onto the rows."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schema.money import Factor, sums_from

_SAMPLED_ROWS = 20_000
_SLICE_ROWS = 400_000


def _stored(value: Any) -> Any:
    return value.units if isinstance(value, Factor) else value


def years_in(frame: pl.DataFrame) -> list[int]:
    """The different values of the column `year`. Counting finds them faster than `unique`."""
    years = frame["year"].to_numpy()
    if len(years) > _SAMPLED_ROWS:
        # A sample that has every year from the first to the last spares the count of all rows.
        found = np.flatnonzero(np.bincount(years[:: len(years) // _SAMPLED_ROWS]))
        if len(found) == years.max() - years.min() + 1:
            return [int(year) for year in found]
    return [int(year) for year in np.flatnonzero(np.bincount(years))]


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
    rows = frame[list(keys)]
    varying = [each.name for each in rows if not _is_constant(each)]
    cases = (
        rows.lazy().unique(varying).sort(keys).collect(engine="in-memory") if varying else rows[:1]
    )
    results = pl.Series("result", [_stored(compute(*case)) for case in cases.rows()], dtype=kind)
    if not varying:
        return pl.lit(results.new_from_index(0, rows.height) if rows.height else results)
    spread = rows[varying].join(
        cases[varying].hstack([results]), varying, "left", nulls_equal=True, maintain_order="left"
    )
    return pl.lit(spread["result"])


def _is_constant(column: pl.Series) -> bool:
    is_plain = column.dtype.is_integer() or column.dtype == pl.Boolean
    return is_plain and not column.has_nulls() and column.min() == column.max()


def lined_up(members: pl.Series, by_member: pl.DataFrame) -> pl.DataFrame:
    """For each of `members` its row of `by_member`, which has at most one, or else an empty row."""
    if members.equals(by_member["member"]):
        return by_member
    wanted = members.to_frame("member")
    if members.is_sorted() and by_member["member"].is_sorted():
        wanted, by_member = wanted.set_sorted("member"), by_member.set_sorted("member")
    return wanted.join(by_member, "member", "left", maintain_order="left")


def _first_rows(members: pl.Series) -> NDArray[np.intp]:
    keys = members.to_numpy()
    is_first = np.ones(len(keys), np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    return np.flatnonzero(is_first)


def in_slices(careers: pl.DataFrame) -> list[pl.DataFrame]:
    """Whole members' rows, so few that the work on them stays in the processor's cache."""
    careers = in_member_order(careers)
    cuts = careers["member"].search_sorted(careers["member"].gather_every(_SLICE_ROWS, _SLICE_ROWS))
    return [careers[start:end] for start, end in pairwise([0, *cuts, careers.height])]


def first_of_each_member(careers: pl.DataFrame) -> pl.DataFrame:
    """member and year of each career's first row."""
    return careers[["member", "year"]][_first_rows(careers["member"])]


def on_each_row(rows: pl.DataFrame, by_member: pl.DataFrame, name: str) -> pl.Series:
    """A member's value on each of their `rows`. A join would look it up again for every row."""
    starts = _first_rows(rows["member"])
    values = lined_up(rows["member"].gather(starts), by_member[["member", name]])[name]
    return pl.Series(name, values.to_numpy().repeat(np.diff(starts, append=rows.height)))


def in_member_order(frame: pl.DataFrame) -> pl.DataFrame:
    """Sort by member and flag it as sorted: Polars then groups and joins three times as fast."""
    if frame["member"].is_sorted():
        return frame.set_sorted("member")
    return frame.sort("member", maintain_order=True)


def summed_by_member(frame: pl.DataFrame) -> pl.DataFrame:
    """Each member's sum of the other columns. On sorted rows this beats `group_by`."""
    frame = in_member_order(frame)
    members = frame["member"]
    starts = _first_rows(members)
    sums = (sums_from(column, starts) for column in frame.drop("member"))
    return pl.DataFrame([members.gather(starts).set_sorted(), *sums])
