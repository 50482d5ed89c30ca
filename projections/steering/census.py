"""A year's sheets added up. The same sums serve the books' members and a projection's cohorts.

Rows have two weights, in millionths of a person: `alive` on 31 December, and `present` on average
over the year. `months_paid` counts those of the year of retirement.
"""

from collections.abc import Mapping

import polars as pl

from projections.steering.evidence import PERSON, WHOLE_FUND
from projections.steering.pilot import Pilot
from regimes.formulas import OLD_RIGHTS
from regimes.sheet import Sheet
from schema.money import ONE, prorated, times, total
from transition.valuation import valued

_PAY = ("earnings", "days", "wage")
_alive, _present, _wage = pl.col("alive"), pl.col("present"), pl.col("wage")
_earns, _retired, _retires = pl.col("earns"), pl.col("retired"), pl.col("retires")


def with_pay(sheet: Sheet, year: int) -> pl.DataFrame:
    """The rows with the year's pay, also where the old regime and not the new one counts it."""
    pay = sheet.careers.filter(year=year).select("member", *_PAY)
    return (
        sheet.frame.lazy()
        .drop(_PAY, strict=False)
        .join(pay.lazy(), "member", "left", maintain_order="left")
        .with_columns(pl.col(_PAY).fill_null(0))
        .with_columns(
            earns=pl.col("earnings") > 0,
            retires=pl.col("retired_year").eq_missing(year),
            retired=(pl.col("retired_year") <= year).fill_null(False),
        )
        .collect()
    )


def _weighted(amount: pl.Expr, weight: pl.Expr) -> pl.Expr:
    return prorated(amount, weight, PERSON)


def head_count(rows: Mapping[str, pl.DataFrame], year: int) -> pl.DataFrame:
    """year, scheme and the fields of `Heads`, for each scheme and for the whole fund."""
    columns = ("member", "alive", "present", "earns", "retired", "retires", "wage")
    places = pl.concat(
        each.select(*columns, scheme=pl.lit(name)) for name, each in rows.items()
    ).lazy()
    members = places.group_by("member").agg(
        pl.col("alive", "present").first(),
        pl.col("earns", "retired", "retires").any(),
        _wage.sum(),
        scheme=pl.lit(WHOLE_FUND),
    )
    at_work = _alive * (_earns & ~_retired)
    counts = (
        pl.concat([places, members])
        .select(
            "scheme",
            workers=at_work,
            pensioners=_alive * _retired,
            new_pensioners=_present * _retires,
            contributors=_present * _earns,
            wage_bill=_weighted(_wage, _present),
            workers_wages=_weighted(_wage, at_work),
        )
        .group_by("scheme")
        .agg(total(pl.all()).cast(pl.Int64))
    )
    names = pl.LazyFrame({"year": year, "scheme": [*rows, WHOLE_FUND]})
    return names.join(counts, "scheme", "left").fill_null(0).collect()


def holdings(pilot: Pilot, rows: pl.DataFrame, year: int) -> pl.DataFrame:
    """By scheme and birth_year: what is paid in, paid out and owed, in cents."""
    pension, financed = pl.col("pension_in_payment"), pl.sum_horizontal(pilot.pay_as_you_go)
    months = pl.when(_retires).then("months_paid").otherwise(12)
    old_rights = times(pl.col(OLD_RIGHTS.name), ONE - pl.col("new_share"))
    return (
        valued(pilot.scheme, rows, year)
        .lazy()
        .select(
            "birth_year",
            contributions=_weighted(pilot.contribution(rows, year), _present),
            spending=prorated(financed, _present * months, PERSON * 12),
            capital=_weighted(pilot.capital(year), _alive),
            old_rights=_weighted(old_rights, _alive),
            financed=_weighted(financed, _alive),
            accrued_pensions=_weighted(pl.col("accrued_pension"), _alive),
            pensions_in_payment=_weighted(pension, _alive),
            full_pensions=_weighted(pension, _alive * _retired),
            new_pensions=_weighted(pension, _present * _retires),
        )
        .group_by("birth_year")
        .agg(total(pl.all()).cast(pl.Int64))
        .with_columns(scheme=pl.lit(pilot.scheme.name))
        .collect()
    )


def census(
    pilots: Mapping[str, Pilot], sheets: Mapping[str, Sheet], year: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The head count and the holdings, from sheets that stand at the end of `year`."""
    rows = {name: with_pay(sheet, year) for name, sheet in sheets.items()}
    held = pl.concat(holdings(pilots[name], each, year) for name, each in rows.items())
    covered = {
        name: each.with_columns(wage=pilots[name].covered_pay(each, year))
        for name, each in rows.items()
    }
    return head_count(covered, year), held
