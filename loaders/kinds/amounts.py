"""Earnings lines that are not totals: parts to add up, and running totals to take apart."""

import polars as pl

from loaders.meanings import Meanings, stored_meanings
from schema.store.reader import Store

_JOB = ["member", "year", "scheme", "assimilated", "job", "grain"]


def summed_lines(lines: pl.DataFrame) -> pl.DataFrame:
    """One row for the lines that share a `row`. A sum is empty only if all its lines are."""
    if not lines["row"].is_duplicated().any():
        return lines

    def summed(name: str) -> pl.Expr:
        return pl.when(pl.col(name).is_not_null().any()).then(pl.col(name).sum())

    days = summed("days").clip(-(2**14), 2**14).cast(pl.Int16)
    others = pl.exclude("cents", "days").first()
    sums = lines.group_by("row", maintain_order=True).agg(others, summed("cents"), days)
    return sums.select(lines.columns)


def running_totals_as_periods(
    store: Store, rows: pl.DataFrame, stored: pl.DataFrame, meanings: Meanings
) -> pl.DataFrame:
    """Take what the year's earlier periods have off each running total.

    A later period that also came as a running total must keep that total, so it gets a row too.
    Those rows have no `row` number, as no line gave them.
    """
    is_running = meanings.under("year-to-date") & (pl.col("grain") > 1)
    running = rows.filter(is_running).with_columns(pl.col("group").min().over(_JOB))
    if running.is_empty():
        return rows
    first_lines = running.sort("period_number").unique(_JOB, keep="first")
    known = stored.join(first_lines, _JOB, "semi", nulls_equal=True).sort("period_number")
    meant = stored_meanings(store, known)
    came_running = meant["amounts"] == "year-to-date"
    is_pinned = {"cents": came_running, "days": came_running & ~meant["lacks"].str.contains("days")}
    known = known.with_columns(
        pl.when(is_pinned[name]).then(pl.col(name).cum_sum().over(_JOB)).alias(f"{name} to date")
        for name in ("cents", "days")
    ).join(running, [*_JOB, "period_number"], "anti", nulls_equal=True)
    arriving = running.with_columns(
        *(pl.col(name).alias(f"{name} to date") for name in ("cents", "days")), arrives=True
    )
    year = pl.concat([arriving, known], how="diagonal_relaxed").sort("period_number")
    year = year.with_columns(
        _period_figure(name).alias(f"new {name}") for name in ("cents", "days")
    )
    moved = pl.any_horizontal(pl.col(f"new {name}") != pl.col(name) for name in ("cents", "days"))
    blamed = first_lines.select(*_JOB, "file", "line", "meaning", "group")
    later = (
        year.filter(pl.col("arrives").is_null(), moved)
        .drop("file", "line", "meaning", "group")
        .join(blamed, _JOB, nulls_equal=True)
    )
    periods = pl.concat([year.filter("arrives"), later], how="diagonal_relaxed").with_columns(
        cents=pl.coalesce("new cents", "cents"), days=pl.coalesce("new days", "days")
    )
    return pl.concat([rows.filter(~is_running), periods.select(rows.columns).cast(rows.schema)])


def _period_figure(name: str) -> pl.Expr:
    """For a row with a total to date: that total, less all that the periods before it have."""
    to_date = pl.col(f"{name} to date")
    plain = pl.when(to_date.is_null()).then(name).fill_null(0).cum_sum()
    net = to_date - plain
    return (net - net.forward_fill().shift().fill_null(0)).over(_JOB)
