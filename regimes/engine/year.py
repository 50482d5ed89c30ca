"""The yearly step: the order in which a year closes, under any regime."""

from collections.abc import Callable
from fractions import Fraction
from math import prod

import polars as pl

from regimes.engine.ages import with_ages
from regimes.engine.careers import ceiling_cents
from regimes.engine.facts import HOUSEHOLD, RETIRE, in_turn
from regimes.engine.formulas import OLD_PENSION, Formula
from regimes.engine.household import change_household
from regimes.engine.lookups import by_case, in_member_order, lined_up
from regimes.engine.old_rights import update_old_rights
from regimes.engine.retirement import award_old_rights, raise_to_minimum
from regimes.engine.scheme import Scheme
from regimes.engine.series import PRICE_INDEX, WELFARE
from regimes.engine.sheet import Sheet
from regimes.engine.underpin import raise_to_underpin
from schema.money import ONE, Factor

OLD_INDEXATION = Formula(
    OLD_PENSION, "indexation", "pension × ⟦I(t)/I(t−1) × (1 + welfare) − 1⟧", (PRICE_INDEX, WELFARE)
)

Convert = Callable[[Sheet], None]
"""See `Regime.convert`."""

_new_share, _year = pl.col("new_share"), pl.col("year")


def close_year(
    scheme: Scheme, sheet: Sheet, *, projecting: bool = False, convert: Convert | None = None
) -> None:
    """Post the sheet's year: indexation, accrual, events and deaths, in that order.

    With `projecting`, old rights are worked out only in the year of retirement, which is all that
    a first pension needs. `convert` takes the place of the regime's own conversion.
    """
    sheet.parameters.series.row(sheet.year)
    _count_year(scheme, sheet)
    scheme.regime.index_pensions(sheet)
    _index_old_pensions(sheet)
    scheme.regime.earn(sheet)
    wanted = pl.col("retired_year") == sheet.year if projecting else _at_work(sheet.year)
    with sheet.part((_new_share < ONE) & wanted) as old:
        update_old_rights(scheme.old_regime, old, "accrual")
    _apply_events(scheme, sheet, convert or scheme.regime.convert)
    scheme.regime.finish_year(sheet)
    _close_accounts_of_the_dead(sheet)


def _not_before(column: str, year: int) -> pl.Expr:
    return pl.col(column).fill_null(year) >= year


def _at_work(year: int) -> pl.Expr:
    return _not_before("death_year", year) & _not_before("retired_year", year)


def _count_year(scheme: Scheme, sheet: Sheet) -> None:
    """Put the year's earnings, days and wage on the sheet, as the new regime counts them."""
    counted = ["earnings", "days", "wage"]
    year = sheet.year
    active = (
        _not_before("death_year", year) if scheme.regime.earns_after_retirement else _at_work(year)
    )
    career = sheet.careers[["member", *counted]].filter(sheet.careers["year"] == year)
    frame = in_member_order(sheet.frame)
    own = lined_up(frame["member"], in_member_order(career))
    counts = frame.select(active & (_new_share > 0)).to_series()
    sheet.frame = frame.with_columns(pl.lit(own[name]).fill_null(0) * counts for name in counted)
    partial = sheet.events.filter(pl.col("share") < ONE).filter(_year < year, event=RETIRE)
    if not partial.is_empty():
        _lower_ceilings(sheet, partial)


def _lower_ceilings(sheet: Sheet, partial: pl.DataFrame) -> None:
    """After a partial retirement, only the unconverted share of the ceiling applies."""

    def ceiling(shares: str, days: int) -> int | None:
        unconverted = prod(1 - Fraction(int(share), ONE) for share in shares.split())
        return ceiling_cents(sheet.parameters, sheet.year, days, Fraction(unconverted))

    drawn = partial.group_by("member").agg(shares=pl.col("share").cast(pl.String).str.join(" "))
    cases = drawn.join(sheet.frame.select("member", "days"), "member")
    ceilings = cases.with_columns(ceiling=by_case(cases, ["shares", "days"], ceiling))
    lowered = pl.min_horizontal("wage", sheet.column_of(ceilings, "ceiling", None))
    sheet.frame = sheet.frame.with_columns(wage=lowered)


def _index_old_pensions(sheet: Sheet) -> None:
    if not (sheet.frame[OLD_PENSION.name] != 0).any():
        return
    series, year = sheet.parameters.series, sheet.year
    inflation = series[PRICE_INDEX, year] / series[PRICE_INDEX, year - 1]
    growth = Factor.of(inflation * (1 + series.or_default(WELFARE, year, 0)) - 1)
    sheet.post(OLD_INDEXATION, pl.col(OLD_PENSION.name), growth)


def _apply_events(scheme: Scheme, sheet: Sheet, convert: Convert) -> None:
    """Each member's retirements, household changes and the regime's own events, by date."""
    kinds = [RETIRE, HOUSEHOLD, *scheme.regime.events]
    events = sheet.events.filter(year=sheet.year).filter(pl.col("event").is_in(kinds))
    if events.is_empty():
        return
    # A change of household can be on record twice, with its scheme and without. It counts once.
    is_repeat = ~pl.struct("member", "date", "event").is_first_distinct()
    if (events["event"] == HOUSEHOLD).any():
        events = in_turn(events).filter(~is_repeat | (pl.col("event") != HOUSEHOLD))
    # Number each member's events from 0. A window over members would be far slower.
    row, member = pl.int_range(pl.len()), pl.col("member")
    first_row = pl.when(member.ne_missing(member.shift())).then(row).forward_fill()
    turns = in_turn(events).with_columns(turn=row - first_row)
    for turn, event in sorted(turns.select("turn", "event").unique().rows()):
        rows = turns.filter(turn=turn, event=event).select(
            "member", "date", "share", "family", "partner", "terms"
        )
        if event == RETIRE:
            _retire(scheme, convert, sheet, rows, turn)
        elif event == HOUSEHOLD:
            change_household(scheme.regime, sheet, rows, turn)
        else:
            scheme.regime.apply_event(event, sheet, rows, turn)


def _retire(scheme: Scheme, convert: Convert, sheet: Sheet, rows: pl.DataFrame, turn: int) -> None:
    with sheet.part(rows, step=turn) as leaving:
        with leaving.part(_new_share > 0) as converting:
            converting.frame = with_ages(converting)
            convert(converting)
        with leaving.part(pl.col("share") == ONE) as fully:
            award_old_rights(scheme.old_regime, fully)
            raise_to_underpin(scheme.old_regime, fully)
            raise_to_minimum(fully)


def _close_accounts_of_the_dead(sheet: Sheet) -> None:
    if not (sheet.frame["death_year"] == sheet.year).any():
        return
    with sheet.part(pl.col("death_year") == sheet.year) as dead:
        for account in sheet.accounts:
            closing = Formula(account, "closing", "a death brings the account to 0")
            dead.post_amount(closing, -pl.col(account.name))
