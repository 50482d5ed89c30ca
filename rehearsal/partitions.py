"""Dividing the members of a rehearsal or a calibration into partitions, and reading those."""

from collections.abc import Iterator, Sequence
from math import ceil

import polars as pl

from ledger.partition_frames import read_facts, with_partners
from schema.partitions import Frames, Partition
from schema.store.reader import Store

_KEYS_SORTED_TOGETHER = 1_000_000
_LARGEST_PARTITION = 100_000
"""Smaller than in posting, because a continued career is twice as long."""
_FEWEST_PARTS = 4
FEW_MEMBERS = 40_000
"""Up to this many, dividing the work costs more than it saves."""


def by_cohort(store: Store) -> list[Partition]:
    """Partitions of members of similar age, so that each has few retirement years to handle."""
    count = store.last_id("member_keys")
    part = count if count <= FEW_MEMBERS else ceil(count / _FEWEST_PARTS)
    size = min(store.resources.members_per_partition, _LARGEST_PARTITION, part)
    if count <= size:
        return store.partitions()
    members = store.frame(f"select member, birth_date from {store.in_force('members')}")
    # Sort by age only within blocks of keys, so that no partition has to scan the whole store.
    block = (pl.col("member") - 1) // _KEYS_SORTED_TOGETHER
    keys = members.sort(block, "birth_date", "member")["member"]
    return [Partition.of(keys.slice(start, size)) for start in range(0, len(keys), size)]


def partition_inputs(store: Store, partitions: Sequence[Partition]) -> Iterator[Frames]:
    """Each partition's facts with those of its partners, and its `own` members."""
    for partition in partitions:
        own = store.frame(
            f"select member, sex from {store.in_force('members')} where {partition.condition}",
            **partition.frames,
        )
        yield read_facts(store, with_partners(store, partition)) | {"own": own}
