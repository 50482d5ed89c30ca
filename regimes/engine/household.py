"""A pensioner's change between the single and the family rate."""

import polars as pl

from regimes.engine.facts import HOUSEHOLD, RETIRE, in_turn
from regimes.engine.formulas import NEW_PENSION, OLD_PENSION, Formula, shown
from regimes.engine.regime import Regime
from regimes.engine.sheet import Sheet
from schema.money import ONE, Factor

_event = pl.col("event")


def households(events: pl.DataFrame) -> pl.DataFrame:
    """The events that set a pensioner's household: a full retirement, and the changes after it."""
    retires = (_event == RETIRE) & (pl.col("share") == ONE)
    setting = in_turn(events.filter(retires | (_event == HOUSEHOLD)))
    if HOUSEHOLD not in setting["event"]:
        return setting
    return setting.filter(retires.cum_sum().over("member") > 0)


def change_household(regime: Regime, sheet: Sheet, rows: pl.DataFrame, step: int) -> None:
    rate = sheet.parameters.household_rate

    def factor(was_family: bool, family: bool) -> Factor:
        return Factor.of(rate(family) / rate(was_family) - 1)

    def note(was_family: bool, family: bool) -> str:
        return f"h goes from {shown(rate(was_family))} to {shown(rate(family))}"

    changes = (
        households(sheet.events.join(rows, "member", "semi"))
        .with_columns(was_family=pl.col("family").shift())
        .filter(event=HOUSEHOLD)
        .join(rows, ["member", "date", "family"], "semi")
        .unique("member", keep="first")
        .select("member", "was_family", "family")
    )
    with sheet.part(changes, step) as changing:
        for account in (NEW_PENSION, OLD_PENSION) if regime.has_family_rate else (OLD_PENSION,):
            formula = Formula(account, HOUSEHOLD, "pension × ⟦h after / h before − 1⟧")
            changing.post_by_case(
                formula, pl.col(account.name), ["was_family", "family"], factor, note
            )
