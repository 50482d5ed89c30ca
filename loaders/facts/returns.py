"""Employers' returns: which have come, and which are expected and have not.

A return is expected by the register, or else because the employer sent the period before. Periods
are compared by their months, so that an employer can change from years to quarters. Rows that
name no employer are listed as received, and never missed.
"""

from collections.abc import Collection
from datetime import date

import polars as pl

from loaders.kinds import employers
from schema.money import as_decimal
from schema.store.reader import Store

_MONTHS_IN = {"year": 12, "quarter": 3, "month": 1}
_PERIOD = ["employer", "start", "months"]
"""`start` is a period's first month, counted from January of the year 0."""
_start, _months, _year = pl.col("start"), pl.col("months"), pl.col("start") // 12


def returns(store: Store, years: Collection[int]) -> pl.DataFrame:
    """employer, year, period, status, members, earnings."""
    rows = _with_periods(store.in_force("earnings", _span(years)))
    written = store.frame(f"select distinct employer from earnings where {_span(years)}")[
        "employer"
    ]
    names = pl.DataFrame({"written": written, "job": _registered(store, written)})
    received = store.frame(
        f"""select job as employer, start, months, count(distinct member) as members,
                coalesce(sum(cents), 0)::bigint as earnings
            from {rows} e join names on e.employer is not distinct from written group by all""",
        names=names,
    )
    missing = _missing(store, received, years).with_columns(
        status=pl.lit("missing"), members=0, earnings=0
    )
    received = received.filter(_year.is_in(years)).with_columns(status=pl.lit("received"))
    every = pl.concat([received, missing], how="diagonal_relaxed")
    return _labelled(every, "status", "members", as_decimal(pl.col("earnings")))


def missing_returns(store: Store, years: Collection[int]) -> pl.DataFrame:
    """employer, year, period."""
    # Rows with no employer are never missed, and leaving them out spares many funds the scan.
    named = store.in_force("earnings", f"{_span(years)} and employer is not null")
    sent = store.frame(
        f"from {_with_periods(f'(select distinct employer, year, type from {named})')}"
    )
    received = sent.with_columns(employer=_registered(store, sent["employer"])).select(_PERIOD)
    return _labelled(_missing(store, received.unique(), years))


def _span(years: Collection[int]) -> str:
    """SQL for `years` and the year before."""
    return f"year between {min(years, default=0) - 1:d} and {max(years, default=0):d}"


def _with_periods(rows: str) -> str:
    """SQL that adds to `rows` of earnings their period as numbers."""
    return f"""(select e.*, months, year::bigint * 12 + earlier as start from {rows} e join (
            select id, (case period[1] when 'M' then 1 when 'Q' then 3 else 12 end)::bigint
                as months, coalesce(period[2:]::integer - 1, 0) * months as earlier
            from earnings_types) t on t.id = e.type)"""


def _registered(store: Store, written: pl.Series) -> pl.Series:
    """Each employer as the register names it."""
    if store.is_filled("employers", "employer") and written.null_count() < len(written):
        return employers.registered(employers.spellings(store), written).fill_null(written)
    return written


def _missing(store: Store, received: pl.DataFrame, years: Collection[int]) -> pl.DataFrame:
    """The periods that hold an expected month which no return covers, and that are over."""
    register = store.frame(f"from {store.in_force('employers')}")
    covered = received.select("employer", month=pl.int_ranges(_start, _start + _months))
    covered = covered.explode("month").drop_nulls("month")
    unregistered = received.drop_nulls("employer").join(register, "employer", "anti")
    after_the_last = unregistered.select("employer", "months", month=_start + _months)
    expected = pl.concat(
        [after_the_last, _by_register(register, received, years)], how="diagonal_relaxed"
    )
    shortest = received.group_by("employer", year=_year).agg(sent=_months.min())
    month, today = pl.col("month"), date.today()
    return (
        expected.with_columns(year=month // 12)
        .filter(pl.col("year").is_in(years))
        .join(covered, ["employer", "month"], "anti")
        .join(shortest, ["employer", "year"], "left")
        .with_columns(months=pl.min_horizontal("months", "sent"))
        .with_columns(start=month - month % _months)
        .filter(_start + _months < today.year * 12 + today.month)
        .sort("months")
        .unique(["employer", "start"], keep="first")
        .select(_PERIOD)
    )


def _by_register(
    register: pl.DataFrame, received: pl.DataFrame, years: Collection[int]
) -> pl.DataFrame:
    """employer, month, months: each month of `years` in which a registered employer was active."""

    def month_of(day: str) -> pl.Expr:
        return pl.col(day).dt.year().cast(pl.Int64) * 12 + pl.col(day).dt.month() - 1

    every_month = pl.DataFrame(
        {"month": [year * 12 + month for year in years for month in range(12)]}, {"month": pl.Int64}
    )
    latest = received.sort("start").group_by("employer").agg(_months.last())
    frequency = pl.col("frequency").replace_strict(_MONTHS_IN, default=None, return_dtype=pl.Int64)
    month = pl.col("month")
    return (
        register.join(latest, "employer", "left")
        .select(
            "employer",
            months=pl.coalesce(frequency, "months", 12),
            first=month_of("first_day"),
            last=month_of("last_day"),
        )
        .join(every_month, how="cross")
        .filter(month.is_between(pl.col("first").fill_null(month), pl.col("last").fill_null(month)))
        .select("employer", "month", "months")
    )


def _labelled(periods: pl.DataFrame, *more: str | pl.Expr) -> pl.DataFrame:
    number = (_start % 12 // _months + 1).cast(pl.String)
    period = pl.when(_months == 3).then("Q" + number).when(_months == 1)
    return periods.sort(_PERIOD, nulls_last=True).select(
        "employer",
        _year.cast(pl.Int32).alias("year"),
        period.then("M" + number.str.zfill(2)).alias("period"),
        *more,
    )
