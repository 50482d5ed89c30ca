"""Making two ids one person, and taking that back."""

from pathlib import Path

import polars as pl

from loaders import notices
from loaders.aliases import merged_keys, merges_in_force, unknown_member
from loaders.checks.persons import MARKS
from loaders.checks.rechecks import doubled_by_merge
from loaders.corrections.histories import histories, latest
from loaders.corrections.report import CorrectionReport, concluded
from loaders.kinds.base import FactKind
from loaders.kinds.catalogue import KINDS, MEMBER_TABLES
from loaders.naming import Names
from loaders.reviews import review_members
from loaders.storing import current_rows, fetched, retract, store_rows
from regimes.rules import Rules
from schema.errors import Refused
from schema.partitions import Partition
from schema.store.writer import Run

_NAMED_IN_A_REFUSAL = 10


def merge(run: Run, rules: Rules, folder: Path, old_id: str, new_id: str) -> CorrectionReport:
    """Move the facts of `old_id` to `new_id`, whose members row stands."""
    old, new = (_key(run, member_id) for member_id in (old_id, new_id))
    if old == new:
        raise Refused(f"{old_id} and {new_id} are one member already.")
    if not run.value(f"select 1 from {run.in_force('members', 'member = ?')}", new):
        raise Refused(f"There is no member '{new_id}'. Name the id that stays last.")
    both = Partition.of(pl.Series([old, new]))
    unlike = _unlike(run, both, old_id, new_id).with_columns(member=new, other_member=old)
    run.append("merges", pl.DataFrame({"member": [old], "merged_into": [new]}))
    own_row = run.frame(f"select id from {run.current('members', 'member = ?')}", old)
    retract(run, "members", own_row["id"])
    collisions = [
        line
        for table in MEMBER_TABLES[1:]
        for line in _move(run, KINDS[table](rules), old, new, both)
    ]
    if collisions:
        more = len(collisions) - _NAMED_IN_A_REFUSAL
        raise Refused(
            "\n".join(
                [
                    f"Cannot merge {old_id} into {new_id}, as these rows would collide. "
                    "Withdraw or correct one of each pair first.",
                    *collisions[:_NAMED_IN_A_REFUSAL],
                    *([f"And {more:,} more."] if more > 0 else []),
                ]
            )
        )
    _rename_partner(run, rules, f"partner = {old:d}", new)
    what, doubled = f"{old_id} is merged into {new_id}", doubled_by_merge(run, rules, new)
    return concluded(run, rules, folder, what, pl.Series([old, new]), unlike, doubled)


def _unlike(run: Run, both: Partition, old_id: str, new_id: str) -> pl.DataFrame:
    """A notice if the two members rows seem to be two people's."""
    rows = run.frame(f"from {run.in_force('members', both.condition)}", **both.frames)
    marks = [
        name
        for name, plain in MARKS.items()
        if rows.select(plain(pl.col(name)).drop_nulls().n_unique()).item() > 1
    ]
    message = (
        f"{old_id} and {new_id} differ in {' and '.join(marks)}. If they are two people, run "
        f"`pensionbook undo --run {run.number}`."
    )
    notice = {"check_name": "other-person", "subject": f"merge {run.number}", "message": message}
    return pl.DataFrame([notice]).head(int(len(marks) >= 2))


def _key(run: Run, member_id: str) -> int:
    key = run.value("select id from member_keys where member_id = ?", member_id)
    if key is None:
        raise unknown_member(member_id)
    return int(merged_keys(run).get(key, key))


def _move(run: Run, kind: FactKind, old: int, new: int, both: Partition) -> list[str]:
    """Move one table's rows. Gives a message for each that collides."""
    names, identity = Names(run), list(kind.identity)
    rows = current_rows(run, kind, both)
    moving = rows.filter(member=old).with_columns(member=pl.lit(new, pl.Int32), replaces="id")
    staying = rows.filter(member=new)
    pairs = moving.filter(~kind.withdrawn).join(
        staying.filter(~kind.withdrawn).select(*identity, other="id"), identity, nulls_equal=True
    )
    if not pairs.is_empty():
        others = pairs.select(id="other").join(staying, "id", maintain_order="left")
        return list(
            f"{kind.table}: " + names.rows(kind, pairs) + " and " + names.rows(kind, others)
        )
    if "partner" in rows:
        own = rows.filter(~kind.withdrawn, pl.col("partner").is_in([old, new]))
        if not own.is_empty():
            return list("events: " + names.rows(kind, own) + " names the other id as the partner")
    # An identity has one current row, so a withdrawn one gives way to the other id's.
    giving_way = moving.filter(kind.withdrawn).join(staying, identity, "semi", nulls_equal=True)
    moving = moving.join(giving_way, "id", "anti")
    taken_over = staying.join(moving, identity, "semi", nulls_equal=True)
    retract(run, kind.table, pl.concat([giving_way["id"], taken_over["id"]]))
    outcome = store_rows(run, kind, both, moving, staying.join(taken_over, "id", "anti"))
    moved = moving.with_columns(held_for=outcome.hold_reasons).filter("in_force")
    held = pl.concat([moved.drop_nulls("held_for"), outcome.newly_held], how="diagonal_relaxed")
    return list(f"{kind.table}: " + names.rows(kind, held) + ": " + held["held_for"])


