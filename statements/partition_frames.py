"""Reading what a partition's statements need, as frames to send to a worker."""

import polars as pl

from ledger.partition_frames import read_facts, read_memberships, with_partners
from regimes.engine.facts import DEATH, RETIRE
from schema.partitions import Frames, Partition
from schema.store.reader import Store
from statements.register import read_latest_editions


def read_frames(store: Store, partition: Partition, year: int) -> Frames:
    """The figures are the posted ones. Addressees, deaths and later retirements count once loaded.

    It leaves `store` rewound to the last posting.
    """

    def read(columns: str, source: str, condition: str = "true") -> pl.DataFrame:
        return store.frame(
            f"select {columns} from {source} where {partition.condition} and {condition}",
            **partition.frames,
        )

    def deaths() -> pl.DataFrame:
        return read("member", store.in_force("events"), f"event = '{DEATH}'")

    known_dead = deaths()
    frames = {
        "addressees": read("member, name, address, language", store.in_force("members")),
        "memberships": read_memberships(store, partition),
        "entries": read("member, type, year, run, amount, base", "entries", f"year <= {year:d}"),
        "types": store.frame("select scheme, account, kind from entry_types order by id"),
        "issued": read(
            "member, year, run", "issued_statements", f"year in ({year - 1:d}, {year:d})"
        ),
        "editions": read_latest_editions(store, partition, year),
        "later_retirements": read(
            "member, run, date, share",
            store.in_force("events"),
            f"event = '{RETIRE}' and year(date) > {year:d}",
        ),
    }
    store.rewind_to_last_posting()
    frames["declared_zeros"] = _declared_zeros(store, partition, year)
    facts = read_facts(store, with_partners(store, partition), f"year <= {year:d}")
    return frames | facts | {"dead": pl.concat([known_dead, deaths()])}


def _declared_zeros(store: Store, partition: Partition, year: int) -> pl.DataFrame:
    """member, run and year. A 0 that took the place of a figure only withdrew that row."""
    own, nothing = (
        f"{partition.condition} and year <= {year:d}",
        "days = 0 and coalesce(cents, 0) = 0",
    )
    return store.frame(
        f"""select member, run, year from {store.current("earnings", f"{own} and {nothing}")}
            where held_for is null
                and (replaces is null or replaces in (select id from earnings where {nothing}))""",
        **partition.frames,
    )
