"""The indexed regime: each year's pay earns a credit, and the account is revalued every year."""

from fractions import Fraction
from math import prod
from typing import ClassVar

import polars as pl

from regimes.engine.annuities import MONTHS
from regimes.engine.formulas import BALANCE, NEW_PENSION, Formula, shown
from regimes.engine.lookups import by_year, years_in
from regimes.engine.parameters import Parameters, SchemeSettings
from regimes.engine.regime import Regime
from regimes.engine.retirement import take_share
from regimes.engine.series import CEILING, SeriesColumn
from regimes.engine.sheet import Sheet
from regimes.indexed.factors import Factors
from regimes.indexed.settings import (
    ACCRUAL_RATE,
    CONTRIBUTION_RATE,
    INDEXATION,
    OFFSET,
    REVALUATION,
    IndexedSettings,
)
from schema.errors import Refused
from schema.figures import read_figure
from schema.money import CENTS, FACTOR_DECIMALS, ONE, Factor, as_decimal, prorated, rounded, times

CAREER_OPENING = Formula(BALANCE, "opening", "Σ [credit(s) × ⟦Π (1 + revaluation) after s⟧]")
PENSION_OPENING = Formula(BALANCE, "opening", "old(T−1)")
CAPITAL_OPENING = Formula(BALANCE, "opening", "old(T−1) / ⟦F(normal age)⟧", operation="/")
REVALUED = Formula(BALANCE, "revaluation", "balance × ⟦revaluation⟧", (REVALUATION,))
CREDIT = Formula(
    BALANCE, "accrual", "max(0, S(t) − offset) × ⟦accrual rate⟧", (CEILING, OFFSET, ACCRUAL_RATE)
)
REVALUED_CREDIT = Formula(
    BALANCE,
    "accrual",
    "max(0, S(t) − offset) × ⟦accrual rate × (1 + revaluation)⟧",
    (*CREDIT.reads, REVALUATION),
)
AWARD = Formula(NEW_PENSION, "award", "what is converted × ⟦w × F(age) × h⟧")

_wage, _offset = pl.col("wage"), pl.col("offset")


