"""The guarantee pension: a top-up that tapers as the earned pension rises."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import polars as pl

from regimes.engine.dated import in_force
from regimes.engine.formulas import Formula, pension_in_payment
from regimes.engine.sheet import Sheet
from regimes.notional.accounts import GUARANTEE_PENSION
from regimes.notional.settings import PRICE_BASE, NotionalSettings, TaperPoint
from schema.money import CENTS, Factor, as_decimal, rounded, times

_RULES = {
    "everyone": "the table's top-up for the earned pension − last year's",
    "new-share": "[the table's top-up for the earned pension × w] − last year's",
}


def top_up(earned: pl.Expr, taper: Sequence[TaperPoint], price_base: Fraction) -> pl.Expr:
    """Linear between the taper's points, and level after the last."""

    def cents(multiple: Decimal) -> int:
        return rounded(Fraction(multiple) * price_base, CENTS)

    amount = pl.lit(cents(taper[-1].top_up), pl.Int64)
    for low, high in reversed(list(pairwise(taper))):
        slope = Fraction(high.top_up - low.top_up) / Fraction(high.pension - low.pension)
        on_line = cents(low.top_up) + times(earned - cents(low.pension), Factor.of(slope))
        amount = pl.when(earned < cents(high.pension)).then(on_line).otherwise(amount)
    return amount.clip(0)


def update_guarantee(
    sheet: Sheet, settings: NotionalSettings, drawing_in_full: pl.DataFrame
) -> None:
    """Work the top-up out afresh. `drawing_in_full` has member and family."""
    current = in_force(settings.guarantee_pension, sheet.year)
    if not current:
        return
    (table,) = current
    price_base = sheet.parameters.series[PRICE_BASE, sheet.year]
    paid = pl.col(GUARANTEE_PENSION.name)
    earned = pension_in_payment(sheet.accounts) - paid
    family = sheet.column_of(drawing_in_full, "family", None)
    full = (
        pl.when(family)
        .then(top_up(earned, table.family or table.single, price_base))
        .otherwise(top_up(earned, table.single, price_base))
    )
    entitled = family.is_not_null() & (sheet.year - pl.col("birth_year") >= table.age)
    if settings.guarantee_pension_for == "new-share":
        full = times(full, pl.col("new_share"))
    due = pl.when(entitled).then(full).otherwise(0)
    note = pl.format("{} − {}, on an earned pension of {}", *map(as_decimal, (due, paid, earned)))
    dies = pl.col("death_year").eq_missing(sheet.year)
    rule = _RULES[settings.guarantee_pension_for]
    formula = Formula(GUARANTEE_PENSION, "guarantee", rule, (PRICE_BASE,))
    sheet.post_amount(formula, pl.when(~dies).then(due - paid), note)
