"""The permanent coefficient for leaving early, and the temporary ones around the full-rate age."""

from fractions import Fraction
from math import ceil

import polars as pl

from regimes.engine.annuities import by_month
from regimes.engine.facts import RETIRE, completed_months
from regimes.engine.formulas import NEW_PENSION, Account, Formula
from regimes.engine.sheet import Sheet
from regimes.purchased_points.settings import PurchasedPointsSettings, Temporary
from schema.money import ONE, Factor

WITHHELD = Account("withheld_pension")
"""The part of a pension that a temporary reduction holds back."""
BONUS = Account("bonus_pension", in_payment=True)

REDUCED = Formula(NEW_PENSION, "temporary_reduction", "award × ⟦coefficient − 1⟧")
HELD_BACK = Formula(WITHHELD, "temporary_reduction", "award × ⟦1 − coefficient⟧")
RAISED = Formula(BONUS, "temporary_bonus", "award × ⟦coefficient − 1⟧")
RESTORED = Formula(NEW_PENSION, "temporary_end", "what was held back is paid from now on")

_MONTHS_IN_QUARTER = 3
_date = pl.col("date")


def quarters_early(settings: PurchasedPointsSettings, age_months: int) -> int:
    """A quarter begun counts as a whole one."""
    missing = Fraction(settings.full_rate_age) * 12 - age_months
    return max(ceil(missing / _MONTHS_IN_QUARTER), 0)


def permanent_coefficient(settings: PurchasedPointsSettings, age_months: int) -> Fraction:
    """Linear by quarter between the coefficients of whole years."""
    by_years = [Fraction(1), *map(Fraction, settings.permanent)]
    months = quarters_early(settings, age_months) * _MONTHS_IN_QUARTER
    return by_month(lambda years: by_years[min(years, len(by_years) - 1)], months)


def _covers(temporary: Temporary, settings: PurchasedPointsSettings) -> pl.Expr:
    """Whether the coefficient applies to a retirement. Reads date, share and birth_date."""
    full_rate_months = ceil(Fraction(settings.full_rate_age) * 12)
    years_late = (completed_months(pl.col("birth_date"), _date) - full_rate_months) // 12
    return (
        (pl.col("share") == ONE)
        & _date.is_between(temporary.first_date, temporary.last_date)
        & years_late.is_between(temporary.from_years_late, temporary.to_years_late)
    )


def _last_year(temporary: Temporary) -> pl.Expr:
    """The year in whose course the coefficient ends."""
    return (_date.dt.year() + temporary.years).clip(upper_bound=temporary.ends_by.year)


def temporary_end(settings: PurchasedPointsSettings) -> pl.Expr:
    """The day on which a retirement's coefficient ends, if it has one. Reads as `_covers` does."""
    ends = (
        pl.when(_covers(each, settings)).then(
            pl.min_horizontal(_date.dt.offset_by(f"{each.years}y"), each.ends_by)
        )
        for each in settings.temporary
    )
    return pl.coalesce(*ends, pl.lit(None, pl.Date))


def start_temporary(leaving: Sheet, settings: PurchasedPointsSettings) -> None:
    """Apply the temporary coefficients to the new pensions, in the sheet's column `award`."""
    award = pl.col("award")
    for temporary in settings.temporary:
        change = Fraction(temporary.coefficient) - 1
        note = pl.lit(f"coefficient {temporary.coefficient}, for {temporary.years} year(s)")
        lasts = _last_year(temporary) > leaving.year
        with leaving.part(_covers(temporary, settings) & lasts) as covered:
            if change > 0:
                covered.post(RAISED, award, Factor.of(change), note)
            else:
                covered.post(REDUCED, award, Factor.of(change), note)
                covered.post(HELD_BACK, award, Factor.of(-change), note)


def end_temporary(sheet: Sheet, settings: PurchasedPointsSettings) -> None:
    if not settings.temporary:
        return
    born = sheet.frame.select("member", "birth_date")
    retirements = sheet.events.filter(event=RETIRE).join(born, "member")
    due = (
        _covers(each, settings) & (_last_year(each) == sheet.year) for each in settings.temporary
    )
    with sheet.part(retirements.filter(pl.any_horizontal(due)).select("member")) as ending:
        ending.post_amount(RESTORED, pl.col(WITHHELD.name))
        for account in (WITHHELD, BONUS):
            ended = Formula(account, "temporary_end", "the temporary coefficient has run out")
            ending.post_amount(ended, -pl.col(account.name))
