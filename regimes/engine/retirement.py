"""The parts of a retirement that are the same under every regime."""

from fractions import Fraction

import polars as pl

from regimes.engine.ages import days_in_all_schemes
from regimes.engine.formulas import OLD_PENSION, OLD_RIGHTS, Account, Formula, pension_in_payment
from regimes.engine.lookups import by_case, summed_by_member
from regimes.engine.old_regime import OldRegime
from regimes.engine.series import MINIMUM_PENSION
from regimes.engine.sheet import Sheet
from schema.money import CENTS, ONE, Factor, as_decimal, rounded, times

OLD_AWARD = Formula(OLD_PENSION, "award", "old(t) × ⟦(1 − w) × h⟧")
MAXIMUM = Formula(OLD_PENSION, "maximum", "[maximum_pension × (1 − w)] − award")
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


def award_old_rights(old_regime: OldRegime, leaving: Sheet) -> None:
    def factor(new_share: int, family: bool) -> Factor:
        old_share = 1 - Fraction(new_share, ONE)
        return Factor.of(old_share * leaving.parameters.household_rate(family))

    rights = pl.col(OLD_RIGHTS.name)
    weight = by_case(leaving.frame, ["new_share", "family"], factor)
    leaving.post(OLD_AWARD, rights, weight)
    if (maximum := old_regime.maximum_award(leaving.year)) is not None:
        award, limit = times(rights, weight), times(pl.lit(maximum), ONE - pl.col("new_share"))
        note = pl.format("{} − {}", as_decimal(limit), as_decimal(award))
        leaving.post_amount(MAXIMUM, (limit - award).clip(upper_bound=0), note)
    leaving.post_amount(OLD_CONVERSION, -rights)


def _career_total(
    leaving: Sheet, years: pl.DataFrame, amount: pl.Expr, stated: pl.Expr, unit: int = 1
) -> pl.Expr:
    """Σ `amount` × `unit` over `years`. `stated` replaces the part before T where it is more."""
    before = _year < leaving.parameters.transition_year
    amount = amount.cast(pl.Int32)
    parts = years.select("member", whole=amount, earlier=pl.when(before).then(amount).otherwise(0))
    sums = summed_by_member(parts)
    whole, earlier = (leaving.column_of(sums, name) * unit for name in ("whole", "earlier"))
    return pl.max_horizontal(earlier, stated) + whole - earlier


def _long_years(leaving: Sheet) -> pl.Expr:
    enough = _days >= leaving.parameters.settings.minimum_pension_days
    stated = pl.col("all_service") // ONE
    return _career_total(leaving, days_in_all_schemes(leaving), enough, stated)


def _career_days(leaving: Sheet) -> pl.Expr:
    """In 10⁻¹², as stated service is: it need not come to whole days."""
    return _career_total(
        leaving,
        leaving.own_so_far(leaving.careers[["member", "year", "days"]]),
        _days,
        pl.col("service") * leaving.parameters.full_year_days,
        unit=ONE,
    )


def raise_to_minimum(leaving: Sheet) -> None:
    parameters, settings = leaving.parameters, leaving.parameters.settings
    minimum = parameters.series.optional(MINIMUM_PENSION, leaving.year)
    if minimum is None:
        return
    full_career = parameters.full_career_days * ONE

    def factor(career_days: int, family: bool) -> Factor:
        return Factor.of(parameters.household_rate(family) * Fraction(career_days, full_career))

    long_years = leaving.from_careers("long_years", lambda: _long_years(leaving))
    career_days = leaving.from_careers("career_days", lambda: _career_days(leaving))
    cases = leaving.frame.select("family", career_days=career_days.clip(upper_bound=full_career))
    share = by_case(cases, ["career_days", "family"], factor)
    full_minimum = pl.lit(rounded(minimum, CENTS))
    target = times(full_minimum, share)
    pension = pension_in_payment(leaving.accounts)
    entitled = long_years >= settings.minimum_pension_years
    note = pl.format(
        "{} × {} = {}, less the pension of {}",
        as_decimal(full_minimum),
        as_decimal(share, 12),
        as_decimal(target),
        as_decimal(pension),
    )
    leaving.post_amount(TOP_UP, pl.when(entitled).then((target - pension).clip(0)), note)