def _rename_partner(run: Run, rules: Rules, where: str, partner: int) -> None:
    kind = KINDS["events"](rules)
    rows = fetched(run, kind, run.current("events", where))
    if not rows.is_empty():
        partition = Partition.of(rows["member"])
        renamed = rows.with_columns(partner=pl.lit(partner, pl.Int32), replaces="id")
        store_rows(run, kind, partition, renamed, current_rows(run, kind, partition))


def is_merge(run: Run, number: int) -> bool:
    return bool(run.value("select 1 from merges where run = ? and merged_into is not null", number))


def unmerge(run: Run, rules: Rules, folder: Path, number: int) -> CorrectionReport:
    """Take back the merge of the run `number`. Rows go to the id that their file wrote."""
    merges = merges_in_force(run)
    if number not in merges["run"]:
        raise Refused(f"Nothing to undo: the merge of run {number} is undone already.")
    record, _, old, new = merges.filter(run=number).row(0)
    later = merges.filter(
        pl.col("run") > number, pl.any_horizontal(pl.col("member", "merged_into") == new)
    )
    if not later.is_empty():
        raise Refused(
            f"Cannot undo the merge of run {number}, because that of run {later['run'][-1]} built "
            "on it. Take that back first."
        )
    run.append("merges", pl.DataFrame({"member": [old], "replaces": [record]}))
    if notice := notices.open_subjects(run, "other-person").get(f"merge {number}"):
        notices.close(run, [notice])
    both = pl.Series("member", [old, new], pl.Int32)
    for table in MEMBER_TABLES:
        _move_back(run, KINDS[table](rules), number, old, new)
    renamed = run.frame(
        f"select id from {run.current('events', 'partner = ?')} where (file, line) in "
        "(select (file, line) from events where partner = ?)",
        *(new, old),
    )["id"]
    if len(renamed):
        _rename_partner(run, rules, f"id in ({', '.join(map(str, renamed))})", old)
    review_members(run, rules, both)
    old_id, new_id = Names(run).members(both)
    return concluded(run, rules, folder, f"{old_id} and {new_id} are two members again", both)


def _move_back(run: Run, kind: FactKind, number: int, old: int, new: int) -> None:
    """Give `old` its rows of one table again, and restore those that the merge retracted."""
    both = Partition.of(pl.Series([old, new]))
    seeds = run.frame(f"select id from {kind.table} where member in (?, ?)", old, new)["id"]
    rows = histories(run, kind, seeds)
    redirected = run.frame("select distinct file, line, member as written from redirected_lines")
    lines = (
        rows.filter(~pl.col("undone"))
        .unique(["history", "file", "line"], keep="first")
        .join(redirected, ["file", "line"], "left")
        .with_columns(owner=pl.coalesce("written", "member").replace(merged_keys(run)))
    )
    heads = latest(rows).filter(pl.col("retracted_in").fill_null(number) == number)
    lines = lines.join(heads, "history", "semi")
    is_olds = pl.col("history").is_in(lines.filter(owner=old)["history"].implode())
    revived = heads.filter(retracted_in=number)
    going_back = heads.filter(is_olds, pl.col("retracted_in").is_null(), member=new)
    restored = pl.concat([revived, going_back.with_columns(member=pl.lit(old, pl.Int32))])
    stored = current_rows(run, kind, both).join(restored, "id", "anti")
    mixed = lines.filter(pl.col("owner").n_unique().over("history") > 1)
    clashing = pl.concat([restored, stored], how="diagonal").filter(
        pl.struct(kind.identity).is_duplicated()
    )
    if not (mixed.is_empty() and clashing.is_empty()):
        name = Names(run).files(pl.concat([mixed["file"], clashing["file"]]).sort().tail(1)).item()
        raise Refused(
            f"Cannot undo the merge of run {number}, because {name} replaced a row of one id "
            "under the other. Undo that file first, and load it again afterwards."
        )
    store_rows(run, kind, both, restored.with_columns(replaces="id"), stored)
