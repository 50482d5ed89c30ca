"""Each account's present values at the opening: of the whole pension, and of the rights so far."""

import polars as pl

from projections.outlook import Projection
from regimes.engine.facts import EARLIER_RETIREE
from regimes.engine.formulas import OLD_RIGHTS
from regimes.engine.scheme import Scheme
from schema.money import ONE, times
from transition.valuation import valued


class LifetimeValues:
    def __init__(self, projection: Projection, scheme: Scheme, staying: pl.DataFrame) -> None:
        """`staying` is the opening with everybody in the old regime."""
        assert projection.annuities is not None
        self._annuities, self._scheme = projection.annuities, scheme
        self._year = year = projection.rules.opening_year
        dated = projection.with_dates(scheme, staying)
        earlier = pl.col("origin") == EARLIER_RETIREE
        # Earlier retirees keep their pension under every option.
        paid = dated.filter(earlier).with_columns(date=pl.date(year + 1, 1, 1), held=year)
        value = self._annuities.pensions(scheme, paid)
        self._in_payment = paid.with_columns(in_payment=value).select("member", "in_payment")
        self._ahead = dated.filter(~earlier).select("member", "birth_date", "date", "died")
        self._per_unit = self._ahead.select("member").hstack(
            self._annuities.rights(scheme, self._ahead)
        )

    def of(self, opening: pl.DataFrame, pensions: pl.DataFrame) -> pl.DataFrame:
        """member, present_value and rights_value, for an `opening` and the `pensions` it gives."""
        old = times(pl.col(OLD_RIGHTS.name), ONE - pl.col("new_share"))
        new = pl.col("accrued_pension") - old
        return (
            valued(self._scheme, opening, self._year)
            .join(self._per_unit, "member", "left")
            .join(self._in_payment, "member", "left")
            .join(pensions.select("member", "present_value"), "member", "left")
            .select(
                "member",
                present_value=pl.coalesce("present_value", "in_payment"),
                rights_value=times(old, pl.col("old_unit")) + times(new, pl.col("new_unit")),
            )
        )
