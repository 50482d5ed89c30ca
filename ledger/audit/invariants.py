"""What must hold of any books. Each is plain SQL that shares no code with the rules.

A query gives the members that offend. It can use the partition's `posted` entries, their `sums`
by account, its `memberships` of schemes, and its `counted_events`. A partner may be in another
partition, so `all_events` has those of the whole fund.
"""

from collections.abc import Iterator

import polars as pl

from ledger.recorded_rules import Books
from schema.partitions import Partition
from schema.store.reader import Store

_REPEATS_A_YEAR = "count(*) > bit_count(bit_or(1::ubigint << (year & 63)::ubigint))"
"""Whether a group has two rows in one year: a quick filter before the exact, slower check."""

_SURVIVORS = """
    select partner, scheme from all_events where event = 'retire' and partner is not null
        and member in (select member from all_events where event = 'death')"""
"""Those whom a member who has died named on retiring. An annuity on two lives passes to them."""

INVARIANTS = {
    "an entry is not its base and factor, rounded half away from zero": """
        select member from (
            select member, amount,
                base::hugeint * case operation when '×' then factor else per_base end as above,
                case operation when '×' then per_product else factor end::hugeint as below
            from posted join types on type = types.id where cause is null and base is not null)
        where 2 * (abs(above) - abs(amount) * below) not between -below and below - 1
            or sign(above) <> sign(amount)""",
    "an entry was posted twice": f"""
        select member from posted where cause is null
            and member in (select member from posted group by member, type having {_REPEATS_A_YEAR})
        group by member, type, year, step having count(*) > 1""",
    "an entry lies outside the closed years": """
        select member from posted, bounds where year not between opening_year and closed_year""",
    "a balance or old rights are negative": """
        select member from sums where amount < 0 and account in ('balance', 'old_rights')""",
    "a guaranteed account was revalued downwards": """
        select member from posted
        where type in (select id from types where kind = 'revaluation' and guaranteed)
            and member in (select member from posted where amount < 0)
        group by member, type, year having sum(amount) < 0""",
    "there are rights in a regime that has no weight": """
        select member from sums left join memberships using (member, scheme)
        where amount <> 0 and (new_share is null
            or (account = 'balance' and new_share = 0)
            or (account = 'old_rights' and new_share = 1000000000000))""",
    "an account is not 0 after death": """
        select member from sums
        where amount <> 0
            and member in (select member from counted_events where event = 'death')""",
    "a pension is paid with no retirement on record": f"""
        select member from sums
        anti join (from counted_events where event = 'retire') own
            on own.member = sums.member and coalesce(own.scheme, sums.scheme) = sums.scheme
        anti join ({_SURVIVORS}) survivor
            on survivor.partner = sums.member and account = 'funded_pension'
                and coalesce(survivor.scheme, sums.scheme) = sums.scheme
        where amount <> 0 and ends_with(account, '_pension')""",
    "two members rows are in force": """
        select member from counted_members group by member having count(*) > 1""",
    "two rights rows of one scheme are in force": """
        select member from counted_rights group by member, scheme having count(*) > 1""",
    "two earnings rows of one identity are in force": f"""
        select member from counted_earnings join (
            select id, min(id) over (partition by scheme, kind, period)::integer as slot
            from earnings_types) t on t.id = type
        where member in (
            select member from counted_earnings group by member having {_REPEATS_A_YEAR})
        group by member, year, slot, employer having count(*) > 1""",
}


def broken_invariants(store: Store, books: Books, partitions: list[Partition]) -> Iterator[str]:
    guaranteed = [
        name
        for name, scheme in books.rules.schemes.items()
        if getattr(scheme.parameters.settings, "guarantee", False) is True
    ]
    types = store.frame(
        """select id::smallint as id, scheme, account, kind, operation,
               list_contains(?, scheme) as guaranteed,
               (10 ** (12 + decimals - base_decimals))::bigint as per_base,
               (10 ** (12 - decimals + base_decimals))::bigint as per_product
           from entry_types""",
        guaranteed,
    )
    bounds = pl.DataFrame(
        {"opening_year": books.rules.opening_year, "closed_year": books.closed_year}
    )
    for partition in partitions:
        where = f"where {partition.condition}"
        frames = {"types": types, "bounds": bounds, **partition.frames}
        frames["sums"] = store.frame(
            "select member, scheme, account, sum(amount)::bigint as amount from (select member, "
            f"type, sum(amount) as amount from entries {where} group by all) "
            "join types on type = types.id group by all",
            **frames,
        )
        views = f"""with posted as not materialized (from entries {where}),
            memberships as (from {store.current("standings")} {where}),
            counted_members as (from {store.in_force("members")} {where}),
            counted_earnings as not materialized (from {store.in_force("earnings")} {where}),
            counted_rights as (from {store.in_force("rights")} {where}),
            all_events as not materialized (
                from {store.in_force("events")} where year(date) <= {books.closed_year:d}),
            counted_events as (from all_events {where})"""
        for fault, offenders in INVARIANTS.items():
            found = store.frame(
                f"{views} select distinct member from ({offenders}) order by all limit 20", **frames
            )
            for member in found["member"]:
                member_id = store.value("select member_id from member_keys where id = ?", member)
                yield f"Member {member_id}: {fault}."
    for (member_id,) in store.rows(
        "select member_id from member_keys group by all having count(*) > 1 limit 20"
    ):
        yield f"Member {member_id}: the id has two keys."
