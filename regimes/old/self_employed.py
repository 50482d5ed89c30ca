"""Belgium's regime for the self-employed: the employees' formula on a corrected income."""

from fractions import Fraction
from typing import ClassVar

import polars as pl

from regimes.engine.lookups import by_year, summed_by_member, years_in
from regimes.engine.old_regime import OldRegime
from regimes.engine.parameters import Parameters
from regimes.engine.series import NO_LIMIT, SeriesColumn
from regimes.old.employee import Employee, EmployeeSettings
from schema.money import CENTS, FACTOR_DECIMALS, Factor, as_decimal, rounded, times
from schema.settings.base import Section

COEFFICIENT = SeriesColumn("old_coefficient", "not negative", at_most=10)
THRESHOLD = SeriesColumn("old_threshold", decimals=CENTS, may_be_none=True, trend="prices")
COEFFICIENT_ABOVE = SeriesColumn("old_coefficient_above", "not negative", at_most=10)

_plain, _wage = pl.col("plain"), pl.col("wage")


class SelfEmployed(OldRegime):
    Settings: ClassVar[type[Section]] = Section
    series_columns: tuple[SeriesColumn, ...] = (COEFFICIENT, THRESHOLD, COEFFICIENT_ABOVE)
    rule: str = "Σ [[corrected income × ⟦I(t)/I(s)⟧] × ⟦rate / full career⟧]"

    def __init__(self, parameters: Parameters, settings: Section) -> None:
        super().__init__(parameters, settings)
        self.series = parameters.series
        self._employee = Employee(parameters, EmployeeSettings())

    def _coefficient(self, year: int) -> Factor:
        return Factor.of(self.series.or_default(COEFFICIENT, year, 1))

    def _coefficient_above(self, year: int) -> Factor:
        return Factor.of(self.series.or_default(COEFFICIENT_ABOVE, year, 1))

    def _threshold_cents(self, year: int) -> int | None:
        """None unless the year has both a threshold and a coefficient for what lies above it."""
        row = self.series.row(year)
        if row.get(THRESHOLD.name, NO_LIMIT) == NO_LIMIT or COEFFICIENT_ABOVE.name not in row:
            return None
        return rounded(Fraction(row[THRESHOLD.name]), CENTS)

    def _corrected(self, careers: pl.DataFrame) -> pl.DataFrame:
        years, below = years_in(careers), pl.col("below")
        return (
            careers.lazy()
            .with_columns(
                income=_wage,
                below=pl.min_horizontal(_wage, by_year(years, self._threshold_cents)),
                coefficient=by_year(years, self._coefficient),
                coefficient_above=by_year(years, self._coefficient_above),
            )
            .with_columns(above=_wage - below)
            .with_columns(
                wage=times(below, pl.col("coefficient"))
                + times(pl.col("above"), pl.col("coefficient_above"))
            )
            .collect()
        )

    def accrued(self, careers: pl.DataFrame, year: int) -> pl.DataFrame:
        terms = self._employee.terms(self._corrected(careers), year).select("member", _plain)
        return summed_by_member(terms).rename({"plain": "old_rights"})

    def workings(self, careers: pl.DataFrame, year: int) -> tuple[pl.DataFrame, ...]:
        corrected = self._corrected(careers)
        corrections = corrected.select(
            "member",
            "year",
            as_decimal(pl.col("income", "below")),
            as_decimal(pl.col("coefficient"), FACTOR_DECIMALS),
            as_decimal(pl.col("above")),
            as_decimal(pl.col("coefficient_above"), FACTOR_DECIMALS),
            corrected=as_decimal(_wage),
        )
        years = self._employee.terms(corrected, year).select(
            "member",
            "year",
            corrected=as_decimal(_wage),
            factor=as_decimal(pl.col("factor"), FACTOR_DECIMALS),
            revalued=as_decimal(pl.col("revalued")),
            pension=as_decimal(_plain),
        )
        return corrections, years
