"""What restores have left behind. It is kept beside the store, which stays the backup's own."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from itertools import chain, count
from pathlib import Path

from pipelines.backups.redone import Comparison, Entry
from pipelines.backups.rule_edits import is_made_again
from pipelines.backups.runs import Work
from pipelines.folder import FundFolder
from pipelines.lists import sent
from schema.errors import Refused
from schema.process.files import unreadable, written_whole
from schema.store.reader import Store

FILE = "left-behind.json"
_UNKNOWN = "unknown"


@dataclass(frozen=True)
class LeftRun:
    id: str
    """For `forgo`: the run's number, with a suffix if another restore left the same number."""
    run: int | None
    """None for an edit of a rule file, and for all that a store held which could not be read."""
    started_at: str
    command: str
    files: str | None
    again: str
    """The command that does it again, without `pensionbook`. For an edit it is only a comment."""


def left_behind(folder: Path, store: Store) -> list[LeftRun]:
    """The runs that are neither done again nor forgone, in their order."""
    if not (entries := _read(folder)):
        return []
    compared = Comparison(store, entries, store.state.run)
    return [
        _shown(folder, each, _renumbered(each, entries, compared.done_as))
        for each in _open(folder, compared)
    ]


def _renumbered(entry: Entry, entries: list[Entry], done_as: dict[str, int]) -> str:
    """The command of an entry. An undo names the run that has done its target again."""
    again = entry.work.again
    if not (undo := re.fullmatch(r"undo.* --run (\d+)", entry.work.command)):
        return again
    targets = [each for each in entries[: entries.index(entry)] if each.work.run == int(undo[1])]
    if int(undo[1]) <= entry.after or not targets or targets[-1].id not in done_as:
        return again
    return re.sub(rf"(--run|# run) {undo[1]}\b", rf"\1 {done_as[targets[-1].id]}", again)


def _open(folder: Path, compared: Comparison) -> list[Entry]:
    return [
        each
        for each in compared.open
        if not (each.work.kind == "rules" and is_made_again(folder, each.work))
    ]


def _shown(folder: Path, entry: Entry, again: str) -> LeftRun:
    work = entry.work
    run = None if work.kind in (_UNKNOWN, "rules") else work.run
    command, _, month = work.command.partition(" ")
    if command == "payroll" and not sent.has_gone_out(folder, month):
        again += "  # its list never went out, so this one must be paid"
    return LeftRun(entry.id, run, work.started_at, work.command, work.files, again)


def add_lost(folder: Path, present: Store, shared: int, edits: Sequence[Work]) -> list[str]:
    """Note the runs of the `present` store after the run `shared`, and `edits`. Gives their ids."""
    hashes = {each for (each,) in present.rows("select hash from runs")}
    # A forgone run that came back with a later backup is now lost anew.
    entries = [
        each for each in _read(folder) if each.forgone_for is None or each.work.hash not in hashes
    ]
    compared = Comparison(present, entries, shared)
    still_open = {each.id for each in _open(folder, compared)}
    entries = [
        replace(each, after=min(each.after, shared))
        for each in entries
        if each.work.kind != "rules" or each.id in still_open or _is_among(each.work, edits)
    ]
    known = len(entries)
    # An edit that was made again keeps its first place, before the runs that need it.
    noted = [each.work for each in entries if each.forgone_for is None]
    for edit in edits:
        if not _is_among(edit, noted):
            entries.append(Entry(_free(str(edit.files), entries), edit, shared))
    lost = [each for each in compared.later if each.run > shared]
    for work in _without_undone_payrolls(lost):
        if work.kind == "notices" or work.hash in compared.present:
            continue
        # A run that did an entry again is not listed beside it, or it would be done twice.
        steps = compared.spare_steps(work) if work.kind == "steps" else work.steps
        if steps:
            entries.append(Entry(_free(str(work.run), entries), replace(work, steps=steps), shared))
    _write(folder, entries)
    return [each.id for n, each in enumerate(entries) if n >= known or each.id not in still_open]


def _is_among(edit: Work, others: Sequence[Work]) -> bool:
    return any(
        (each.kind, each.files) == (edit.kind, edit.files) and set(edit.steps) <= set(each.steps)
        for each in others
    )


def _without_undone_payrolls(lost: list[Work]) -> list[Work]:
    """Done again, such a run would be compared with the list that took its place."""
    payrolls = {each.run for each in lost if each.command.startswith("payroll")}
    void = set()
    for work in lost:
        if (undo := re.fullmatch(r"undo --run (\d+)", work.command)) and int(undo[1]) in payrolls:
            void |= {work.run, int(undo[1])}
    return [each for each in lost if each.run not in void]


def add_unknown(folder: Path, last_run: int) -> list[str]:
    """Note that a store was replaced which was lost or could not be read."""
    entries = [replace(each, after=min(each.after, last_run)) for each in _read(folder)]
    name = _free(_UNKNOWN, entries)
    again = (
        f"forgo {name}  # once all that out/runs/ and archive/ show after run {last_run} is done"
    )
    now = datetime.now(UTC).isoformat(timespec="seconds")
    work = Work(last_run, "", now, _UNKNOWN, again=again, kind="unknown")
    _write(folder, [*entries, Entry(name, work, last_run)])
    return [name]


def forgo(fund: FundFolder, runs: Sequence[int | str], reason: str, *, every: bool = False) -> int:
    """Say that runs are not to be done again. Gives how many."""
    with fund.sole_writer():
        with fund.reading() as store:
            left = [each.id for each in left_behind(fund.path, store)]
        if not runs and not every:
            raise Refused("Name runs by number, or use --all. `pensionbook status` lists them.")
        if unknown := [run for run in map(str, runs) if run not in left]:
            raise Refused(
                f"Run {unknown[0]} is not left behind. `pensionbook status` lists those that are."
            )
        chosen = set(left if every else map(str, runs))
        entries = _read(fund.path)
        for entry in entries:
            if entry.id in chosen:
                entry.forgone_for = reason
        _write(fund.path, entries)
    return len(chosen)


def _free(name: str, entries: list[Entry]) -> str:
    taken = {each.id for each in entries}
    names = chain([name], (f"{name}-{number}" for number in count(2)))
    return next(each for each in names if each not in taken)


def _read(folder: Path) -> list[Entry]:
    file = folder / FILE
    try:
        stored = json.loads(file.read_text(encoding="utf-8"))
        return [Entry(**each | {"work": Work(**each["work"])}) for each in stored]
    except FileNotFoundError:
        return []
    except OSError as error:
        raise unreadable(file, error) from None
    except (ValueError, TypeError, KeyError):
        raise Refused(
            f"{file} is damaged. It lists what a restore left behind: move it away, and see for "
            "yourself that those runs are done again."
        ) from None


def _write(folder: Path, entries: list[Entry]) -> None:
    if not entries and not (folder / FILE).exists():
        return
    # An edit has the run 0. It comes after a run of the same second, which is `steer` making it.
    ordered = sorted(
        entries, key=lambda each: (each.work.started_at, not each.work.run, each.work.run)
    )
    with written_whole(folder / FILE, durable=True) as scratch:
        scratch.write_text(json.dumps([asdict(each) for each in ordered], indent=1), "utf-8")
