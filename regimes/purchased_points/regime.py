"""The purchased-points regime."""

from fractions import Fraction
from functools import partial
from typing import ClassVar

import polars as pl

from regimes.engine.careers import ceiling_cents
from regimes.engine.dated import in_force
from regimes.engine.formulas import NEW_PENSION, POINTS_BALANCE, Account, Formula, shown
from regimes.engine.lookups import by_case, by_year, years_in
from regimes.engine.parameters import Parameters, SchemeSettings
from regimes.engine.regime import Regime
from regimes.engine.retirement import take_share
from regimes.engine.series import CEILING, SeriesColumn
from regimes.engine.sheet import Sheet
from regimes.purchased_points.coefficients import (
    BONUS,
    WITHHELD,
    end_temporary,
    permanent_coefficient,
    quarters_early,
    start_temporary,
)
from regimes.purchased_points.settings import (
    CALL_RATE,
    PURCHASE_PRICE,
    SERVICE_VALUE,
    Band,
    PurchasedPointsSettings,
)
from schema.errors import Refused
from schema.money import CENTS, ONE, POINTS, Factor, as_decimal, times

CONTRIBUTIONS = Account("contributions")
"""What has been paid since the transition, the call rate included. It buys nothing by itself."""

_BUYING = "Σ [pay in the band × its rate]"
CAREER_OPENING = Formula(
    POINTS_BALANCE, "opening", f"Σ [{_BUYING} / purchase price(s)]", (), "/", CENTS
)
RIGHTS_OPENING = Formula(
    POINTS_BALANCE, "opening", "old(T−1) / service value", (SERVICE_VALUE,), "/", CENTS
)
ACCRUAL = Formula(
    POINTS_BALANCE, "accrual", f"{_BUYING} / purchase price", (CEILING, PURCHASE_PRICE), "/", CENTS
)
PAID = Formula(CONTRIBUTIONS, "contribution", f"{_BUYING} × call rate", (CALL_RATE,))
AWARD = Formula(
    NEW_PENSION,
    "award",
    "points converted × ⟦w × service value × permanent coefficient⟧",
    (SERVICE_VALUE,),
    base_decimals=POINTS,
)


