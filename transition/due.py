"""What the books should hold: a pure function of the facts and the rules.

Opening, closing, correcting, auditing and rehearsing all call `entries_due`. They differ only in
the members and years that they ask about, and in what they do with the answer.
"""

from dataclasses import dataclass

import polars as pl

from regimes.engine.careers import career_years
from regimes.engine.facts import DEATH, RETIRE, Facts
from regimes.engine.formulas import Posting
from regimes.engine.lookups import in_member_order, lined_up
from regimes.engine.pools import Pools
from regimes.engine.scheme import Scheme
from regimes.engine.series import MissingFigure
from regimes.engine.sheet import Sheet
from regimes.engine.year import close_year
from regimes.rules import Rules
from schema.errors import Refused
from schema.money import MAX_BALANCE, ONE, overflow_refused, too_large
from schema.settings.transition import Option
from transition.memberships import memberships_of, with_newcomers
from transition.opening import open_accounts

_year = pl.col("year")


@dataclass(frozen=True)
class Carried:
    """The books at the end of `year`, to continue from without recomputing earlier years."""

    year: int
    memberships: pl.DataFrame
    balances: pl.DataFrame
    """member, scheme, account, amount."""


@dataclass(frozen=True)
class Due:
    memberships: pl.DataFrame
    """Those of `Carried` come first, in their order, and then the new ones."""
    postings: list[Posting]
    closing: dict[str, pl.DataFrame]
    """Each scheme's sheet at the end of the last year."""


def entries_due(
    facts: Facts,
    rules: Rules,
    option: Option,
    through: int,
    pools: Pools | None = None,
    carried: Carried | None = None,
    *,
    traced: bool = False,
) -> Due:
    """Every entry from the opening, or from `carried`, to the end of the year `through`."""
    if reason := rules.why_not(option):
        raise Refused(f"{reason} Choose pure or combined, or name the old formula.")
    with overflow_refused():
        memberships, sheets = sheets_of(
            facts, rules, option, through, pools, carried, traced=traced
        )
        for name, sheet in sheets.items():
            scheme = rules.schemes[name]
            try:
                if carried is None:
                    open_accounts(scheme, sheet, option)
                    _refuse_oversized(sheet)
                while sheet.year < through:
                    sheet.year += 1
                    close_year(scheme, sheet)
                    _refuse_oversized(sheet)
            except MissingFigure:
                if not sheet.frame.is_empty():  # A scheme with no members needs no figures.
                    raise
    postings = [posting for sheet in sheets.values() for posting in sheet.postings]
    return Due(memberships, postings, {name: sheet.frame for name, sheet in sheets.items()})


def sheets_of(
    facts: Facts,
    rules: Rules,
    option: Option,
    through: int,
    pools: Pools | None = None,
    carried: Carried | None = None,
    *,
    traced: bool = False,
) -> tuple[pl.DataFrame, dict[str, Sheet]]:
    """The memberships, and each scheme's sheet before anything is posted to it."""
    members = facts.members.with_columns(birth_year=pl.col("birth_date").dt.year())
    events = facts.events.with_columns(year=pl.col("date").dt.year()).filter(_year <= through)
    events = events.sort("member", "date", "share", "scheme")
    rows = {name: facts.earnings.filter(_year <= through, scheme=name) for name in rules.schemes}
    careers = {
        name: career_years(rows[name], each.parameters) for name, each in rules.schemes.items()
    }
    transition = rules.settings.transition
    if carried is None:
        memberships = memberships_of(members, careers, events, facts.rights, option, transition)
    else:
        memberships = with_newcomers(
            carried.memberships, members, careers, events, facts.rights, option, transition
        )
    pools = pools or Pools(sees_everyone=True)

    def sheet(scheme: Scheme) -> Sheet:
        own_events = events.filter(pl.col("scheme").fill_null(scheme.name) == scheme.name)
        frame = _profiles(memberships.filter(scheme=scheme.name), members, own_events, events)
        frame = _with_stated_rights(frame, facts.rights, scheme)
        return Sheet(
            parameters=scheme.parameters,
            accounts=scheme.accounts,
            year=rules.opening_year if carried is None else carried.year,
            frame=_with_balances(frame, scheme, carried),
            all_careers=careers,
            earnings_rows=rows[scheme.name],
            events=own_events,
            pools=pools,
            traced=traced,
        )

    return memberships, {name: sheet(scheme) for name, scheme in rules.schemes.items()}


def _profiles(
    memberships: pl.DataFrame, members: pl.DataFrame, own_events: pl.DataFrame, events: pl.DataFrame
) -> pl.DataFrame:
    retired = (
        own_events.filter(event=RETIRE, share=ONE).group_by("member").agg(retired_year=_year.min())
    )
    dead = events.filter(event=DEATH).select("member", death_year=_year)
    return (
        in_member_order(memberships.drop("scheme"))
        .join(in_member_order(members), "member", maintain_order="left")
        .join(retired, "member", "left", maintain_order="left")
        .join(dead, "member", "left", maintain_order="left")
        .set_sorted("member")
    )


def _with_stated_rights(frame: pl.DataFrame, rights: pl.DataFrame, scheme: Scheme) -> pl.DataFrame:
    if rights.is_empty():
        nothing = pl.lit(None, pl.Int64)
        return frame.with_columns(stated_rights=nothing, service=nothing, all_service=nothing)
    own = rights.filter(scheme=scheme.name).drop("scheme")
    served = rights.drop_nulls("service").group_by("member").agg(all_service=pl.sum("service"))
    frame = frame.join(own, "member", "left", maintain_order="left")
    return frame.join(served, "member", "left", maintain_order="left").set_sorted("member")


def _with_balances(frame: pl.DataFrame, scheme: Scheme, carried: Carried | None) -> pl.DataFrame:
    if carried is None:
        return frame.with_columns(pl.lit(0, pl.Int64).alias(each.name) for each in scheme.accounts)
    return with_accounts(frame, scheme, carried.balances)


def with_accounts(frame: pl.DataFrame, scheme: Scheme, balances: pl.DataFrame) -> pl.DataFrame:
    """`frame` with a column per account, from rows of member, scheme, account and amount."""
    own = balances.filter(scheme=scheme.name)
    for account in scheme.accounts:
        held = lined_up(frame["member"], own.filter(account=account.name)[["member", "amount"]])
        frame = frame.with_columns(held["amount"].fill_null(0).alias(account.name))
    return frame


def _refuse_oversized(sheet: Sheet) -> None:
    sizes = [pl.col(account.name).abs().max() for account in sheet.accounts]
    if (sheet.frame.select(pl.max_horizontal(sizes)).item() or 0) > MAX_BALANCE:
        raise too_large()
