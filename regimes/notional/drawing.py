"""Drawing a pension, suspending it, and resuming it."""

from datetime import date
from fractions import Fraction

import polars as pl

from regimes.engine.facts import completed_months
from regimes.engine.formulas import BALANCE, NEW_PENSION, Account, Formula, shown, shown_age
from regimes.engine.sheet import Sheet
from regimes.notional import history
from regimes.notional.accounts import FUNDED, FUNDED_PENSION, JOINT_PENSION
from regimes.notional.divisors import Divisors
from schema.money import ONE, Factor, times

RECALCULATION = Formula(
    NEW_PENSION, "recalculation", "pension × ⟦provisional divisor / final divisor − 1⟧"
)

_share, _partner_age = pl.col("share"), pl.col("partner_age")
_CASES = ["new_share", "birth_year", "age_months", "partner_age"]


class _Price:
    """⟦D / w⟧ in one year: the capital behind an annual pension of 1."""

    def __init__(self, divisors: Divisors, capital: Account, year: int) -> None:
        self.divisors, self.funded, self.year = divisors, capital == FUNDED, year

    def factor(self, new_share: int, born: int, months: int, partner_age: int | None) -> Factor:
        if self.funded:
            divisor = self.divisors.funded(months, partner_age, self.year)
        else:
            divisor = self.divisors.notional(born, months, self.year)
        return Factor.of(divisor / Fraction(new_share, ONE))

    def note(self, new_share: int, born: int, months: int, partner_age: int | None) -> str:
        weight = f"w = {shown(Fraction(new_share, ONE))}"
        if not self.funded:
            return f"{weight}; {self.divisors.note(born, months, self.year)}"
        lives = "one life" if partner_age is None else f"two lives, the other aged {partner_age}"
        divisor = shown(self.divisors.funded(months, partner_age, self.year))
        return f"{weight}; D({shown_age(months)}) = {divisor} on {lives}"


class Drawing:
    def __init__(self, divisors: Divisors) -> None:
        self.divisors = divisors

    def draw(self, sheet: Sheet, taken: str = "conversion", awarded: str = "award") -> None:
        """Turn each row's `share` of both accounts into pensions, as of its `date`."""
        _add_ages(sheet)
        for capital, pension, chosen in (
            (BALANCE, NEW_PENSION, pl.lit(True)),
            (FUNDED, FUNDED_PENSION, _partner_age.is_null()),
            (FUNDED, JOINT_PENSION, _partner_age.is_not_null()),
        ):
            held, price = pl.col(capital.name), _Price(self.divisors, capital, sheet.year)
            award = Formula(pension, awarded, "what is converted / ⟦D / w⟧", (), "/")
            with sheet.part(chosen & (held != 0)) as part:
                part.post_by_case(award, times(held, _share), _CASES, price.factor, price.note)
        for capital in (BALANCE, FUNDED):
            sheet.post(Formula(capital, taken, "−balance × share"), -pl.col(capital.name), _share)

    def suspend(self, sheet: Sheet, rows: pl.DataFrame, step: int) -> None:
        """The pensions stop, and what they are worth returns to the accounts."""
        states = history.drawing(history.before(sheet.events, rows, history.SUSPEND))
        paid = states.filter(pl.col("drawn") > 0, ~pl.col("suspended"))
        with sheet.part(rows.join(paid, "member", "semi"), step) as stopping:
            _add_ages(stopping)
            self._give_back(stopping, BALANCE, NEW_PENSION, "suspension")
            self._give_back(stopping, FUNDED, JOINT_PENSION, "joint_suspension")
            stopping.frame = stopping.frame.with_columns(partner_age=pl.lit(None, pl.Int32))
            self._give_back(stopping, FUNDED, FUNDED_PENSION, "suspension")

    def _give_back(self, sheet: Sheet, capital: Account, pension: Account, kind: str) -> None:
        paid, price = pl.col(pension.name), _Price(self.divisors, capital, sheet.year)
        with sheet.part((paid != 0) & (pl.col("new_share") > 0)) as part:
            returned = Formula(capital, kind, "pension × ⟦D / w⟧")
            part.post_by_case(returned, paid, _CASES, price.factor, price.note)
            part.post_amount(Formula(pension, "suspension", "a suspended pension stops"), -paid)

    def resume(self, sheet: Sheet, rows: pl.DataFrame, step: int) -> None:
        """The share that was drawn before the suspension is drawn again."""
        states = history.drawing(history.before(sheet.events, rows, history.RESUME))
        again = rows.join(states.filter("suspended"), "member").select(
            "member", "date", share="drawn"
        )
        with sheet.part(again, step) as resuming:
            self.draw(resuming, awarded="resumption")

    def draw_later_rights(self, sheet: Sheet, drawing_in_full: pl.DataFrame) -> None:
        """What is credited to a full pensioner raises the pension at the end of the year."""
        holding = sheet.frame.filter((pl.col(BALANCE.name) != 0) | (pl.col(FUNDED.name) != 0))
        rows = drawing_in_full.join(holding, "member", "semi").select("member")
        if not rows.is_empty():
            dated = rows.with_columns(date=date(sheet.year, 12, 31), share=pl.lit(ONE, pl.Int64))
            with sheet.part(dated) as pensioners:
                self.draw(pensioners, "later_conversion", "later_award")

    def recalculate(self, sheet: Sheet, final_age: int) -> None:
        """In the year of the final age, pensions drawn earlier get the final divisor."""
        born, pension = sheet.year - final_age, pl.col(NEW_PENSION.name)
        with sheet.part((pl.col("birth_year") == born) & (pension != 0)) as early:
            if not early.frame.is_empty():
                provisional, final = self.divisors.provisional_and_final(born)
                note = pl.lit(f"{shown(provisional)} / {shown(final)}, at age {final_age}")
                early.post(RECALCULATION, pension, Factor.of(provisional / final - 1), note)


def _add_ages(sheet: Sheet) -> None:
    """age_months on each row's date, and partner_age where an annuity is on two lives."""
    on = pl.col("date")
    couples = history.with_living_partner(sheet, history.named_partners(sheet, sheet.frame))
    ages = couples.select("member", age=completed_months(pl.col("partner_birth_date"), on) // 12)
    sheet.frame = sheet.frame.with_columns(
        age_months=completed_months(pl.col("birth_date"), on),
        partner_age=sheet.column_of(ages, "age", None),
    )
