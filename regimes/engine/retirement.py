"""The parts of a retirement that are the same under every regime."""

from fractions import Fraction

import polars as pl

from regimes.engine.facts import completed_months
from regimes.engine.formulas import OLD_PENSION, OLD_RIGHTS, Account, Formula, pension_in_payment
from regimes.engine.lookups import by_case, in_member_order
from regimes.engine.series import MINIMUM_PENSION
from regimes.engine.sheet import Sheet
from schema.money import CENTS, ONE, Factor, as_decimal, rounded, times

OLD_AWARD = Formula(OLD_PENSION, "award", "old(t) × ⟦(1 − w) × h⟧")
OLD_CONVERSION = Formula(OLD_RIGHTS, "conversion", "old rights end at full retirement")
TOP_UP = Formula(
    OLD_PENSION,
    "minimum",
    "[minimum_pension × ⟦h × days / a full career's days⟧] − pension",
    (MINIMUM_PENSION,),
)

_days, _year = pl.col("days"), pl.col("year")


def take_share(leaving: Sheet, account: Account) -> pl.DataFrame:
    """Debit each event's share. Gives the rows with the amount taken in the account's column."""
    held = pl.col(account.name)
    taken = leaving.frame.with_columns(times(held, pl.col("share")).alias(account.name))
    leaving.post(Formula(account, "conversion", "−balance × share"), -held, pl.col("share"))
    return taken


def _days_in_all_schemes(sheet: Sheet) -> pl.DataFrame:
    careers = [
        sheet.own(each.select("member", _year, _days)) for each in sheet.all_careers.values()
    ]
    years = pl.concat(careers).filter(_year <= sheet.year)
    if sum(not each.is_empty() for each in careers) <= 1:
        return years
    return years.group_by("member", _year).agg(_days.sum())


def with_ages(leaving: Sheet) -> pl.DataFrame:
    """The rows with age_months on the event's date, and start_age."""
    enough = _days >= leaving.parameters.settings.career_start_days
    starts = (
        _days_in_all_schemes(leaving)
        .select("member", _year, full=pl.when(enough).then(_year))
        .pipe(in_member_order)
        .group_by("member")
        .min()
        .select("member", start=pl.coalesce("full", _year))
    )
    start = pl.coalesce("career_start", leaving.column_of(starts, "start", leaving.year))
    return leaving.frame.with_columns(
        age_months=completed_months(pl.col("birth_date"), pl.col("date")),
        start_age=start - pl.col("birth_year"),
    )


def award_old_rights(leaving: Sheet) -> None:
    def factor(new_share: int, family: bool) -> Factor:
        old_share = 1 - Fraction(new_share, ONE)
        return Factor.of(old_share * leaving.parameters.household_rate(family))

    rights = pl.col(OLD_RIGHTS.name)
    leaving.post(OLD_AWARD, rights, by_case(leaving.frame, ["new_share", "family"], factor))
    leaving.post_amount(OLD_CONVERSION, -rights)


def raise_to_minimum(leaving: Sheet) -> None:
    parameters, settings = leaving.parameters, leaving.parameters.settings
    minimum = parameters.series.optional(MINIMUM_PENSION, leaving.year)
    if minimum is None:
        return
    full_career = parameters.full_career_days

    def factor(career_days: int, family: bool) -> Factor:
        return Factor.of(parameters.household_rate(family) * Fraction(career_days, full_career))

    long_years = (
        _days_in_all_schemes(leaving)
        .select("member", years=(_days >= settings.minimum_pension_days).cast(pl.Int32))
        .pipe(in_member_order)
        .group_by("member")
        .sum()
    )
    served = leaving.own(leaving.careers.select("member", _year, _days)).filter(
        _year <= leaving.year
    )
    career_days = in_member_order(served).group_by("member").agg(_days.sum())
    career_days = career_days.with_columns(_days.clip(upper_bound=full_career))
    cases = leaving.frame.select("family", career_days=leaving.column_of(career_days, "days"))
    share = by_case(cases, ["career_days", "family"], factor)
    full_minimum = pl.lit(rounded(minimum, CENTS))
    target = times(full_minimum, share)
    pension = pension_in_payment(leaving.accounts)
    entitled = leaving.column_of(long_years, "years") >= settings.minimum_pension_years
    note = pl.format(
        "{} × {} = {}, less the pension of {}",
        as_decimal(full_minimum),
        as_decimal(share, 12),
        as_decimal(target),
        as_decimal(pension),
    )
    leaving.post_amount(TOP_UP, pl.when(entitled).then((target - pension).clip(0)), note)
