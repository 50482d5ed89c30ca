"""The notional regime's year: B(t) = (B(t−1) × f1 + credit) × f2 × G(t)/G(t−1) × cost factor."""

from dataclasses import replace
from fractions import Fraction
from typing import ClassVar

import polars as pl

from regimes.engine.facts import RETIRE
from regimes.engine.formulas import BALANCE, NEW_PENSION, Account, Formula, shown
from regimes.engine.lookups import by_case
from regimes.engine.parameters import Parameters, SchemeSettings
from regimes.engine.regime import Regime
from regimes.engine.series import SeriesColumn
from regimes.engine.sheet import Sheet
from regimes.notional import funded, history
from regimes.notional.accounts import (
    FUNDED,
    FUNDED_PENSION,
    GUARANTEE_PENSION,
    INCOME,
    JOINT_PENSION,
)
from regimes.notional.balancing import Indices
from regimes.notional.divisors import Divisors
from regimes.notional.drawing import Drawing
from regimes.notional.gains import Gains, share_out
from regimes.notional.guarantee import update_guarantee
from regimes.notional.history import RESUME, SUSPEND, TRANSFER
from regimes.notional.income import record_income, within_limits
from regimes.notional.settings import (
    COST_FACTOR,
    FUNDED_RATE,
    INCOME_COLUMNS,
    INDEX_COLUMNS,
    NOTIONAL_RATE,
    RETURN_COLUMNS,
    NotionalSettings,
)
from schema.columns import Check, Column
from schema.money import CENTS, FACTOR_DECIMALS, ONE, Factor, as_decimal, over, times

RIGHTS_OPENING = Formula(BALANCE, "opening", "old(T−1) × D(normal age)")
CREDIT = Formula(BALANCE, "accrual", "pensionable income(t−1) × ⟦rate(t−1)⟧", (NOTIONAL_RATE,))
FUNDED_CREDIT = Formula(FUNDED, "accrual", "pensionable income(t−1) × ⟦rate(t−1)⟧", (FUNDED_RATE,))
CREDITED = Formula(INCOME, "credited", "last year's income has been credited")
BALANCED_CREDIT = Formula(BALANCE, "balancing", "credit × ⟦G(t)/I(t) − 1⟧", INDEX_COLUMNS)
REVALUATION = Formula(BALANCE, "revaluation", "balance × ⟦G(t)/G(t−1) − 1⟧", INDEX_COLUMNS)
COSTS = Formula(BALANCE, "costs", "balance × ⟦cost factor − 1⟧", (COST_FACTOR,))
ROUNDING = Formula(BALANCE, "rounding", "the balance is rounded down to a whole unit")
INDEXATION = Formula(
    NEW_PENSION, "indexation", "pension × ⟦G(t)/G(t−1) / (1 + advance rate) − 1⟧", INDEX_COLUMNS
)

_SAVINGS = (BALANCE, FUNDED, INCOME)
_balance, _income = pl.col(BALANCE.name), pl.col(INCOME.name)


