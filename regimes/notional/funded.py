"""The funded account: its return, transfers to a spouse, and annuities that outlive a member."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl

from regimes.engine.facts import DEATH
from regimes.engine.formulas import Formula
from regimes.engine.lookups import by_case
from regimes.engine.sheet import Sheet
from regimes.notional.accounts import FUNDED, FUNDED_PENSION, JOINT_PENSION
from regimes.notional.history import named_partners, with_living_partner
from regimes.notional.settings import FUNDED_FEE, FUNDED_RETURN, RETURN_COLUMNS
from schema.money import FACTOR_DECIMALS, Factor, as_decimal, times

RETURN = Formula(FUNDED, "return", "funded balance × ⟦return⟧", (FUNDED_RETURN,))
FEE = Formula(FUNDED, "costs", "funded balance × ⟦−fee⟧", (FUNDED_FEE,))
GIVEN = Formula(FUNDED, "transfer_out", "−funded balance × share")
RECEIVED = Formula(FUNDED, "transfer_in", "what the spouse gave × ⟦(1 − deduction) × their w / w⟧")
SURVIVOR = Formula(FUNDED_PENSION, "survivor", "the two-life annuity of a partner who died")

_funded = pl.col(FUNDED.name)


def earn_return(sheet: Sheet) -> None:
    if not (sheet.frame[FUNDED.name] != 0).any():
        return
    series, year = sheet.parameters.series, sheet.year
    sheet.post(RETURN, _funded, Factor.of(series[FUNDED_RETURN, year]))
    sheet.post(FEE, _funded, Factor.of(-series.or_default(FUNDED_FEE, year, 0)))


def index_annuities(sheet: Sheet, advance_rate: Decimal) -> None:
    series, year = sheet.parameters.series, sheet.year
    rule = "annuity × ⟦(1 + return) × (1 − fee) / (1 + advance rate) − 1⟧"
    for account in (FUNDED_PENSION, JOINT_PENSION):
        if (sheet.frame[account.name] != 0).any():
            net = (1 + series[FUNDED_RETURN, year]) * (1 - series.or_default(FUNDED_FEE, year, 0))
            growth = Factor.of(net / (1 + Fraction(advance_rate)) - 1)
            indexation = Formula(account, "indexation", rule, RETURN_COLUMNS)
            sheet.post(indexation, pl.col(account.name), growth)


def transfer(sheet: Sheet, rows: pl.DataFrame, step: int, deduction: Decimal) -> None:
    """Move a share of each member's funded account to a spouse who has an account."""

    def kept(giver_share: int, partner_share: int) -> Factor:
        return Factor.of((1 - Fraction(deduction)) * Fraction(giver_share, partner_share))

    possible = with_living_partner(sheet, rows).filter(pl.col("partner_share") > 0)
    with sheet.part(possible, step) as giving:
        gifts = giving.frame.with_columns(
            given=times(_funded, pl.col("share")),
            factor=by_case(giving.frame, ["new_share", "partner_share"], kept),
        )
        giving.post(GIVEN, -_funded, pl.col("share"), pl.format("to {}", "partner_id"))
    given, factor = pl.col("given"), pl.col("factor")
    note = pl.format("{} × {}", as_decimal(given), as_decimal(factor, FACTOR_DECIMALS))
    _credit_partners(sheet, RECEIVED, gifts, times(given, factor), note, step)


def pass_on_annuities(sheet: Sheet) -> None:
    """The two-life annuities of the year's dead go on to partners who outlive the year."""
    deaths = sheet.events.filter(event=DEATH, year=sheet.year)
    if deaths.is_empty():
        return
    named = named_partners(sheet, deaths).with_columns(date=date(sheet.year, 12, 31))
    left = with_living_partner(sheet, named).join(sheet.frame, "member")
    annuity = pl.col(JOINT_PENSION.name)
    _credit_partners(sheet, SURVIVOR, left, annuity, as_decimal(annuity))


def _credit_partners(
    sheet: Sheet,
    formula: Formula,
    rows: pl.DataFrame,
    amount: pl.Expr,
    note: pl.Expr,
    step: int = 0,
) -> None:
    """One entry for each partner, however many of `rows` name them."""
    sums = (
        rows.sort("member_id")
        .select(member="partner", sum=amount, why=pl.format("{} from {}", note, "member_id"))
        .group_by("member")
        .agg(pl.col("sum").sum(), pl.col("why").str.join(" + "))
    )
    with sheet.part(sums, step) as partners:
        partners.post_amount(formula, pl.col("sum"), pl.col("why"))
