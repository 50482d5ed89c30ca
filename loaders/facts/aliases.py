"""The id that stands for a member after merges."""

import json
from dataclasses import dataclass

import polars as pl

from schema.errors import Refused
from schema.partitions import Partition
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


def merge_paths(store: Store) -> pl.DataFrame:
    """Each `member` that a merged key has stood for: `written`, and `since` which run."""
    onwards: dict[int, list[tuple[int, int]]] = {}
    for _, run, old, new in merges_in_force(store).reverse().rows():
        onwards[old] = [(new, run), *onwards.get(new, [])]
    steps = [(old, *step) for old, path in onwards.items() for step in path]
    return pl.DataFrame(
        steps, dict.fromkeys(["written", "member", "since"], pl.Int32), orient="row"
    )


def ever_merged(store: Store, members: pl.Series) -> dict[int, int]:
    """The keys that a merge has ever tied to one of `members`, each with the lowest of its kin.

    A merge that is undone counts too, since rows stay where they were once stored.
    """
    found = store.rows(
        """with recursive ties as (
               select member as one, merged_into as other from merges where merged_into is not null
               union select merged_into, member from merges where merged_into is not null),
           kin as (
               select one, one as other from ties where one in (from wanted)
               union select ties.other, kin.other from kin join ties using (one))
           select one, min(other) from kin group by one""",
        wanted=members.unique().to_frame(),
    )
    return dict(found)


def member_key(store: Store, member_id: str) -> int:
    """The key of a member in force, by any of their ids."""
    key = store.value("select id from member_keys where member_id = ?", member_id)
    key = merged_keys(store).get(key, key)
    if not store.value(f"select 1 from {store.in_force('members', 'member = ?')}", key):
        raise unknown_member(member_id)
    return int(key)


@dataclass(frozen=True)
class Person:
    """Somebody's ids and keys: the one that stands first, and then those merged into it."""

    ids: list[str]
    keys: list[int]
    """Empty for an id that only faulty rows name."""

    @property
    def condition(self) -> str:
        """SQL on a column `member`."""
        return f"member in ({', '.join(map(str, self.keys or [0]))})"

    @property
    def partition(self) -> Partition:
        return Partition(self.keys[0], self.keys[0]) if self.keys else Partition(0, -1)

    def named_in(self, column: str) -> str:
        """SQL for the rows whose JSON `column` has one of the ids somewhere in it."""
        written = (json.dumps(each, ensure_ascii=False)[1:-1].encode().hex() for each in self.ids)
        return " or ".join(f"contains({column}, decode(unhex('{each}')))" for each in written)


def person_of(store: Store, member_id: str) -> Person:
    """Anyone whom a file has named, also in rows that are held or undone."""
    key = store.value("select id from member_keys where member_id = ?", member_id)
    if key is None:
        stranger = Person([member_id], [])
        quoted = json.dumps(member_id, ensure_ascii=False)
        if not member_id or not store.value(
            "select 1 from faulty_rows where contains(cells, ?) limit 1", quoted
        ):
            raise unknown_member(member_id)
        return stranger
    merged = merged_keys(store)
    key = merged.get(key, key)
    keys = [key, *(old for old, new in merged.items() if new == key)]
    ids = [store.value("select member_id from member_keys where id = ?", each) for each in keys]
    return Person(ids, keys)


def unknown_member(member_id: str) -> Refused:
    return Refused(f"There is no member '{member_id}'. Ids are text: 007 and 7 are two members.")
