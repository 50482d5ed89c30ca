"""Reading what a partition's statements need, as frames that can travel."""

import polars as pl

from ledger.parcels import read_facts, read_standings, with_partners
from regimes.facts import DEATH
from schema.partitions import Parcel, Partition
from schema.store.reader import Store


def read_parcel(store: Store, partition: Partition, year: int) -> Parcel:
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
    parcel = {
        "addressees": read("member, name, address, language", store.in_force("members")),
        "standings": read_standings(store, partition),
        "entries": read("member, type, year, run, amount, base", "entries", f"year <= {year:d}"),
        "types": store.frame("select scheme, account, kind from entry_types order by id"),
        "issued": read(
            "member, year, run", "issued_statements", f"year in ({year - 1:d}, {year:d})"
        ),
    }
    store.rewind_to_last_posting()
    facts = read_facts(store, with_partners(store, partition), f"year <= {year:d}")
    return parcel | facts | {"dead": pl.concat([known_dead, deaths()])}
