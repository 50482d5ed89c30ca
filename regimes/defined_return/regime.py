"""The defined-return regime, with its rights in money or in points."""

from fractions import Fraction
from typing import ClassVar

import polars as pl

from regimes.defined_return.actuarial import (
    Cohort,
    conversion_coefficient,
    trend_growth,
    wage_bill_growth,
)
from regimes.defined_return.settings import (
    CONTRIBUTION_RATE,
    CONTRIBUTORS_TREND,
    CORRECTION,
    WAGE_BILL,
    DefinedReturnSettings,
)
from regimes.engine.formulas import BALANCE, NEW_PENSION, POINTS_BALANCE, Formula, shown, shown_age
from regimes.engine.life_table import LifeTable
from regimes.engine.lookups import by_case, by_year, years_in
from regimes.engine.parameters import Parameters, SchemeSettings
from regimes.engine.regime import Regime
from regimes.engine.retirement import take_share
from regimes.engine.series import CEILING, REFERENCE_WAGE, SeriesColumn
from regimes.engine.sheet import Sheet
from schema.errors import Refused
from schema.money import CENTS, ONE, Factor, as_decimal, times

AGE_ADJUSTMENT = Formula(
    NEW_PENSION, "age_adjustment", "the pension at the actual age − the pension at the pivot age"
)
_CASES = ["new_share", "birth_year", "age_months"]


