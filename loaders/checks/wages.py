"""Wages far above the member's others, each with its likely cause. Frames in, frames out."""

import polars as pl

from loaders.kinds.earnings import NEIGHBOURS

_SUSPICIOUS_RATIO = 9
_LIKELY_CAUSES = {
    22: "a wage about 12 times the member's others: a year's pay given for a month?",
    64: "a wage about 40 times the member's others: Belgian francs?",
    200: "a wage about 100 times the member's others: a lost decimal mark?",
}
_FAR_ABOVE = "a wage far above the member's others"

# Ratios only raise a notice and never enter the books, so floats will do.
_member, _daily = pl.col("member"), pl.col("cents") / pl.col("days")


def suspicious_wages(earnings: pl.DataFrame) -> pl.DataFrame:
    """The rows whose pay per day is 9 or more times that of the member's nearest years.

    `earnings` has `member`, `year`, `cents` and `days`. The result adds `ratio` and `cause`.
    """
    paid = (pl.col("cents") > 0) & (pl.col("days") > 0)
    if not earnings.select(paid.fill_null(False).all()).item():
        earnings = earnings.filter(paid)
    keys = _member.cast(pl.Int64) * 4096 + pl.col("year")
    if not earnings.select(keys).to_series().is_sorted():
        earnings = earnings.sort("member", "year")
    daily = pl.col("daily")
    far_apart = (
        (_member.shift(step) == _member)
        & (
            (daily >= _SUSPICIOUS_RATIO * daily.shift(step))
            | (daily.shift(step) >= _SUSPICIOUS_RATIO * daily)
        )
        for step in range(1, NEIGHBOURS + 1)
    )
    uneven = earnings.select("member", daily=_daily).lazy().filter(pl.any_horizontal(far_apart))
    return _outliers(earnings.filter(_member.is_in(uneven.collect()["member"].implode())))


def _outliers(rows: pl.DataFrame) -> pl.DataFrame:
    steps = [step for step in range(-NEIGHBOURS, NEIGHBOURS + 1) if step]

    def around(value: pl.Expr) -> list[pl.Expr]:
        return [pl.when(_member.shift(step) == _member).then(value.shift(step)) for step in steps]

    def usual(name: str) -> pl.Expr:
        # The lower median, so that the last of a run of years in francs still stands out.
        others = pl.concat_list(f"{name} {step}" for step in steps).list.drop_nulls().list.sort()
        return others.list.get((others.list.len().cast(pl.Int32) - 1) // 2, null_on_oob=True)

    beside = {
        f"{name} {step}": neighbour
        for name, value in (("daily", _daily), ("cents", pl.col("cents")))
        for step, neighbour in zip(steps, around(value), strict=True)
    }
    lowest = pl.min_horizontal(f"daily {step}" for step in steps)
    ratio = pl.col("ratio")
    causes = (pl.when(ratio < top).then(pl.lit(cause)) for top, cause in _LIKELY_CAUSES.items())
    return (
        rows.with_columns(**beside)
        .filter(_daily >= _SUSPICIOUS_RATIO * lowest)
        .with_columns(ratio=_daily / usual("daily"))
        # A usual amount on very few days, such as a bonus, is no slip of the pen.
        .filter(ratio >= _SUSPICIOUS_RATIO, pl.col("cents") > 2 * usual("cents"))
        .select(*rows.columns, "ratio", cause=pl.coalesce(*causes, pl.lit(_FAR_ABOVE)))
    )
