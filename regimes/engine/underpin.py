"""The underpin: a floor under the pension of those whom the reform moved to the new regime."""

import polars as pl

from regimes.engine.facts import INCUMBENT
from regimes.engine.formulas import OLD_PENSION, Formula, pension_in_payment
from regimes.engine.lookups import by_case
from regimes.engine.old_regime import OldRegime
from regimes.engine.old_rights import old_rights
from regimes.engine.parameters import Parameters
from regimes.engine.series import PRICE_INDEX
from regimes.engine.sheet import Sheet
from schema.money import FACTOR_DECIMALS, Factor, as_decimal, times
from schema.settings.transition import TransitionSettings

_FLOORS = {
    "past-rights": "[old(T−1) × ⟦h × I(t)/I(T−1)⟧]",
    "old-regime": "[old(t) × ⟦h⟧]",
}


def is_protected(transition: TransitionSettings) -> pl.Expr:
    """Whom an underpin concerns. Reads origin, new_share and birth_year."""
    old_enough = transition.opening_year - pl.col("birth_year") >= transition.underpin_from_age
    return (pl.col("origin") == INCUMBENT) & (pl.col("new_share") > 0) & old_enough


def floor_factor(parameters: Parameters, family: bool, earned_by: int, year: int) -> Factor:
    """⟦h × I(t)/I(`earned_by`)⟧."""
    prices = parameters.series[PRICE_INDEX, year] / parameters.series[PRICE_INDEX, earned_by]
    return Factor.of(parameters.household_rate(family) * prices)


def raise_to_underpin(old_regime: OldRegime, leaving: Sheet) -> None:
    parameters, year = leaving.parameters, leaving.year
    transition = parameters.transition
    if transition.underpin == "none":
        return
    earned_by = transition.opening_year if transition.underpin == "past-rights" else year
    with leaving.part(is_protected(transition)) as protected:
        if protected.frame.is_empty():
            return
        rights = old_rights(old_regime, protected, earned_by)
        factor = by_case(
            protected.frame,
            ["family"],
            lambda family: floor_factor(parameters, family, earned_by, year),
        )
        product, maximum = times(rights, factor), old_regime.maximum_award(year)
        floor, pension = product.clip(upper_bound=maximum), pension_in_payment(leaving.accounts)
        note = pl.format(
            "{} × {} = {}{}, less the pension of {}",
            as_decimal(rights),
            as_decimal(factor, FACTOR_DECIMALS),
            as_decimal(product),
            pl.when(floor < product)
            .then(pl.format(", but at most {}", as_decimal(floor)))
            .otherwise(pl.lit("")),
            as_decimal(pension),
        )
        rule = f"{_FLOORS[transition.underpin]} − pension"
        top_up = Formula(OLD_PENSION, "underpin", rule, (PRICE_INDEX,))
        protected.post_amount(top_up, (floor - pension).clip(0), note)
