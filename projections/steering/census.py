"""The census: a year's head counts and amounts, of real members or of a projection's cohorts.

Rows have two weights, in millionths of a person: `alive` on 31 December, and `present` on average
over the year. `months_paid` is the number of months of pension in the year of retirement.
`heads` is a factor: how many members take turns in one career, and share its pension.
"""

from collections.abc import Iterable, Mapping

import polars as pl

from projections.steering.evidence import PERSON, WHOLE_FUND
from projections.steering.steering_model import SteeringModel
from regimes.engine.formulas import OLD_RIGHTS
from regimes.engine.sheet import Sheet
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


def _weighted(amount: str, weight: pl.Expr) -> pl.Expr:
    return prorated(pl.col(amount), weight, PERSON)


# These expressions are built once: building them each year takes longer than evaluating them.
_at_work = _alive * (_earns & ~_retired)
_months = pl.when(_retires).then("months_paid").otherwise(12)
_HEADS = {
    "workers": _at_work,
    "pensioners": times(_alive * _retired, pl.col("heads")),
    "new_pensioners": times(_present * _retires, pl.col("heads")),
    "contributors": _present * _earns,
    "wage_bill": _weighted("wage", _present),
    "workers_wages": _weighted("wage", _at_work),
}
_HOLDINGS = {
    "contributions": _weighted("contribution", _present),
    "spending": prorated(pl.col("financed"), _present * _months, PERSON * 12),
    "capital": _weighted("capital", _alive),
    "old_rights": _weighted("old_rights", _alive),
    "financed": _weighted("financed", _alive),
    "accrued_pensions": _weighted("accrued_pension", _alive),
    "pensions_in_payment": _weighted("pension_in_payment", _alive),
    "full_pensions": _weighted("pension_in_payment", _alive * _retired),
    "new_pensions": _weighted("pension_in_payment", _present * _retires),
}
_OLD_PART = times(pl.col(OLD_RIGHTS.name), ONE - pl.col("new_share"))
_SUMMED = total(pl.all()).cast(pl.Int64)
_WEIGHTS_AND_STATUS = ("member", "alive", "present", "heads", "earns", "retired", "retires")
COUNTED = (*_WEIGHTS_AND_STATUS, "wage")


def head_count(memberships: pl.DataFrame, schemes: Iterable[str], year: int) -> pl.DataFrame:
    """year, scheme and the fields of `Heads`, for each scheme and for the whole fund.

    `memberships` have the columns COUNTED of `with_pay`, and their scheme.
    """
    rows = memberships.lazy().select(*COUNTED, "scheme")
    members = rows.group_by("member").agg(
        pl.col("alive", "present", "heads").first(),
        pl.col("earns", "retired", "retires").any(),
        _wage.sum(),
        scheme=pl.lit(WHOLE_FUND),
    )
    counts = pl.concat([rows, members]).select("scheme", **_HEADS).group_by("scheme").agg(_SUMMED)
    names = pl.LazyFrame({"year": year, "scheme": [*schemes, WHOLE_FUND]})
    return names.join(counts, "scheme", "left").fill_null(0).collect()


def _memberships(model: SteeringModel, sheet: Sheet, year: int) -> pl.DataFrame:
    rows = with_pay(sheet, year)
    rows = rows.with_columns(covered=model.covered_pay(rows, year))
    return valued(model.scheme, rows, year).select(
        *_WEIGHTS_AND_STATUS,
        "birth_year",
        "months_paid",
        "accrued_pension",
        "pension_in_payment",
        scheme=pl.lit(model.scheme.name),
        wage="covered",
        contribution=model.contribution(rows, year),
        capital=model.capital(year),
        old_rights=_OLD_PART,
        financed=pl.sum_horizontal(model.pay_as_you_go),
    )


def census(
    models: Mapping[str, SteeringModel], sheets: Mapping[str, Sheet], year: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The head count, and the holdings in cents by scheme and birth_year, at the end of `year`."""
    memberships = pl.concat(
        _memberships(models[name], sheet, year) for name, sheet in sheets.items()
    )
    keys = ("scheme", "birth_year")
    holdings = memberships.lazy().select(*keys, **_HOLDINGS).group_by(keys).agg(_SUMMED).collect()
    return head_count(memberships, sheets, year), holdings
