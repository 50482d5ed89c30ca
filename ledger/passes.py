"""A pass over partitions of members, comparing what is due with what is posted."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from ledger.difference import TYPE_COLUMNS, Difference
from ledger.partition_frames import read_for_closing, read_for_replay, with_partners
from regimes.engine.pools import SETTLEMENTS, settle
from regimes.rules import Rules
from schema.partitions import Frames, Partition, Runner
from schema.process.progress import tracked
from schema.settings.transition import Option
from schema.store.reader import Store


def stored_settlements(store: Store) -> pl.DataFrame:
    return store.frame(
        f"select {', '.join(SETTLEMENTS)} from pools "
        "qualify run = max(run) over (partition by scheme, year, pool) order by id"
    )


@dataclass
class Pass:
    store: Store
    runner: Runner
    rules: Rules
    option: Option
    through: int
    settlements: pl.DataFrame
    """The factors of the pools already shared out. The pass adds those that it settles."""
    carried_from: int | None = None

    def differences(self, label: str, partitions: list[Partition]) -> Iterator[Frames]:
        """Each partition's result. A pool that is not yet settled costs a pass of its own first."""
        everyone = self.store.partitions()
        while True:
            work = Difference(
                self.rules,
                self.option,
                self.through,
                self.carried_from,
                self.settlements,
                sees_everyone=len(everyone) == 1 and partitions[0].chosen is None,
            )
            claims = []
            results = self.runner(work, map(self._frames, partitions))
            for result in tracked(results, label, len(partitions)):
                if "claims" in result:
                    claims.append(result["claims"])
                    continue
                self.settlements = pl.concat([self.settlements, result["settlements"]])
                yield result
            if not claims:
                return
            self.settlements = pl.concat([self.settlements, settle(pl.concat(claims))])

    def _frames(self, partition: Partition) -> Frames:
        store = self.store
        if self.carried_from is None:
            frames = read_for_replay(store, partition, self.through)
        else:
            frames = read_for_closing(store, partition, self.carried_from, self.through)
        if with_partners(store, partition) is not partition:
            frames["own"] = (
                frames["members"].select("member").filter(partition.holds(pl.col("member")))
            )
        frames["types"] = store.frame(
            f"select id, {', '.join(TYPE_COLUMNS)} from entry_types order by id"
        )
        return frames
