"""Earnings lines that are not totals: parts to add up, and running totals to take apart."""

import polars as pl

from loaders.kinds.meanings import Meanings
from schema.store.reader import Store

JOB = ("member", "year", "scheme", "assimilated", "job", "grain")
"""The periods that one running total adds up."""
_FIGURES = ("cents", "days")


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
    running = rows.filter(is_running).with_columns(pl.col("group").min().over(JOB))
    if running.is_empty():
        return rows
    first_lines = running.sort("period_number").unique(JOB, keep="first")
    known = stored.join(first_lines, JOB, "semi", nulls_equal=True).sort("period_number")
    if "cents pinned" not in known:
        known = with_pins(known.with_columns(meanings.of_stored(store, known)), meanings)
    known = known.with_columns(
        pl.when(f"{name} pinned").then(pl.col(name).cum_sum().over(JOB)).alias(f"{name} to date")
        for name in _FIGURES
    ).join(running, [*JOB, "period_number"], "anti", nulls_equal=True)
    arriving = running.with_columns(
        *(pl.col(name).alias(f"{name} to date") for name in _FIGURES), arrives=True
    )
    year = pl.concat([arriving, known], how="diagonal_relaxed").sort("period_number")
    year = year.with_columns(_period_figure(name).alias(f"new {name}") for name in _FIGURES)
    moved = pl.any_horizontal(pl.col(f"new {name}") != pl.col(name) for name in _FIGURES)
    blamed = first_lines.select(*JOB, "file", "line", "meaning", "group")
    later = (
        year.filter(pl.col("arrives").is_null(), moved)
        .drop("file", "line", "meaning", "group")
        .join(blamed, JOB, nulls_equal=True)
    )
    periods = pl.concat([year.filter("arrives"), later], how="diagonal_relaxed").with_columns(
        cents=pl.coalesce("new cents", "cents"), days=pl.coalesce("new days", "days")
    )
    if "days_assumed" in periods:
        is_none = pl.col("days_assumed") & (pl.col("days") <= 0)
        periods = periods.with_columns(days=pl.when(~is_none).then("days"))
    return pl.concat([rows.filter(~is_running), periods.select(rows.columns).cast(rows.schema)])


def with_pins(
    rows: pl.DataFrame, meanings: Meanings, before: pl.DataFrame | None = None
) -> pl.DataFrame:
    """Mark the figures whose total to date must stay when an earlier period's running total comes.

    Those came as running totals themselves. A difference takes over the mark of the row `before`.
    """
    is_running, is_change = meanings.under("year-to-date"), meanings.under("difference")
    pins = {"cents": is_running, "days": is_running & ~meanings.lacks("days")}
    if before is not None:
        for name in _FIGURES:
            pinned = before["id"].filter(before[f"{name} pinned"])
            pins[name] |= is_change & pl.col("replaces").is_in(pinned.implode()).fill_null(False)
    return rows.with_columns(pin.alias(f"{name} pinned") for name, pin in pins.items())


def as_running_totals(sent: pl.DataFrame, rows: pl.DataFrame, meanings: Meanings) -> pl.DataFrame:
    """The reverse of `running_totals_as_periods`, for the first rows of lines among all `rows`."""
    is_running = meanings.under("year-to-date") & (pl.col("grain") > 1)
    together = ["member", "file", "origin", "run"]
    running = (
        sent.with_columns(last=pl.col("id").max().over(together))
        .filter(is_running)
        # The line's other rows are later periods that it moved.
        .sort("id")
        .unique(["file", "line", *JOB], keep="first")
    )
    then = rows.select(
        *JOB, *_FIGURES, "ended_by", "retracted_in", other="id", period="period_number"
    )
    last = pl.col("last")
    to_date = (
        running.select("id", "run", "last", "period_number", *JOB)
        .join(then, JOB, nulls_equal=True)
        .filter(
            pl.col("period") < pl.col("period_number"),
            pl.col("other") <= last,
            (pl.col("ended_by") > last).fill_null(True),
            (pl.col("retracted_in") > pl.col("run")).fill_null(True),
        )
        .group_by("id")
        .agg(pl.col(_FIGURES).sum().name.prefix("earlier "))
    )
    running = running.join(to_date, "id", "left").with_columns(
        *(pl.col(name) + pl.col(f"earlier {name}").fill_null(0) for name in _FIGURES),
        own_days="days",
    )
    sent = sent.with_columns(own_days=pl.lit(None, pl.Int16))
    return pl.concat([sent.filter(~is_running), running.select(sent.columns).cast(sent.schema)])


def _period_figure(name: str) -> pl.Expr:
    """For a row with a total to date: that total, less all that the periods before it have."""
    to_date = pl.col(f"{name} to date")
    plain = pl.when(to_date.is_null()).then(name).fill_null(0).cum_sum()
    net = to_date - plain
    return (net - net.forward_fill().shift().fill_null(0)).over(JOB)
