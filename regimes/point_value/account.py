"""The individual account: the balance is an annual pension, in money."""

import polars as pl

from regimes.engine.formulas import BALANCE, Formula
from regimes.engine.lookups import by_year, years_in
from regimes.engine.series import CEILING, REFERENCE_WAGE
from regimes.engine.sheet import Sheet
from regimes.point_value.arduous import ARDUOUS_ENVELOPE, arduous_points
from regimes.point_value.regime import POINT_VALUE_COLUMNS, PointValueRegime
from schema.money import POINTS, Factor

CAREER_OPENING = Formula(BALANCE, "opening", "Σ [S(s) × ⟦V(T−1)/W(s)⟧]", POINT_VALUE_COLUMNS)
RIGHTS_OPENING = Formula(BALANCE, "opening", "old(T−1)")
REVALUATION = Formula(BALANCE, "revaluation", "balance × ⟦V(t)/V(t−1) − 1⟧", POINT_VALUE_COLUMNS)
ACCRUAL = Formula(BALANCE, "accrual", "S(t) × ⟦V(t)/W(t)⟧", (*POINT_VALUE_COLUMNS, CEILING))
ARDUOUS = Formula(
    BALANCE,
    "arduous",
    "arduous points × ⟦V(t)⟧",
    (*POINT_VALUE_COLUMNS, ARDUOUS_ENVELOPE),
    base_decimals=POINTS,
)


class IndividualAccount(PointValueRegime):
    balance = BALANCE

    def accrual_rate(self, earned: int, valued: int) -> Factor:
        """⟦V(t)/W(s)⟧: what a unit of wage earned in year s is worth in year t."""
        return Factor.of(self.point_value(valued) / self.series[REFERENCE_WAGE, earned])

    def open_from_career(self, sheet: Sheet, past: pl.DataFrame) -> None:
        rate = by_year(years_in(past), lambda year: self.accrual_rate(year, sheet.year))
        sheet.post_sum(CAREER_OPENING, past, pl.col("wage"), rate)

    def open_from_rights(self, sheet: Sheet, old_rights: pl.Expr) -> None:
        sheet.post(RIGHTS_OPENING, old_rights, Factor.of(1))

    def earn(self, sheet: Sheet) -> None:
        sheet.post(REVALUATION, pl.col("balance"), self.growth(sheet.year))
        sheet.post(ACCRUAL, pl.col("wage"), self.accrual_rate(sheet.year, sheet.year))
        if extra := arduous_points(sheet, self.settings.arduous):
            points, note = extra
            sheet.post(ARDUOUS, points, Factor.of(self.point_value(sheet.year)), note)

    def value(self, balances: pl.DataFrame, year: int) -> pl.Expr:
        return pl.col("balance")
