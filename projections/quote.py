"""A provisional pension: a retirement tried on the facts on record and the latest parameters."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

import polars as pl

from ledger.partition_frames import facts_in, read_facts, with_partners
from ledger.passes import stored_settlements
from ledger.recorded_rules import rules_in_force
from loaders.facts.aliases import member_key
from projections.future_rules import NO_GROWTH, future_rules, last_series_year
from projections.outlook import PoolsOnRecord
from regimes.engine.facts import (
    DEATH,
    HOUSEHOLD,
    RETIRE,
    Facts,
    completed_months,
    event_word,
    in_turn,
)
from regimes.engine.formulas import Posting
from regimes.rules import Rules
from schema.errors import Refused
from schema.money import FACTOR_DECIMALS, ONE, Factor, to_decimal
from schema.partitions import Partition
from schema.store.reader import Store
from transition.due import entries_due
from transition.valuation import valued

MOST_YEARS_AHEAD = 100


@dataclass(frozen=True)
class Quote:
    member_id: str
    retire_on: date
    parameters_of: int
    pension: Decimal
    """Annual, over all schemes, with any part drawn earlier."""
    pension_by_scheme: dict[str, Decimal]
    calculation: list[str]
    household: str
    on_record: list[str]
    """How the member's recorded events bear on the quote, in sentences."""
    expected_pension: Decimal | None = None
    """If the member works on until then, in the money of the last closed year."""
    expected_if: str | None = None
    """What that assumes, as a sentence."""


def provisional_pension(
    store: Store, rules: Rules, member_id: str, retire_on: date, share: Decimal, family: bool | None
) -> Quote:
    """With no `family` given, the household on record applies."""
    rules = rules_in_force(store, rules)
    member, year, latest = member_key(store, member_id), retire_on.year, last_series_year(rules)
    option = store.state.option or rules.settings.transition.option
    if option is None:
        raise Refused("No transition option is chosen. Set transition.option in fund.toml.")
    if not rules.opening_year < year <= latest + MOST_YEARS_AHEAD:
        raise Refused(
            f"Choose a retirement date from {rules.opening_year + 1} to "
            f"{latest + MOST_YEARS_AHEAD}."
        )
    if not share.is_finite() or not 0 < share <= 1:
        raise Refused("The share must be above 0 and at most 1. Half is 0.5.")
    facts = facts_in(read_facts(store, with_partners(store, Partition(member, member))))
    _refuse_if_too_young(facts, rules, member, retire_on)
    recorded = in_turn(facts.events.filter(member=member))
    family, about_rate = _household(recorded, retire_on, family)
    on_record = [*about_rate, *_recorded_events(recorded, retire_on, store.state.closed_year or 0)]
    event = {
        "member": member,
        "date": retire_on,
        "event": RETIRE,
        "share": Factor.of(share).units,
        "family": family,
    }
    facts = _with_retirement(facts, rules, pl.DataFrame([event]))
    future = future_rules(rules, year, assumptions=NO_GROWTH)
    pools = PoolsOnRecord(stored_settlements(store), sees_everyone=False)
    due = entries_due(facts, future, option, year, pools, traced=True)
    accounts = {name: rows.filter(member=member) for name, rows in due.closing.items()}
    pensions = {
        name: to_decimal(valued(future.schemes[name], row, year)["pension_in_payment"].item())
        for name, row in accounts.items()
        if not row.is_empty()
    }
    lines = [
        line for posting in due.postings if posting.year == year for line in _lines(posting, member)
    ]
    return Quote(
        member_id,
        retire_on,
        min(year, latest),
        sum(pensions.values(), to_decimal(0)),
        pensions,
        lines,
        "family" if family else "single",
        on_record,
    )


