"""Reading what a partition's statements need, as frames that can travel."""

import polars as pl

from ledger.parcels import read_facts, read_standings, with_partners
from regimes.facts import DEATH
from schema.partitions import Parcel, Partition
from schema.store.reader import Store


class AsPosted(Store):
    """The store without the facts that are loaded but not yet posted."""

    def current(self, table: str) -> str:
        posted = f"from {table} where run <= {self.state.facts_posted_to_run:d}"
        replaced = f"select replaces {posted} and replaces is not null"
        return f"(from ({posted}) t anti join ({replaced}) r on t.id = r.replaces)"


def read_parcel(store: Store, partition: Partition, year: int) -> Parcel:
    """The figures are the posted ones. Only names, addresses and deaths count once loaded."""
    posted = AsPosted(store.connection, store.resources)

    def read(columns: str, source: str, condition: str = "true") -> pl.DataFrame:
        return store.frame(
            f"select {columns} from {source} where {partition.condition} and {condition}",
            **partition.frames,
        )

    deaths = [
        read("member", each.in_force("events"), f"event = '{DEATH}'") for each in (store, posted)
    ]
    return read_facts(posted, with_partners(posted, partition), f"year <= {year:d}") | {
        "addressees": read("member, name, address, language", store.in_force("members")),
        "dead": pl.concat(deaths),
        "standings": read_standings(store, partition),
        "entries": read("member, type, year, run, amount, base", "entries", f"year <= {year:d}"),
        "types": store.frame("select scheme, account, kind from entry_types order by id"),
        "issued": read(
            "member, year, run", "issued_statements", f"year in ({year - 1:d}, {year:d})"
        ),
    }