class Indexed(Regime):
    Settings: ClassVar[type[SchemeSettings]] = IndexedSettings
    series_columns: ClassVar[tuple[SeriesColumn, ...]] = (
        ACCRUAL_RATE,
        REVALUATION,
        OFFSET,
        INDEXATION,
        CONTRIBUTION_RATE,
    )
    needs_average_wage = False
    needs_life_table = False
    balance = BALANCE

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        assert isinstance(parameters.settings, IndexedSettings)
        self.settings = parameters.settings
        self.series = parameters.series
        self.factors = Factors(parameters, self.settings)
        self._refuse_rates_of_one()

    def _refuse_rates_of_one(self) -> None:
        """A 1 that was meant as 1% would double every account, and a −1 would empty it."""
        for row in self.series.rows.values():
            for name in (ACCRUAL_RATE.name, REVALUATION.name, INDEXATION.name):
                if abs(Fraction(read_figure(row.get(name, "0")))) == 1:
                    raise Refused(
                        f"{self.series.file}, line {row.get('line', '?')}, {name}: {row[name]} "
                        "would be 100%. Write 1% as 0.01, or with its % sign."
                    )

    def expected_rates(self, inflation: Fraction, wages: Fraction) -> dict[SeriesColumn, Fraction]:
        growth = {"prices": inflation, "wages": wages, "nothing": Fraction(0)}
        settings = self.settings
        return {
            REVALUATION: growth[settings.revaluation_follows]
            + Fraction(settings.revaluation_margin),
            INDEXATION: growth[settings.indexation_follows] + Fraction(settings.indexation_margin),
        }

    def last_age(self, year: int) -> int | None:
        return self.factors.last_age(year) if self.settings.factors else None

    def _offset(self, cents: pl.Expr) -> pl.Expr:
        """The pay that earns nothing, from a full year's `cents`, on rows that have days."""
        if self.settings.prorate_offset:
            return prorated(cents, pl.col("days"), self.parameters.full_year_days)
        return cents

    def _full_offset(self, year: int) -> int:
        return rounded(self.series.optional(OFFSET, year) or 0, CENTS)

    def _credit_rate(self, year: int) -> Factor:
        growth = self.series[REVALUATION, year] if self.settings.revalue_new_accrual else 0
        return Factor.of(self.series[ACCRUAL_RATE, year] * (1 + growth))

    def _normal_factor(self, year: int) -> Factor:
        return Factor.of(self.factors.at(Fraction(self.settings.latest_normal_age) * MONTHS, year))

    def open_from_career(self, sheet: Sheet, past: pl.DataFrame) -> None:
        if past.is_empty():
            return

        def growth_since(earned: int) -> Factor:
            later = range(earned + 1, sheet.year + 1)
            return Factor.of(prod(1 + self.series[REVALUATION, year] for year in later))

        years = years_in(past)
        credits = past.select(
            "member",
            "year",
            _wage,
            offset=self._offset(by_year(years, self._full_offset)),
            rate=by_year(years, self._credit_rate),
        ).with_columns(credit=times((_wage - _offset).clip(0), pl.col("rate")))
        if sheet.traced:
            printable = credits.with_columns(
                as_decimal(pl.col("wage", "offset", "credit")),
                as_decimal(pl.col("rate"), FACTOR_DECIMALS),
            )
            sheet.workings = (printable,)
        growth = by_year(years, growth_since)
        sheet.post_sum(CAREER_OPENING, credits, pl.col("credit"), growth, "credit")

    def open_from_rights(self, sheet: Sheet, old_rights: pl.Expr) -> None:
        if self.settings.holds == "capital":
            sheet.post(CAPITAL_OPENING, old_rights, self._normal_factor(sheet.year))
        else:
            sheet.post(PENSION_OPENING, old_rights, Factor.of(1))

    def index_pensions(self, sheet: Sheet) -> None:
        column = REVALUATION if self.series.optional(INDEXATION, sheet.year) is None else INDEXATION
        indexed = Formula(NEW_PENSION, "indexation", f"pension × ⟦{column.name}⟧", (column,))
        sheet.post(indexed, pl.col(NEW_PENSION.name), Factor.of(self.series[column, sheet.year]))

    def earn(self, sheet: Sheet) -> None:
        year = sheet.year
        sheet.post(REVALUED, pl.col(BALANCE.name), Factor.of(self.series[REVALUATION, year]))
        offset, note = self._offset(pl.lit(self._full_offset(year), pl.Int64)), None
        if self._full_offset(year):
            note = pl.format("{} − {}", as_decimal(_wage), as_decimal(offset))
        credit = REVALUED_CREDIT if self.settings.revalue_new_accrual else CREDIT
        sheet.post(credit, (_wage - offset).clip(0), self._credit_rate(year), note)

    def convert(self, leaving: Sheet) -> None:
        def factor(new_share: int, age_months: int, family: bool) -> Factor:
            share = Fraction(new_share, ONE) * self.parameters.household_rate(family)
            return Factor.of(share * self.factors.at(age_months, leaving.year))

        def note(new_share: int, age_months: int, family: bool) -> str:
            return (
                f"w = {shown(Fraction(new_share, ONE))}; "
                f"{self.factors.note(age_months, leaving.year)}; "
                f"h = {shown(self.parameters.household_rate(family))}"
            )

        converted = pl.lit(take_share(leaving, BALANCE)[BALANCE.name])
        leaving.post_by_case(AWARD, converted, ["new_share", "age_months", "family"], factor, note)

    def value(self, balances: pl.DataFrame, year: int) -> pl.Expr:
        balance = pl.col(BALANCE.name)
        if self.settings.holds == "capital":
            return times(balance, self._normal_factor(year))
        return balance
