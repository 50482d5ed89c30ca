"""Months that are on record while their list has not gone out."""

import os
from pathlib import Path
from typing import Literal, cast

from payroll.record import recorded_months
from pipelines.lists import FOLDER
from schema.errors import Refused
from schema.process.files import flush, written_whole
from schema.store.reader import Store
from schema.store.writer import Run

State = Literal["flow", "hand", "unsure"]
"""The flow owes the list; a command or call owes it; or the flow's list may have gone out."""


def mark(folder: Path, run: Run, month: str, state: State) -> None:
    """Call it before the commit. The mark counts only once that very run is on record."""
    _write(folder, month, state, run.state.hash)


def unwritten(folder: Path, store: Store) -> dict[str, State]:
    """By month, the earliest first."""
    found: dict[str, State] = {}
    for each in recorded_months(store):
        # Unlike `Path.is_file`, this does not fail for a clerk who may read only the store.
        if os.path.isfile(file := _file(folder, str(each.month))):
            state, _, after = file.read_text().partition(" ")
            if after == store.value("select hash from runs where run = ?", each.run - 1):
                found[str(each.month)] = cast(State, state)
    return found


def change(folder: Path, month: str, state: State) -> None:
    _write(folder, month, state, _file(folder, month).read_text().partition(" ")[2])


def clear(folder: Path, month: str) -> None:
    file = _file(folder, month)
    try:
        file.unlink(missing_ok=True)
        flush(file.parent)
    except OSError as error:
        raise Refused(f"Cannot remove {file}: {error.strerror}. Remove it by hand.") from None


def remedies(folder: Path, store: Store) -> dict[str, str]:
    """By month, the command that writes a list which has surely not gone out."""
    return {
        month: "pensionbook run payroll" if state == "flow" else by_hand(month)
        for month, state in unwritten(folder, store).items()
        if state != "unsure"
    }


def by_hand(month: str) -> str:
    return f"pensionbook payroll {month} --out FILE"


def _write(folder: Path, month: str, state: State, after: str) -> None:
    with written_whole(_file(folder, month), durable=True) as scratch:
        scratch.write_text(f"{state} {after}")


def _file(folder: Path, month: str) -> Path:
    return folder / FOLDER / f"{month}.unwritten"
