"""Careers continued: members go on as in their last known year, until they retire."""

from dataclasses import replace

import polars as pl

from projections.pay_by_age import FLAT, PayByAge
from regimes.engine.careers import career_years
from regimes.engine.facts import DEATH, RETIRE, Facts, completed_months
from regimes.engine.lookups import by_year
from regimes.engine.scheme import Scheme
from regimes.engine.series import REFERENCE_WAGE
from regimes.rules import Rules
from schema.money import ONE, Factor, ratio_factor, times

_date, _year, _last_case = pl.col("date"), pl.col("year"), pl.col("last_case")
_MONTHS = 12


def not_before(leaving: pl.DataFrame, year: int) -> pl.DataFrame:
    return leaving.with_columns(date=pl.max_horizontal(_date, pl.date(year, 1, 1)))


def continued(
    facts: Facts,
    rules: Rules,
    known_year: int,
    leaving: pl.DataFrame,
    pattern_year: int | None = None,
    pay: PayByAge = FLAT,
) -> Facts:
    """The facts up to `known_year`, then a career and a full retirement for each of `leaving`.

    Days stay as in `pattern_year`, by default `known_year`, and pay follows the average wage and
    `pay`. The last year counts for its completed months. The dead and the retired stay as they are.
    """
    pattern_year = pattern_year or known_year
    earnings = facts.earnings.filter(_year <= known_year)
    events = facts.events.filter(_date.dt.year() <= known_year)
    if "family" not in leaving.columns:
        leaving = leaving.with_columns(family=False)
    leaving = leaving.select("member", "date", "family")
    born = facts.members.select("member", born=pl.col("birth_date").dt.year())
    more_earnings, more_events = [earnings], [events]
    for name, scheme in rules.schemes.items():
        retired = (pl.col("event") == RETIRE) & (pl.col("share") == ONE)
        here = pl.col("scheme").fill_null(name) == name
        gone = events.filter((pl.col("event") == DEATH) | (retired & here))
        going = leaving.join(gone, "member", "anti")
        last = _last_year(earnings.filter(scheme=name), scheme, pattern_year)
        last = last.join(going, "member").join(born, "member")
        future = _future_rows(last, scheme, known_year, pattern_year, pay)
        more_earnings.append(_shaped(future, earnings, scheme=name, assimilated=False))
        more_events.append(_shaped(going, events, scheme=name, event=RETIRE, share=ONE))
    return replace(facts, earnings=pl.concat(more_earnings), events=pl.concat(more_events))


def _last_year(rows: pl.DataFrame, scheme: Scheme, year: int) -> pl.DataFrame:
    # Earlier years matter only for members whose pay in this year must be imputed from them.
    unstated = rows.filter(_year == year, pl.col("cents").is_null())["member"]
    needed = (_year == year) | pl.col("member").is_in(unstated.implode())
    return career_years(rows.filter(needed), scheme.parameters).filter(year=year)


def _future_rows(
    last: pl.DataFrame, scheme: Scheme, known_year: int, pattern_year: int, pay: PayByAge
) -> pl.DataFrame:
    series = scheme.parameters.series
    # Number each (year, last month worked) as one `case`, so its factor is computed only once.
    months = completed_months(_date.dt.truncate("1y"), _date.dt.offset_by("1d"))
    last_case = _date.dt.year() * _MONTHS + months - 1
    rows = (
        last.select("member", "born", "earnings", "days", last_case=last_case)
        .filter(_last_case // _MONTHS > known_year)
        .sort("member")
        .with_columns(year=pl.int_ranges(known_year + 1, _last_case // _MONTHS + 1, dtype=pl.Int32))
        .explode("year")
        .with_columns(case=pl.min_horizontal(_last_case, _year * _MONTHS + (_MONTHS - 1)))
    )

    def growth(case: int) -> Factor:
        year, month = divmod(case, _MONTHS)
        wages = series[REFERENCE_WAGE, year] / series[REFERENCE_WAGE, pattern_year]
        return Factor.of(wages * (month + 1) / _MONTHS)

    factor = by_year(rows["case"].unique(), growth, "case")
    if not pay.is_flat and not rows.is_empty():
        factor = _with_age(rows, factor, pattern_year, pay)
    days = pl.col("days") * (pl.col("case") % _MONTHS + 1) // _MONTHS
    return (
        rows.lazy()
        .select("member", "year", "earnings", days=days, factor=factor)
        .select("member", "year", "days", cents=times(pl.col("earnings"), pl.col("factor")))
        .collect()
    )


def _with_age(rows: pl.DataFrame, growth: pl.Expr, pattern_year: int, pay: PayByAge) -> pl.Expr:
    """`growth` × the rise with age, looked up in a table of every case and year of birth."""
    case, born = pl.col("case"), pl.col("born")
    first, last, oldest, youngest = rows.select(
        first=case.min(), last=case.max(), oldest=born.min(), youngest=born.max()
    ).row(0)
    cases = pl.DataFrame({"case": range(first, last + 1)}).with_columns(growth=growth)
    births = pl.DataFrame({"born": range(oldest, youngest + 1)})
    rise = ratio_factor(pay.level(case // _MONTHS - born), pay.level(pattern_year - born))
    table = cases.join(births, how="cross", maintain_order="left_right")
    factors = table.select(times(pl.col("growth").fill_null(0), rise)).to_series()
    return pl.lit(factors).gather((case - first) * births.height + born - oldest)


def _shaped(rows: pl.DataFrame, like: pl.DataFrame, **constants: object) -> pl.DataFrame:
    """`rows` with the columns of `like`. A missing column comes from `constants`, or is empty."""
    return rows.with_columns(
        (pl.col(name) if name in rows else pl.lit(constants.get(name))).cast(kind).alias(name)
        for name, kind in like.schema.items()
    ).select(like.columns)
