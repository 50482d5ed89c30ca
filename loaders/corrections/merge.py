"""Making two ids one person, and taking that back."""

from pathlib import Path

import polars as pl

from loaders import notices
from loaders.admission.reviews import review_members
from loaders.checks.persons import MARKS
from loaders.checks.rechecks import doubled_by_merge
from loaders.corrections.report import CorrectionReport, concluded
from loaders.facts.aliases import merged_keys, merges_in_force, unknown_member
from loaders.facts.folding import refold
from loaders.facts.history import History
from loaders.facts.naming import Names
from loaders.facts.storing import current_rows, fetched, retract
from loaders.kinds.base import FactKind
from loaders.kinds.catalogue import KINDS, MEMBER_TABLES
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
    was_olds = _keys_of(run, old)
    idle = [_idle_withdrawals(run, KINDS[table](rules), both, new) for table in MEMBER_TABLES[1:]]
    run.append("merges", pl.DataFrame({"member": [old], "merged_into": [new]}))
    own_row = run.frame(f"select id from {run.current('members', 'member = ?')}", old)
    retract(run, "members", own_row["id"])
    collisions = [
        line
        for table in MEMBER_TABLES[1:]
        for line in _move(run, KINDS[table](rules), old, new, was_olds)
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
    _rename_partner(run, rules, old)
    what, doubled = f"{old_id} is merged into {new_id}", doubled_by_merge(run, rules, new)
    return concluded(run, rules, folder, what, pl.Series([old, new]), unlike, doubled, *idle)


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


def _idle_withdrawals(run: Run, kind: FactKind, both: Partition, new: int) -> pl.DataFrame:
    """Notices for withdrawals that found nothing under their id, while the other id had the row."""
    rows = current_rows(run, kind, both).filter("in_force")
    identity = [name for name in kind.identity if name != "member"]
    idle = rows.filter(kind.withdrawn, pl.col("replaces").is_null())
    idle = idle.select(*identity, pl.col("file", "line").name.prefix("idle "))
    pairs = rows.filter(~kind.withdrawn).join(idle, identity, nulls_equal=True)
    if (pairs := pairs.filter(pl.col("idle file") > pl.col("file"))).is_empty():
        return notices.NOTICES.to_frame()
    message = (
        "it withdrew nothing under its id, and {} stays. If it was meant for that, send it again."
    )
    return pairs.select(
        member=new,
        file="idle file",
        line="idle line",
        check_name=pl.lit("near-miss"),
        subject=pl.format("merged {} {}", "idle file", "idle line"),
        message=pl.format(message, Names(run).rows(kind, pairs)),
    )


def _key(run: Run, member_id: str) -> int:
    key = run.value("select id from member_keys where member_id = ?", member_id)
    if key is None:
        raise unknown_member(member_id)
    return int(merged_keys(run).get(key, key))


def _keys_of(run: Run, member: int) -> list[int]:
    """A member's own key, and those that are merged into it."""
    return [member, *(old for old, new in merged_keys(run).items() if new == member)]


def _move(run: Run, kind: FactKind, old: int, new: int, was_olds: list[int]) -> list[str]:
    """Fold one table's lines of both ids together. Gives a message for each fact that collides."""
    names, identity = Names(run), list(kind.identity)
    rows = current_rows(run, kind, Partition.of(pl.Series([old, new])))
    moving, staying = rows.filter(member=old).with_columns(member=new), rows.filter(member=new)
    if "partner" in rows:
        own = rows.filter(~kind.withdrawn, pl.col("partner").is_in([old, new]))
        if not own.is_empty():
            return list("events: " + names.rows(kind, own) + " names the other id as the partner")
    if moving.is_empty():
        return []
    moving = moving.cast(staying.schema)
    # What is withdrawn under one id says nothing about the other id's fact.
    is_void = kind.withdrawn & pl.col("held_for").is_null()
    giving_way = moving.filter(is_void).join(staying, identity, "semi", nulls_equal=True)
    moved = moving.join(giving_way, "id", "anti")
    taken_over = staying.filter(is_void).join(moved, identity, "semi", nulls_equal=True)
    retract(run, kind.table, pl.concat([giving_way["id"], taken_over["id"]]))
    history = History(run, kind, moving)
    pairs = _rivals(history, moving.filter(~kind.withdrawn), was_olds).join(
        staying.filter(~kind.withdrawn).select(*identity, other="id"), identity, nulls_equal=True
    )
    if not pairs.is_empty():
        others = pairs.select(id="other").join(staying, "id", maintain_order="left")
        return list(
            f"{kind.table}: " + names.rows(kind, pairs) + " and " + names.rows(kind, others)
        )
    outcome = refold(run, history, moving)
    stuck = [(outcome.faults, "cause"), (outcome.effects.newly_held, "held_for")]
    return [
        message
        for facts, reason in stuck
        if not facts.is_empty()
        for message in f"{kind.table}: " + names.rows(kind, facts) + ": " + facts[reason]
    ]


def _rivals(history: History, moving: pl.DataFrame, was_olds: list[int]) -> pl.DataFrame:
    """Those of `moving` for which each id has a whole figure, so that one would be lost."""
    identity, meanings = list(history.kind.identity), history.meanings
    wholes = history.lines.filter("counts", ~meanings.under("difference"))
    last = wholes.with_columns(is_olds=pl.col("written").is_in(was_olds)).sort("sent_in", "id")
    last = last.unique([*identity, "is_olds"], keep="last")
    are_parts = meanings.under("lines").all() & (pl.col("sent_in").n_unique() == 1)
    rivals = last.filter(((pl.len() == 2) & ~are_parts).over(identity))
    return moving.join(rivals, identity, "semi", nulls_equal=True, maintain_order="left")


def _rename_partner(run: Run, rules: Rules, partner: int) -> None:
    """Events that name `partner` get the member whom their file's id now stands for."""
    kind = KINDS["events"](rules)
    rows = fetched(run, kind, run.current("events", f"partner = {partner:d}"))
    if not rows.is_empty():
        refold(run, History(run, kind, rows), rows)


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
    _rename_partner(run, rules, new)
    review_members(run, rules, both)
    old_id, new_id = Names(run).members(both)
    return concluded(run, rules, folder, f"{old_id} and {new_id} are two members again", both)


def _move_back(run: Run, kind: FactKind, number: int, old: int, new: int) -> None:
    """Fold each id's lines of one table apart again."""
    both = Partition.of(pl.Series([old, new]))
    filed = fetched(run, kind, f"(from {kind.table} where {both.condition})", **both.frames)
    history = History(run, kind, filed)
    lines = history.lines.filter("counts", pl.col("member").is_in([old, new]))
    # A later row that went on from the other id's would mean something else on its own.
    identity = list(kind.identity)
    others = lines.with_columns(member=old + new - pl.col("member"), earlier="id")
    mixed = (
        lines.filter(pl.col("run") > number)
        .join(others.select(*identity, "earlier"), identity, nulls_equal=True)
        .filter(pl.col("earlier") < pl.col("id"))
    )
    if mixed.is_empty():
        touched = history.lines.filter(member=old)
        touched = pl.concat([touched, touched.with_columns(member=pl.lit(new, pl.Int32))])
        mixed = refold(run, history, touched).faults
    if not mixed.is_empty():
        name = Names(run).files(mixed["file"].sort().tail(1)).item()
        raise Refused(
            f"Cannot undo the merge of run {number}, because {name} replaced a row of one id "
            "under the other. Undo that file first, and load it again afterwards."
        )
