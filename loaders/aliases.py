"""The id that stands for a member after merges."""

import polars as pl

from schema.errors import Refused
from schema.store.reader import Store


def merges_in_force(store: Store) -> pl.DataFrame:
    """id, run, member and merged_into, oldest first."""
    return store.frame(
        f"select id, run, member, merged_into from {store.current('merges')} "
        "where merged_into is not null order by id"
    )


def merged_keys(store: Store) -> dict[int, int]:
    """For each merged member, the member that it now is, also through several merges."""
    if not store.is_filled("merges", "member"):
        return {}
    keys: dict[int, int] = {}
    for old, new in merges_in_force(store).select("member", "merged_into").reverse().rows():
        keys[old] = keys.get(new, new)
    return keys


def member_key(store: Store, member_id: str) -> int:
    """The key of a member in force, by any of their ids."""
    key = store.value("select id from member_keys where member_id = ?", member_id)
    key = merged_keys(store).get(key, key)
    if not store.value(f"select 1 from {store.in_force('members', 'member = ?')}", key):
        raise Refused(f"There is no member '{member_id}'. Ids are text: 007 and 7 are two members.")
    return int(key)
