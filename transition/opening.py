"""The opening: how the past enters the books at the end of the year before the transition."""

import polars as pl

from regimes.engine.facts import RETIRE
from regimes.engine.formulas import OLD_PENSION, Formula
from regimes.engine.retirement import award_old_rights, raise_to_minimum
from regimes.engine.scheme import Scheme
from regimes.engine.sheet import Sheet
from regimes.engine.year import update_old_rights
from schema.money import ONE, Factor
from schema.settings.transition import Option
from transition.memberships import INCUMBENT

STATED_PENSION = Formula(OLD_PENSION, "opening", "the pension stated with the retirement")

_new_share = pl.col("new_share")


def open_accounts(scheme: Scheme, sheet: Sheet, option: Option) -> None:
    sheet.parameters.series.row(sheet.year)
    retirements = sheet.events.filter(pl.col("year") <= sheet.year, event=RETIRE)
    stated = retirements.drop_nulls("pension").select("member", "pension")
    has_stated_pension = pl.col("member").is_in(stated["member"].implode())

    with sheet.part((_new_share < ONE) & ~has_stated_pension) as old:
        update_old_rights(scheme.old_regime, old, "opening")
    with sheet.part((_new_share > 0) & (pl.col("origin") == INCUMBENT)) as moving:
        _open_new_accounts(scheme, moving, option)
    if retirements.is_empty():
        return
    with sheet.part(stated) as retired:
        retired.post(STATED_PENSION, pl.col("pension"), Factor.of(1))
    with sheet.part(retirements.filter(~has_stated_pension).select("member", "family")) as retired:
        award_old_rights(retired)
        raise_to_minimum(retired)


def _open_new_accounts(scheme: Scheme, moving: Sheet, option: Option) -> None:
    past = moving.own(moving.careers).filter(pl.col("year") <= moving.year)
    if option != "combined":
        scheme.regime.open_from_career(moving, past)
        return
    if moving.traced:
        moving.workings = scheme.old_regime.workings(past, moving.year)
    accrued = scheme.old_regime.accrued(past, moving.year)
    scheme.regime.open_from_rights(moving, moving.column_of(accrued, "old_rights"))