class DefinedReturn(Regime):
    """One formula serves both units. The index G raises a point's price, or a money balance."""

    Settings: ClassVar[type[SchemeSettings]] = DefinedReturnSettings
    series_columns: ClassVar[tuple[SeriesColumn, ...]] = (
        CONTRIBUTION_RATE,
        WAGE_BILL,
        CONTRIBUTORS_TREND,
        CORRECTION,
    )
    has_family_rate: ClassVar[bool] = False

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        assert isinstance(parameters.settings, DefinedReturnSettings)
        self.settings = parameters.settings
        self.series = parameters.series
        self.in_points = self.settings.unit == "points"
        self.balance = POINTS_BALANCE if self.in_points else BALANCE
        self._pivot_months = Fraction(self.settings.pivot_age) * 12
        self._indices = {parameters.transition_year - 1: Fraction(1)}
        by_bill = self.settings.indexation == "wage-bill"
        self._index_columns: tuple[SeriesColumn, ...] = (
            (WAGE_BILL,) if by_bill else (REFERENCE_WAGE, CONTRIBUTORS_TREND)
        )
        if any(CORRECTION.name in row for row in self.series.rows.values()):
            self._index_columns += (CORRECTION,)

    def growth(self, year: int) -> Fraction:
        """G(t)/G(t−1)."""
        return self._uncorrected_growth(year) * self.series.or_default(CORRECTION, year, 1)

    def _uncorrected_growth(self, year: int) -> Fraction:
        series = self.series
        if self.settings.indexation == "wage-bill":
            return wage_bill_growth(series[WAGE_BILL, year - 1], series[WAGE_BILL, year])
        trend = series.or_default(CONTRIBUTORS_TREND, year, 0)
        if trend == -1:
            raise Refused(f"{series.file} has a contributors_trend of -1 for {year}. Give more.")
        return trend_growth(series[REFERENCE_WAGE, year - 1], series[REFERENCE_WAGE, year], trend)

    def index(self, year: int) -> Fraction:
        """G(t), which is 1 at the opening."""
        known = self._indices
        for later in range(max(known) + 1, year + 1):
            known[later] = known[later - 1] * self.growth(later)
        for earlier in range(min(known) - 1, year - 1, -1):
            known[earlier] = known[earlier + 1] / self.growth(earlier + 1)
        return known[year]

    def unit_price(self, year: int) -> Fraction:
        """P(t): the money that one unit of the balance stands for."""
        if not self.in_points:
            return Fraction(1)
        return Fraction(self.settings.opening_point_price) * self.index(year)

    def cohort_table(self, birth_year: int, year: int) -> LifeTable:
        """A cohort keeps the life table of the year in which it may first retire."""
        fixing_year = birth_year + int(self.settings.earliest_age)
        return self.parameters.life_tables.fixed_in(fixing_year, year)

    def coefficient(self, birth_year: int, age_months: int | Fraction, year: int) -> Fraction:
        """CC: the annual pension that one unit of money buys."""
        table = self.cohort_table(birth_year, year)
        own = Cohort(birth_year, fall) if (fall := self.settings.mortality_improvement) else None
        return conversion_coefficient(table, age_months, self.settings.front_loading, own)

    def normal_age(self, start_months: int, year: int) -> Fraction:
        return Fraction(self.settings.pivot_age)

    def _service_value(self, birth_year: int, year: int) -> Factor:
        """⟦P × CC⟧ at the pivot age."""
        at_pivot = self.coefficient(birth_year, self._pivot_months, year)
        return Factor.of(self.unit_price(year) * at_pivot)

    def _bought(self, earned: int, valued: int) -> Factor:
        """The units held in `valued` for each unit of wage of the year `earned`."""
        grown = self.series[CONTRIBUTION_RATE, earned] * self.index(valued) / self.index(earned)
        return Factor.of(grown / self.unit_price(valued))

    def _formula(self, kind: str, in_money: str, in_points: str, *reads: SeriesColumn) -> Formula:
        if self.in_points:
            every = (*reads, *self._index_columns)
            return Formula(self.balance, kind, in_points, every, base_decimals=CENTS)
        return Formula(self.balance, kind, in_money, reads)

    def open_from_career(self, sheet: Sheet, past: pl.DataFrame) -> None:
        opening = self._formula(
            "opening", "Σ [S(s) × ⟦rate(s) × G(T−1)/G(s)⟧]", "Σ [S(s) × ⟦rate(s)/P(s)⟧]"
        )
        bought = by_year(years_in(past), lambda year: self._bought(year, sheet.year))
        sheet.post_sum(opening, past, pl.col("wage"), bought)

    def open_from_rights(self, sheet: Sheet, old_rights: pl.Expr) -> None:
        year, rule = sheet.year, f"old(T−1) / ⟦{self._priced('CC(pivot age)')}⟧"
        sheet.post_by_case(
            Formula(self.balance, "opening", rule, (), "/", CENTS),
            old_rights,
            ["birth_year"],
            lambda born: self._service_value(born, year),
            lambda born: self._coefficient_note(born, int(self._pivot_months), year),
        )

    def index_pensions(self, sheet: Sheet) -> None:
        rule = "pension × ⟦G(t)/G(t−1) / (1 + front-loading) − 1⟧"
        growth = self.growth(sheet.year) / (1 + Fraction(self.settings.front_loading))
        indexation = Formula(NEW_PENSION, "indexation", rule, self._index_columns)
        sheet.post(indexation, pl.col(NEW_PENSION.name), Factor.of(growth - 1))

    def earn(self, sheet: Sheet) -> None:
        year = sheet.year
        if not self.in_points:
            rule = "balance × ⟦G(t)/G(t−1) − 1⟧"
            revaluation = Formula(BALANCE, "revaluation", rule, self._index_columns)
            sheet.post(revaluation, pl.col("balance"), Factor.of(self.growth(year) - 1))
        accrual = self._formula(
            "accrual", "S(t) × ⟦rate(t)⟧", "S(t) × ⟦rate(t)/P(t)⟧", CONTRIBUTION_RATE, CEILING
        )
        sheet.post(accrual, pl.col("wage"), self._bought(year, year))

    def convert(self, leaving: Sheet) -> None:
        year = leaving.year

        def factor(new_share: int, birth_year: int, age_months: int | Fraction) -> Factor:
            coefficient = self.coefficient(birth_year, age_months, year)
            return Factor.of(Fraction(new_share, ONE) * self.unit_price(year) * coefficient)

        def note(new_share: int, birth_year: int, age_months: int) -> str:
            coefficient = self._coefficient_note(birth_year, age_months, year)
            return f"w = {shown(Fraction(new_share, ONE))}; {coefficient}"

        converted = pl.lit(take_share(leaving, self.balance)["balance"])
        if self.settings.conversion == "by-age":
            leaving.post_by_case(self._award("age"), converted, _CASES, factor, note)
            return
        award, pivot = self._award("pivot age"), self._pivot_months
        before = pl.lit(leaving.frame[NEW_PENSION.name])
        at_age = award.amount(converted, by_case(leaving.frame, _CASES, factor))
        leaving.post_by_case(
            award,
            converted,
            _CASES[:2],
            lambda share, born: factor(share, born, pivot),
            lambda share, born: note(share, born, int(pivot)),
        )
        # Post the adjustment as a difference, so that the pension equals "by-age" to the cent.
        full = pl.col(NEW_PENSION.name) - before
        why = by_case(leaving.frame, _CASES, note, pl.String) if leaving.traced else pl.lit("")
        gap = pl.format("{} − {}; {}", as_decimal(at_age), as_decimal(full), why)
        leaving.post_amount(AGE_ADJUSTMENT, at_age - full, gap)

    def _priced(self, term: str) -> str:
        return f"P(t) × {term}" if self.in_points else term

    def _award(self, age: str) -> Formula:
        rule = f"what is converted × ⟦w × {self._priced(f'CC({age})')}⟧"
        return Formula(NEW_PENSION, "award", rule, base_decimals=self.balance.decimals)

    def _coefficient_note(self, birth_year: int, age_months: int, year: int) -> str:
        table = self.cohort_table(birth_year, year)
        years = 1 / self.coefficient(birth_year, age_months, year)
        price = f"; P = {shown(self.unit_price(year))}" if self.in_points else ""
        fall = self.settings.mortality_improvement
        own = f" with death rates that fall by {fall} a year" if fall else ""
        return (
            f"CC({shown_age(age_months)}) = 1 / {shown(years)}, from {table.file} for "
            f"{table.year}{own}, front-loaded by {self.settings.front_loading}{price}"
        )

    def value(self, balances: pl.DataFrame, year: int) -> pl.Expr:
        service = by_case(balances, ["birth_year"], lambda born: self._service_value(born, year))
        return times(pl.col("balance"), service, shift=CENTS - self.balance.decimals)