class Notional(Regime):
    Settings: ClassVar[type[SchemeSettings]] = NotionalSettings
    series_columns: ClassVar[tuple[SeriesColumn, ...]] = (
        *INCOME_COLUMNS,
        NOTIONAL_RATE,
        FUNDED_RATE,
        *INDEX_COLUMNS,
        COST_FACTOR,
        *RETURN_COLUMNS,
    )
    events: ClassVar[tuple[str, ...]] = (SUSPEND, RESUME, TRANSFER)
    event_columns: ClassVar[tuple[Column, ...]] = (Column("partner"),)
    earns_after_retirement: ClassVar[bool] = True
    has_family_rate: ClassVar[bool] = False
    balance = BALANCE

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        assert isinstance(parameters.settings, NotionalSettings)
        self.settings = parameters.settings
        self.series = parameters.series
        self.indices = Indices(self.series, self.settings)
        self.divisors = Divisors(parameters, self.settings)
        self._gains = Gains(parameters, self.settings)
        self._drawing = Drawing(self.divisors)

    @property
    def accounts(self) -> tuple[Account, ...]:
        return (*_SAVINGS, NEW_PENSION, FUNDED_PENSION, JOINT_PENSION, GUARANTEE_PENSION)

    def event_checks(self) -> list[Check]:
        event, partner, allowed = pl.col("event"), pl.col("partner"), self.settings.shares
        kind = pl.Decimal(38, FACTOR_DECIMALS)
        share = pl.col("share").fill_null("1").cast(kind, strict=False)
        odd = (event == RETIRE) & ~share.is_in(pl.Series(allowed, dtype=kind).implode())
        early = pl.col("date").dt.year() < self.parameters.transition_year
        partly = event.is_in([SUSPEND, RESUME]) & (share != 1)
        return [
            Check("share", f"the share must be one of {', '.join(map(str, allowed))}", odd),
            Check("share", "a pension is suspended or resumed as a whole", partly),
            Check("date", "the event is before the transition", event.is_in(self.events) & early),
            Check(
                "partner", "a transfer needs its partner", (event == TRANSFER) & partner.is_null()
            ),
            Check("partner", "the partner is the member", partner == pl.col("member_id")),
        ]

    def normal_age(self, start_months: int, year: int) -> Fraction:
        return Fraction(self.settings.normal_age)

    def counted_earnings(self, careers: pl.DataFrame) -> pl.Expr:
        return within_limits(self.series, careers)

    def _normal_divisor(self, birth_year: int, year: int) -> Factor:
        return Factor.of(self.divisors.notional(birth_year, self.settings.normal_age * 12, year))

    def open_from_career(self, sheet: Sheet, past: pl.DataFrame) -> None:
        if past.is_empty():
            return
        replay = replace(sheet, traced=False, postings=[])
        years = past.select("member", "year", "earnings").partition_by("year", as_dict=True)
        trail = []
        for replay.year in range(min(years)[0], sheet.year + 1):
            earnings = replay.column_of(years.get((replay.year,), past.clear()), "earnings")
            replay.frame = replay.frame.with_columns(earnings=earnings)
            self.earn(replay)
            self._round_down(replay)
            replay.postings.clear()
            if sheet.traced:
                figures = as_decimal(pl.col("earnings", INCOME.name, BALANCE.name, FUNDED.name))
                begun = replay.frame.filter(pl.col("first_year") <= replay.year)
                trail.append(begun.select("member", pl.lit(replay.year).alias("year"), figures))
        if sheet.traced:
            sheet.workings = (pl.concat(trail),)
        for account in _SAVINGS:
            opening = Formula(account, "opening", "the career, replayed year by year")
            sheet.post_amount(opening, pl.lit(replay.frame[account.name]))

    def open_from_rights(self, sheet: Sheet, old_rights: pl.Expr) -> None:
        year, age_months = sheet.year, self.settings.normal_age * 12
        sheet.post_by_case(
            RIGHTS_OPENING,
            old_rights,
            ["birth_year"],
            lambda born: self._normal_divisor(born, year),
            lambda born: self.divisors.note(born, age_months, year),
        )

    def index_pensions(self, sheet: Sheet) -> None:
        growth = self.indices.growth(sheet.year) / (1 + Fraction(self.settings.advance_rate))
        note = self._index_note(sheet.year)
        sheet.post(INDEXATION, pl.col(NEW_PENSION.name), Factor.of(growth - 1), note)
        self._drawing.recalculate(sheet, self.settings.final_divisor_age)
        funded.index_annuities(sheet, self.settings.funded_advance_rate)

    def _index_note(self, year: int) -> pl.Expr:
        now, before = (shown(self.indices.index(each)) for each in (year, year - 1))
        return pl.lit(f"G(t) = {now}; G(t−1) = {before}")

    def earn(self, sheet: Sheet) -> None:
        # The first year of a replay has nothing to carry, and may be the series' first.
        if sheet.frame.select(pl.any_horizontal(_balance != 0, _income != 0).any()).item():
            year = sheet.year
            self._gains.before_credit(sheet)
            self._credit(sheet)
            self._gains.after_credit(sheet)
            growth = Factor.of(self.indices.growth(year) - 1)
            sheet.post(REVALUATION, _balance, growth, self._index_note(year))
            sheet.post(COSTS, _balance, Factor.of(self.series.or_default(COST_FACTOR, year, 1) - 1))
        funded.earn_return(sheet)
        record_income(sheet)

    def _rates(self, year: int) -> tuple[Factor, Factor]:
        """The shares of the year's income that go to the notional and to the funded account."""
        funded_rate = self.series.or_default(FUNDED_RATE, year, 0)
        return Factor.of(self.series[NOTIONAL_RATE, year]), Factor.of(funded_rate)

    def _credit(self, sheet: Sheet) -> None:
        rate, funded_rate = self._rates(sheet.year - 1)
        sheet.post(CREDIT, _income, rate)
        ratio = Factor.of(self.indices.credit_ratio(sheet.year) - 1)
        sheet.post(BALANCED_CREDIT, times(_income, rate), ratio)
        sheet.post(FUNDED_CREDIT, _income, funded_rate)
        sheet.post_amount(CREDITED, -_income)

    def convert(self, leaving: Sheet) -> None:
        self._drawing.draw(leaving)

    def apply_event(self, event: str, sheet: Sheet, rows: pl.DataFrame, step: int) -> None:
        if event == TRANSFER:
            funded.transfer(sheet, rows, step, self.settings.transfer_deduction)
        elif event == SUSPEND:
            self._drawing.suspend(sheet, rows, step)
        else:
            self._drawing.resume(sheet, rows, step)

    def finish_year(self, sheet: Sheet) -> None:
        self._gains.at_year_end(sheet)
        if self.settings.inheritance_gains != "none" and self._ever_funded(sheet.year):
            share_out(sheet, FUNDED, pl.lit(True))
        funded.pass_on_annuities(sheet)
        living = sheet.frame.filter(pl.col("death_year").fill_null(sheet.year + 1) > sheet.year)
        in_full = (
            history.drawing(sheet.events.filter(pl.col("year") <= sheet.year))
            .filter(~pl.col("suspended"), drawn=ONE)
            .join(living, "member", "semi")
        )
        if not sheet.mid_year:
            self._drawing.draw_later_rights(sheet, in_full)
        update_guarantee(sheet, self.settings, in_full)
        self._round_down(sheet)

    def _ever_funded(self, year: int) -> bool:
        """Read from the series and not the balances, so that all partitions use the same pools."""
        series = self.series
        return any(series.or_default(FUNDED_RATE, each, 0) for each in series.rows if each < year)

    def _round_down(self, sheet: Sheet) -> None:
        if self.settings.round_down:
            # Skip this year's dead: their whole balance, cents included, has been shared out.
            lives = pl.col("death_year").ne_missing(sheet.year)
            sheet.post_amount(ROUNDING, -(_balance % 10**CENTS) * lives)

    def value(self, balances: pl.DataFrame, year: int) -> pl.Expr:
        """Both accounts at the normal age, with the credits that the year's income will bring."""
        rate, funded_rate = self._rates(year)
        divisor = by_case(balances, ["birth_year"], lambda born: self._normal_divisor(born, year))
        pension = over(_balance + times(_income, rate), divisor)
        if not self._ever_funded(year + 1):
            return pension
        funded_divisor = Factor.of(self.divisors.funded(self.settings.normal_age * 12, None, year))
        return pension + over(pl.col(FUNDED.name) + times(_income, funded_rate), funded_divisor)
