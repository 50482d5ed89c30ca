"""Points: a year at the average wage earns one, and each is worth the point value."""

import polars as pl

from regimes.engine.formulas import POINTS_BALANCE, Formula
from regimes.engine.lookups import by_year, years_in
from regimes.engine.series import CEILING, REFERENCE_WAGE
from regimes.engine.sheet import Sheet
from regimes.point_value.arduous import ARDUOUS_ENVELOPE, arduous_points
from regimes.point_value.regime import POINT_VALUE_COLUMNS, PointValueRegime
from schema.money import CENTS, POINTS, Factor, times

CAREER_OPENING = Formula(POINTS_BALANCE, "opening", "Σ [S(s) / W(s)]", (), "/", CENTS)
RIGHTS_OPENING = Formula(
    POINTS_BALANCE, "opening", "old(T−1) / ⟦V(T−1)⟧", POINT_VALUE_COLUMNS, "/", CENTS
)
ACCRUAL = Formula(POINTS_BALANCE, "accrual", "S(t) / W(t)", (REFERENCE_WAGE, CEILING), "/", CENTS)
ARDUOUS = Formula(
    POINTS_BALANCE, "arduous", "envelope × weighted days / all weighted days", (ARDUOUS_ENVELOPE,)
)


class Points(PointValueRegime):
    balance = POINTS_BALANCE

    def average_wage(self, year: int) -> Factor:
        return Factor.of(self.series[REFERENCE_WAGE, year])

    def open_from_career(self, sheet: Sheet, past: pl.DataFrame) -> None:
        average_wage = by_year(years_in(past), self.average_wage)
        sheet.post_sum(CAREER_OPENING, past, pl.col("wage"), average_wage)

    def open_from_rights(self, sheet: Sheet, old_rights: pl.Expr) -> None:
        sheet.post(RIGHTS_OPENING, old_rights, Factor.of(self.point_value(sheet.year)))

    def earn(self, sheet: Sheet) -> None:
        sheet.post(ACCRUAL, pl.col("wage"), self.average_wage(sheet.year))
        if extra := arduous_points(sheet, self.settings.arduous):
            sheet.post_amount(ARDUOUS, *extra)

    def value(self, balances: pl.DataFrame, year: int) -> pl.Expr:
        return times(pl.col("balance"), Factor.of(self.point_value(year)), shift=CENTS - POINTS)
