"""Whose statements to issue: everyone's, in partitions that fit in memory, or one member's."""

from dataclasses import dataclass

from loaders.facts.aliases import member_key
from schema.partitions import Partition, ranges
from schema.settings.resources import ResourceSettings
from schema.store.reader import Store

GB_PER_PARTITION = 2
"""What the largest partition needs, with its pension estimates and its unrendered documents."""
_LARGEST_PARTITION = 25_000


@dataclass(frozen=True)
class Scope:
    partitions: list[Partition]
    fund_members: int
    """How many members the whole fund has."""
    member_id: str | None
    """None for everyone."""


def scope_of(store: Store, resources: ResourceSettings, member_id: str | None) -> Scope:
    members = store.last_id("member_keys")
    if member_id is None:
        return Scope(ranges(members, _partition_size(resources)), members, None)
    return Scope([_only(store, member_id)], members, member_id)


def _partition_size(resources: ResourceSettings) -> int:
    affordable = int(_LARGEST_PARTITION * resources.memory_gb / (2 * GB_PER_PARTITION))
    return min(resources.partition_members or affordable, _LARGEST_PARTITION)


def _only(store: Store, member_id: str) -> Partition:
    key = member_key(store, member_id)
    return Partition(key, key)
