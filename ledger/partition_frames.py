"""Reading a partition's facts and books out of the store, as frames to send to a worker."""

import numpy as np
import polars as pl

from regimes.engine.facts import Facts
from regimes.engine.needed_careers import first_year_read, needed_careers
from schema.money import ONE
from schema.partitions import Frames, Partition
from schema.store.reader import Store
from transition.memberships import MEMBERSHIPS

_FEW = 0.25
"""If a larger share of members has old rights, it is faster to read everyone's whole career."""


def facts_in(frames: Frames) -> Facts:
    rows, types = frames["earnings"].rechunk(), frames["earnings_types"]
    labels = types.select(
        pl.col("scheme", "occupation").cast(pl.Categorical),
        assimilated=pl.col("kind") == "assimilated",
    )
    # A label that all types share takes no memory as a literal.
    shared = [each for each in labels if each.n_unique() == 1]
    others = labels.drop(each.name for each in shared)
    earnings = rows.with_columns(
        *(pl.lit(each[0], each.dtype).alias(each.name) for each in shared),
        *(others[rows["type"] - 1] if others.width else ()),
    ).select(*rows.drop("type").columns, *labels.columns)
    return Facts(frames["members"], earnings, frames["events"], frames["rights"])


def with_partners(store: Store, partition: Partition) -> Partition:
    """`partition` plus the partners that its members' events name, and their partners in turn."""
    ties = store.frame(
        f"select member, partner from {store.in_force('events')} where partner is not null"
    )
    wider = partition
    while True:
        inside = wider.holds(pl.col("member")), wider.holds(pl.col("partner"))
        crossing = ties.filter(inside[0] != inside[1])
        if crossing.is_empty():
            return wider
        wider = Partition.of(pl.concat([wider.keys, crossing["member"], crossing["partner"]]))


def _read_earnings(store: Store, partition: Partition, years: str) -> pl.DataFrame:
    rows = store.in_force("earnings", f"{partition.condition} and ({years})")
    return store.frame(f"select member, year, type, cents, days from {rows}", **partition.frames)


def read_facts(store: Store, partition: Partition, years: str = "true") -> Frames:
    """What `facts_in` needs. `years` is SQL that narrows the earnings."""
    where = f"where {partition.condition}"
    return {
        "members": store.frame(
            "select member, member_id, birth_date, career_start "
            f"from (from {store.in_force('members')} {where}) m join "
            f"(from member_keys where id between {partition.first:d} and {partition.last:d}) k "
            "on k.id = member",
            **partition.frames,
        ).sort("member"),
        "earnings": _read_earnings(store, partition, years),
        "earnings_types": store.frame(
            "select scheme, kind, occupation from earnings_types order by id"
        ),
        "rights": store.frame(
            "select member, scheme, accrued_pension as stated_rights, service "
            f"from {store.in_force('rights', partition.condition)}",
            **partition.frames,
        ),
        "events": store.frame(
            "select member, date, event, scheme, share, pension, partner, terms, "
            "coalesce(household = 'family', false) as family "
            f"from {store.in_force('events')} {where}",
            **partition.frames,
        ),
    }


def read_memberships(store: Store, partition: Partition) -> pl.DataFrame:
    """The current rows, with their id. A row with no `first_year` cancels a membership."""
    return store.frame(
        f"select id, {', '.join(MEMBERSHIPS)} "
        f"from {store.current('standings')} where {partition.condition}",
        **partition.frames,
    )


def read_balances(store: Store, partition: Partition, year: int) -> pl.DataFrame:
    """member, scheme, account and amount at the end of `year`."""
    types = store.frame("select scheme, account from entry_types order by id")
    accounts = types.unique(maintain_order=True).cast(pl.Categorical)
    numbers = np.array([0, *map(accounts.rows().index, types.rows())], np.intp)
    entries = store.frame(
        "select member, type, amount from entries "
        f"where {partition.condition} and year <= {year:d}",
        **partition.frames,
    )
    # Add up in an array. Once a run has appended entries, DuckDB would hash every member.
    keys = partition.keys
    cells = numbers[entries["type"].to_numpy()] * len(keys) + partition.places(entries["member"])
    sums = np.zeros(accounts.height * len(keys), np.int64)
    np.add.at(sums, cells, entries["amount"].to_numpy())
    is_used = np.zeros(len(sums), np.bool_)
    is_used[cells] = True
    account, place = np.divmod(np.flatnonzero(is_used), max(len(keys), 1))
    return pl.DataFrame({"member": keys[place], "amount": sums[is_used]}).hstack(accounts[account])


def read_for_replay(store: Store, partition: Partition, through: int) -> Frames:
    """All the facts, and all that has been posted for them."""
    return read_facts(store, with_partners(store, partition), f"year <= {through:d}") | {
        "memberships": read_memberships(store, partition),
        "posted": store.frame(
            f"select member, type, year, step, amount from entries where {partition.condition}",
            **partition.frames,
        ),
    }


def read_for_closing(
    store: Store, partition: Partition, closed_year: int, through: int, *, projecting: bool = False
) -> Frames:
    """Last year's balances and the new years' facts, with whole careers only where needed.

    `projecting` is as in `close_year`.
    """
    wider = with_partners(store, partition)
    memberships = read_memberships(store, wider)
    enrolled = memberships.drop_nulls("first_year")
    books = {"memberships": memberships, "balances": read_balances(store, wider, closed_year)}
    if not projecting and (enrolled["new_share"] < ONE).sum() > enrolled.height * _FEW:
        return read_facts(store, wider, f"year <= {through:d}") | books
    first = first_year_read(closed_year + 1)
    facts = read_facts(store, wider, f"year between {first:d} and {through:d}")
    members = _needing_whole_careers(facts, enrolled, closed_year, through, projecting)
    if not members.is_empty():
        earlier = _read_earnings(store, Partition.of(members), f"year < {first:d}")
        facts["earnings"] = pl.concat([earlier, facts["earnings"]])
    return facts | books


def _needing_whole_careers(
    recent: Frames, enrolled: pl.DataFrame, closed_year: int, through: int, projecting: bool
) -> pl.Series:
    """Members with old rights, an event, pay to impute, or a first year in a further scheme."""
    rows, types = recent["earnings"], recent["earnings_types"]["scheme"]
    needed = needed_careers(enrolled, recent["events"], closed_year, projecting=projecting)
    found = [
        needed.every_year.to_frame(),
        needed.in_one_year.filter(pl.col("year") <= through),
        rows.filter(pl.col("cents").is_null()),
    ]
    for scheme in types.unique():
        here = enrolled.filter(scheme=scheme)["member"].implode()
        only_elsewhere = enrolled.filter(pl.col("scheme") != scheme, ~pl.col("member").is_in(here))
        if not only_elsewhere.is_empty():
            earning = rows.filter((types == scheme).gather(rows["type"] - 1))
            found.append(only_elsewhere.join(earning, "member", "semi"))
    return pl.concat(each["member"] for each in found)