def _household(events: pl.DataFrame, retire_on: date, asked: bool | None) -> tuple[bool, list[str]]:
    """Whether the family rate applies, and what to say about the rate on record."""
    stating = events.filter(pl.col("event").is_in([RETIRE, HOUSEHOLD]))
    if stating.is_empty():
        return bool(asked), []
    # The retirement that the quote stands in for, or else the latest event that states a rate.
    replaced = stating.filter(pl.col("date") >= retire_on, event=RETIRE)
    event = stating.row(-1, named=True) if replaced.is_empty() else replaced.row(0, named=True)
    rate = f"{'family' if event['family'] else 'single'} rate on record for {event['date']}"
    if asked is None:
        return event["family"], [f"The quote is at the {rate}."] if event["family"] else []
    return asked, [] if asked == event["family"] else [f"The quote sets aside the {rate}."]


def _recorded_events(events: pl.DataFrame, retire_on: date, closed_year: int) -> list[str]:
    return [
        f"The {event_word(event)} on record for {day}{' (provisional)' * (day.year > closed_year)} "
        f"is {'counted' if day < retire_on else 'left out'}."
        for event, day in events.select("event", "date").unique(maintain_order=True).rows()
        if day >= retire_on or day.year > closed_year
    ]


def _refuse_if_too_young(facts: Facts, rules: Rules, member: int, retire_on: date) -> None:
    months = (
        facts.members.filter(member=member)
        .select(completed_months(pl.col("birth_date"), pl.lit(retire_on)))
        .item()
    )
    # A scheme in which neither the member nor a partner has anything sets no limit.
    joined = {name for rows in (facts.earnings, facts.rights) for name in rows["scheme"].unique()}
    schemes = joined & rules.schemes.keys() or rules.schemes.keys()
    earliest = max(rules.schemes[name].parameters.settings.earliest_age for name in schemes)
    if months < earliest * 12:
        raise Refused(
            f"On {retire_on} the member is {months // 12} years and {months % 12} months old, "
            f"under the earliest age of {earliest}. Choose a later date."
        )


def _with_retirement(facts: Facts, rules: Rules, retirement: pl.DataFrame) -> Facts:
    """The facts with `retirement` in place of the member's events from that date on."""
    member, day = retirement.select("member", "date").row(0)
    own = pl.col("member") == member
    events = facts.events.filter(~own | (pl.col("date") < day))
    deaths = events.filter(own, event=DEATH)["date"]
    if not deaths.is_empty():
        raise Refused(f"The member died on {deaths[0]}. Choose an earlier date.")
    retired = events.filter(own, event=RETIRE, share=ONE)
    still_open = [
        name for name in rules.schemes if not retired["scheme"].fill_null(name).eq(name).any()
    ]
    undrawn = own & pl.col("scheme").is_in(still_open)
    has_more = facts.earnings.filter(undrawn).height or facts.rights.filter(undrawn).height
    if not retired.is_empty() and not has_more:
        raise Refused(
            f"The member retired fully on {retired['date'][-1]}. "
            "`pensionbook show` gives the pension."
        )
    tried = retirement.join(pl.DataFrame({"scheme": still_open}), how="cross")
    return replace(
        facts, events=pl.concat([events, tried], how="diagonal_relaxed").cast(events.schema)
    )


def _lines(posting: Posting, member: int) -> list[str]:
    formula = posting.formula
    if not formula.account.in_payment or formula.kind == "indexation":
        return []
    lines = []
    for entry in posting.entries.filter(member=member).iter_rows(named=True):
        product = ""
        if "base" in entry:
            base = to_decimal(entry["base"], formula.account.decimals - formula.shift)
            product = (
                f"{base:f} {formula.operation} {to_decimal(entry['factor'], FACTOR_DECIMALS):f} = "
            )
        note = f"; {entry['note']}" if entry.get("note") else ""
        lines.append(
            f"{posting.scheme}, {formula.account.name}, {formula.kind}: "
            f"{product}{to_decimal(entry['amount'])} ({formula.rule}{note})"
        )
    return lines
