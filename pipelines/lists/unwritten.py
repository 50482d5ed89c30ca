"""Months that are on record while their list has not gone out."""

from pathlib import Path
from typing import Literal

from payroll.record import recorded_months
from pipelines.lists import FOLDER, has_note
from schema.errors import Refused
from schema.process.files import flush, written_whole
from schema.store.reader import Store
from schema.store.writer import Run

Writer = Literal["flow", "hand"]
"""Who owes a list: the payroll flow, or whoever ran the command or made the call."""


def mark(folder: Path, run: Run, month: str, writer: Writer) -> None:
    """Call it before the commit, so that no kill leaves a recorded month without its mark.

    The run has no hash yet, so the mark names the run before. It counts only if the month's run
    follows that one, so the mark of a run that never committed does no harm.
    """
    with written_whole(_file(folder, month), durable=True) as scratch:
        scratch.write_text(f"{writer} {run.state.hash}")


def unwritten(folder: Path, store: Store) -> dict[str, Writer]:
    """Who owes each month's list, the earliest month first."""
    found: dict[str, Writer] = {}
    for each in recorded_months(store):
        if has_note(file := _file(folder, str(each.month))):
            writer, _, after = file.read_text().partition(" ")
            if after == store.value("select hash from runs where run = ?", each.run - 1):
                found[str(each.month)] = "flow" if writer == "flow" else "hand"
    return found


def clear(folder: Path, month: str) -> None:
    file = _file(folder, month)
    try:
        file.unlink(missing_ok=True)
        flush(file.parent)
    except OSError as error:
        raise Refused(f"Cannot remove {file}: {error.strerror}. Remove it by hand.") from None


def remedies(folder: Path, store: Store) -> dict[str, str]:
    """By month, the command that writes its list."""
    return {
        month: "pensionbook run payroll" if writer == "flow" else by_hand(month)
        for month, writer in unwritten(folder, store).items()
    }


def by_hand(month: str) -> str:
    return f"pensionbook payroll {month} --out FILE"


def _file(folder: Path, month: str) -> Path:
    return folder / FOLDER / f"{month}.unwritten"
