"""What a quote would come to if the member worked on until its date, in the assumed future."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from ledger.partition_frames import facts_in, read_facts, with_partners
from ledger.passes import stored_settlements
from ledger.recorded_rules import rules_in_force
from loaders.facts.aliases import member_key
from projections.described import in_a_sentence
from projections.future import read_future
from projections.outlook import outlook
from projections.quote import Quote
from regimes.engine.facts import RETIRE
from regimes.rules import Rules
from schema.errors import Refused
from schema.money import ONE, to_decimal
from schema.partitions import Partition
from schema.store.reader import Store


def with_expected_pension(quote: Quote, folder: Path, store: Store, rules: Rules) -> Quote:
    """For a full retirement after the last closed year, as that year's statement would put it."""
    year, option, date = store.state.closed_year, store.state.option, quote.retire_on
    if year is None or option is None or date.year <= year:
        return quote
    rules, member = rules_in_force(store, rules), member_key(store, quote.member_id)
    facts = facts_in(read_facts(store, with_partners(store, Partition(member, member))))
    earlier = facts.events.filter(pl.col("date") < date, member=member)
    has_retired = (pl.col("event") == RETIRE) & (pl.col("share") == ONE)
    if not earlier.filter(has_retired | (pl.col("date").dt.year() > year)).is_empty():
        return quote  # The outlook starts from the closed year, and would leave these out.
    leaving = facts.members.filter(member=member).select(
        "member", date=date, family=quote.household == "family"
    )
    try:
        future = read_future(folder, rules.settings, rules, store, year)
        ahead, settled = future.rules(rules, year, date.year, year), stored_settlements(store)
        found = outlook(facts, ahead, option, year, leaving, settlements=settled, pay=future.pay)
    except Refused as refusal:
        return replace(quote, expected_if=f"There is no expected pension. {refusal}")
    pension = to_decimal(int(found.filter(member=member)["pension"].sum()))
    return replace(
        quote,
        expected_pension=pension,
        expected_if=f"Working on as in {year}, the member can expect {pension} a year in the money "
        f"of {year}, if {in_a_sentence(future, rules, with_retirement=False)}.",
    )
