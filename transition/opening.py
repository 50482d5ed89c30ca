"""The opening: how the past enters the books at the end of the year before the transition."""

import polars as pl

from regimes.engine.facts import INCUMBENT, RETIRE
from regimes.engine.formulas import OLD_PENSION, Formula
from regimes.engine.old_rights import old_rights, update_old_rights
from regimes.engine.retirement import award_old_rights, raise_to_minimum
from regimes.engine.scheme import Scheme
from regimes.engine.sheet import Sheet
from schema.money import ONE, Factor
from schema.settings.transition import Option, TransitionSettings

STATED_PENSION = Formula(OLD_PENSION, "opening", "the pension stated with the retirement")

_new_share = pl.col("new_share")


def open_accounts(scheme: Scheme, sheet: Sheet, option: Option) -> None:
    sheet.parameters.series.row(sheet.year)
    retirements = sheet.events.filter(pl.col("year") <= sheet.year, event=RETIRE)
    stated = retirements.drop_nulls("pension").select("member", "pension")
    has_stated_pension = pl.col("member").is_in(stated["member"].implode())

    has_retired = pl.col("member").is_in(retirements["member"].implode())
    with sheet.part((_new_share < ONE) & ~has_retired) as old:
        update_old_rights(scheme.old_regime, old, "opening")
    with sheet.part(has_retired & ~has_stated_pension) as old:
        update_old_rights(scheme.old_regime.for_earlier_retirees(), old, "opening")
    with sheet.part((_new_share > 0) & (pl.col("origin") == INCUMBENT)) as moving:
        _open_new_accounts(scheme, moving, option)
    if retirements.is_empty():
        return
    with sheet.part(stated) as retired:
        retired.post(STATED_PENSION, pl.col("pension"), Factor.of(1))
    with sheet.part(retirements.filter(~has_stated_pension).select("member", "family")) as retired:
        award_old_rights(scheme.old_regime, retired)
        raise_to_minimum(retired)


def opens_on_rights(option: Option, transition: TransitionSettings) -> pl.Expr:
    """Whose new account opens on old(T−1). A stated figure suggests that the record has gaps."""
    is_stated = pl.col("stated_rights").is_not_null() & (not transition.careers_complete)
    return is_stated | (option == "combined")


def _open_new_accounts(scheme: Scheme, moving: Sheet, option: Option) -> None:
    on_rights = opens_on_rights(option, moving.parameters.transition)
    with moving.part(~on_rights) as recounted:
        if not recounted.frame.is_empty():
            past = recounted.own_so_far(recounted.careers)
            scheme.regime.open_from_career(recounted, past)
    with moving.part(on_rights) as carried:
        if not carried.frame.is_empty():
            rights = old_rights(scheme.old_regime, carried, moving.year)
            scheme.regime.open_from_rights(carried, rights)