class PurchasedPoints(Regime):
    Settings: ClassVar[type[SchemeSettings]] = PurchasedPointsSettings
    series_columns: ClassVar[tuple[SeriesColumn, ...]] = (PURCHASE_PRICE, SERVICE_VALUE, CALL_RATE)
    has_family_rate: ClassVar[bool] = False
    balance = POINTS_BALANCE

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        assert isinstance(parameters.settings, PurchasedPointsSettings)
        self.settings = parameters.settings
        self.series = parameters.series

    @property
    def accounts(self) -> tuple[Account, ...]:
        return (self.balance, CONTRIBUTIONS, NEW_PENSION, WITHHELD, BONUS)

    def normal_age(self, start_months: int, year: int) -> Fraction:
        return Fraction(self.settings.full_rate_age)

    def _bands(self, year: int) -> list[Band]:
        if bands := in_force(self.settings.bands, year):
            return sorted(bands, key=lambda band: band.up_to)
        raise Refused(
            f"fund.toml, schemes.{self.parameters.scheme}.bands: none applies in {year}. "
            "Add some, or leave from_year out of the earliest."
        )

    def _pay_by_band(self, rows: pl.DataFrame, year: int) -> list[tuple[pl.Expr, Band]]:
        """The part of each row's earnings that falls in each band. With no ceiling, the first."""
        below, parts = pl.lit(0, pl.Int64), []
        for band in self._bands(year):
            limit = partial(ceiling_cents, self.parameters, year, multiple=Fraction(band.up_to))
            top = pl.lit(limit(self.parameters.full_year_days), pl.Int64)
            if self.settings.prorate_ceiling:
                top = by_case(rows, ["days"], limit)
            reached = pl.min_horizontal("earnings", top)
            parts.append((reached - below, band))
            below = reached
        return parts

    def buying_contribution(self, rows: pl.DataFrame, year: int) -> pl.Expr:
        """The part of the contribution that buys points, on rows with earnings and days."""
        parts = self._pay_by_band(rows, year)
        return pl.sum_horizontal(times(pay, Factor.of(band.rate)) for pay, band in parts)

    def counted_earnings(self, careers: pl.DataFrame) -> pl.Expr:
        def top(year: int, days: int) -> int | None:
            ceilings = max((each.up_to for each in in_force(self.settings.bands, year)), default=1)
            return ceiling_cents(self.parameters, year, days, Fraction(ceilings))

        return pl.min_horizontal("earnings", by_case(careers, ["year", "days"], top))

    def _factor(self, column: SeriesColumn, year: int) -> Factor:
        return Factor.of(self.series[column, year])

    def open_from_career(self, sheet: Sheet, past: pl.DataFrame) -> None:
        if past.is_empty():
            return
        years = pl.concat(
            rows.with_columns(buying=self.buying_contribution(rows, year))
            for (year,), rows in sorted(past.partition_by("year", as_dict=True).items())
        )
        price = by_year(years_in(past), lambda year: self._factor(PURCHASE_PRICE, year))
        sheet.post_sum(CAREER_OPENING, years, pl.col("buying"), price, "contribution")

    def open_from_rights(self, sheet: Sheet, old_rights: pl.Expr) -> None:
        sheet.post(RIGHTS_OPENING, old_rights, self._factor(SERVICE_VALUE, sheet.year))

    def index_pensions(self, sheet: Sheet) -> None:
        year, rule = sheet.year, "pension × ⟦service value(t) / service value(t−1) − 1⟧"
        growth = self.series[SERVICE_VALUE, year] / self.series[SERVICE_VALUE, year - 1]
        end_temporary(sheet, self.settings)
        for account in (NEW_PENSION, WITHHELD, BONUS):
            indexation = Formula(account, "indexation", rule, (SERVICE_VALUE,))
            sheet.post(indexation, pl.col(account.name), Factor.of(growth - 1))

    def earn(self, sheet: Sheet) -> None:
        year = sheet.year
        buying = self.buying_contribution(sheet.frame, year)
        terms = (
            pl.format("{} × {}", as_decimal(pay), pl.lit(str(band.rate)))
            for pay, band in self._pay_by_band(sheet.frame, year)
        )
        note = pl.concat_str(terms, separator=" + ")
        sheet.post(ACCRUAL, buying, self._factor(PURCHASE_PRICE, year), note)
        sheet.post(PAID, buying, Factor.of(self.series.or_default(CALL_RATE, year, 1)))

    def convert(self, leaving: Sheet) -> None:
        service_value = self.series[SERVICE_VALUE, leaving.year]

        def factor(new_share: int, age_months: int) -> Factor:
            coefficient = permanent_coefficient(self.settings, age_months)
            return Factor.of(Fraction(new_share, ONE) * service_value * coefficient)

        def note(new_share: int, age_months: int) -> str:
            return (
                f"w = {shown(Fraction(new_share, ONE))}; "
                f"coefficient {shown(permanent_coefficient(self.settings, age_months))} for "
                f"{quarters_early(self.settings, age_months)} quarters before the full-rate age"
            )

        before = leaving.frame[NEW_PENSION.name]
        converted = pl.lit(take_share(leaving, self.balance)["balance"])
        leaving.post_by_case(AWARD, converted, ["new_share", "age_months"], factor, note)
        leaving.frame = leaving.frame.with_columns(award=pl.col(NEW_PENSION.name) - before)
        start_temporary(leaving, self.settings)

    def value(self, balances: pl.DataFrame, year: int) -> pl.Expr:
        return times(pl.col("balance"), self._factor(SERVICE_VALUE, year), shift=CENTS - POINTS)
