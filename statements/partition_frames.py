"""Reading what a partition's statements need, as frames to send to a worker."""

import polars as pl

from ledger.partition_frames import read_facts, read_memberships, with_partners
from regimes.engine.facts import DEATH
from schema.partitions import Frames, Partition
from schema.store.reader import Store


def read_frames(store: Store, partition: Partition, year: int) -> Frames:
    """The figures are the posted ones. Only names, addresses and deaths count once loaded.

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
    }
    store.rewind_to_last_posting()
    facts = read_facts(store, with_partners(store, partition), f"year <= {year:d}")
    return frames | facts | {"dead": pl.concat([known_dead, deaths()])}
