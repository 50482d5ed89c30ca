"""Dividing the members of a rehearsal or a calibration into partitions, and reading those."""

from collections.abc import Iterator, Sequence
from math import ceil

import polars as pl

from ledger.partition_frames import read_facts, with_partners
from schema.partitions import Frames, Partition
from schema.store.reader import Store

_EARNINGS_ROWS_PER_GB = 6_000_000
"""Earnings rows read at once per GB of `memory_gb`. At 20 bytes each they take an eighth of it."""
_LARGEST_PARTITION = 100_000
"""Smaller than in posting, because a continued career is twice as long."""
_FEWEST_PARTS = 4
FEW_MEMBERS = 40_000
"""Up to this many, dividing the work costs more than it saves."""

_member = pl.col("member")


def _keys_in_a_block(store: Store) -> int:
    """How many consecutive members' facts can be in memory together."""
    rows = store.resources.memory_gb * _EARNINGS_ROWS_PER_GB
    return ceil(store.last_id("member_keys") * rows / max(store.last_id("earnings"), 1))


def by_cohort(store: Store) -> list[Partition]:
    """Partitions of members of similar age, so that each has few retirement years to handle."""
    count = store.last_id("member_keys")
    part = count if count <= FEW_MEMBERS else ceil(count / _FEWEST_PARTS)
    size = min(store.resources.members_per_partition, _LARGEST_PARTITION, part)
    if count <= size:
        return store.partitions()
    members = store.frame(f"select member, birth_date from {store.in_force('members')}")
    # Sort by age only within blocks of keys, so that each block is read from the store once.
    block = (_member.cast(pl.Int64) - 1) // (max(_keys_in_a_block(store) // size, 1) * size)
    in_order = members.with_columns(block=block).sort("block", "birth_date", "member")
    return [
        Partition.of(some["member"])
        for in_block in in_order.partition_by("block")
        for some in in_block.iter_slices(size)
    ]


def _in_blocks(partitions: Sequence[Partition], most_keys: int) -> Iterator[list[Partition]]:
    block: list[Partition] = []
    for partition in partitions:
        span = _covering([*block, partition])
        if block and span.last - span.first >= most_keys:
            yield block
            block = []
        block.append(partition)
    if block:
        yield block


def _covering(partitions: Sequence[Partition]) -> Partition:
    if len(partitions) == 1:
        return partitions[0]
    return Partition(min(each.first for each in partitions), max(each.last for each in partitions))


def _read_in_pieces(store: Store, block: Partition) -> Frames:
    """A query holds its result twice, so one for the whole block would double the memory."""
    first, *others = (read_facts(store, each) for each in block.divided(_LARGEST_PARTITION))
    return {
        name: pl.concat([frame, *(each[name] for each in others if "member" in frame)])
        for name, frame in first.items()
    }


def partition_inputs(store: Store, partitions: Sequence[Partition]) -> Iterator[Frames]:
    """Each partition's facts with those of its partners, and its `own` members.

    A cohort is scattered over the store, so a query for each would scan the same rows many times.
    """
    for block in _in_blocks(partitions, _keys_in_a_block(store)):
        span = _covering(block)
        facts = _read_in_pieces(store, with_partners(store, span))
        members = store.frame(
            f"select member, sex from {store.in_force('members')} where {span.condition}",
            **span.frames,
        )
        for partition in block:
            wanted = with_partners(store, partition).holds(_member)
            yield {
                name: frame.filter(wanted).rechunk() if "member" in frame else frame
                for name, frame in facts.items()
            } | {"own": members.filter(partition.holds(_member))}
        del facts  # Or two blocks would be in memory while the next is read.
