"""What restores have left behind. It is kept beside the store, which stays the backup's own."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from itertools import chain, count
from pathlib import Path

from pipelines.backups.redone import Comparison, Entry
from pipelines.backups.runs import Work
from pipelines.folder import FundFolder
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
    """None stands for all that a store held which could not be read."""
    started_at: str
    command: str
    files: str | None
    again: str
    """The command that does it again."""


def left_behind(folder: Path, store: Store) -> list[LeftRun]:
    """The runs that are neither done again nor forgone, in their order."""
    if not (entries := _read(folder)):
        return []
    return [_shown(each) for each in Comparison(store, entries, store.state.run).open]


def _shown(entry: Entry) -> LeftRun:
    work = entry.work
    run = None if work.kind == _UNKNOWN else work.run
    return LeftRun(entry.id, run, work.started_at, work.command, work.files, work.again)


def add_lost(folder: Path, present: Store, shared: int) -> list[str]:
    """Note the runs of the `present` store after the run `shared`. Gives their ids."""
    hashes = {each for (each,) in present.rows("select hash from runs")}
    # A forgone run that came back with a later backup is now lost anew.
    entries = [
        each for each in _read(folder) if each.forgone_for is None or each.work.hash not in hashes
    ]
    compared = Comparison(present, entries, shared)
    entries = [replace(each, after=min(each.after, shared)) for each in entries]
    known = len(entries)
    for work in compared.later:
        if work.run <= shared or work.kind == "notices" or work.hash in compared.present:
            continue
        # A run that did an entry again is not listed beside it, or it would be done twice.
        steps = compared.spare_steps(work) if work.kind == "steps" else work.steps
        if steps:
            entries.append(Entry(_free(str(work.run), entries), replace(work, steps=steps), shared))
    _write(folder, entries)
    still_open = {each.id for each in compared.open}
    return [each.id for n, each in enumerate(entries) if n >= known or each.id not in still_open]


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
    ordered = sorted(entries, key=lambda each: (each.work.started_at, each.work.run))
    with written_whole(folder / FILE, durable=True) as scratch:
        scratch.write_text(json.dumps([asdict(each) for each in ordered], indent=1), "utf-8")
