"""The exports of the payroll."""

from collections.abc import Iterator

import polars as pl

from loaders.exports import Export, Request
from payroll.record import Recorded, listed, not_undone, recorded_months
from schema.money import as_decimal
from schema.months import Month

_NO_MONTH = Recorded(0, Month(0, 1), 0, 0, {})


def _payroll(request: Request) -> Iterator[pl.DataFrame]:
    months = [
        each for each in recorded_months(request.store) if request.year in (None, each.month.year)
    ]
    for month in months or [_NO_MONTH]:
        yield listed(request.store, month, request.of_member())


def _settlements(request: Request) -> Iterator[pl.DataFrame]:
    yield request.store.frame(
        f"""select s.run, member_id, scheme, amount, reason
            from {not_undone("settlements", request.of_member())} s
            join member_keys k on k.id = member order by s.id"""
    ).with_columns(as_decimal(pl.col("amount")))


EXPORTS = {
    "payroll": Export("every month's gross list", _payroll, ("year", "member")),
    "settlements": Export("what was settled outside the payroll", _settlements, ("member",)),
}
