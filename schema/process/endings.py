"""What a command or a flow says when it is cut short: one line, and which runs it had stored."""

import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import datetime
from pathlib import Path

from schema.errors import Refused, StorageFailure, Unforeseen
from schema.process.files import is_disk_failure, private_folder

_stored: ContextVar[list[int] | None] = ContextVar("stored", default=None)


@contextmanager
def noting_runs() -> Iterator[list[int]]:
    """Gives the numbers of the runs that are stored from here on, or since an outer block began."""
    outer = _stored.get()
    runs = [] if outer is None else outer
    token = _stored.set(runs)
    try:
        yield runs
    finally:
        _stored.reset(token)


def note_stored(run: int) -> None:
    if (runs := _stored.get()) is not None:
        runs.append(run)


def what_was_stored() -> str:
    match _stored.get():
        case [only]:
            return f"Run {only} was stored."
        case [first, *_, last]:
            return f"Runs {first} to {last} were stored."
        case _:
            return "No run was stored."


def explained(error: BaseException, subject: str, fund: Path | None) -> Refused:
    """One line for an error that nobody foresaw, which starts with `subject`.

    A library's message can quote members' data, so it goes to a private file only.
    """
    if isinstance(error, OSError) and is_disk_failure(error):
        return StorageFailure(
            f"{subject} failed: {error.strerror}. {what_was_stored()} Check the disk."
        )
    details = _written("".join(traceback.format_exception(error)), fund)
    where = f"See {details}." if details else "There was no place to write the details."
    return Unforeseen(
        f"{subject} failed with {type(error).__name__}. {what_was_stored()} {where}", details
    )


def _written(text: str, fund: Path | None) -> Path | None:
    """In the fund's `out/`, or else in the system's temporary folder."""
    from tempfile import mkstemp

    def write(folder: Path | None, prefix: str) -> Path:
        descriptor, name = mkstemp(".txt", f"{prefix}-{datetime.now():%Y%m%d-%H%M%S}-", folder)
        try:
            with os.fdopen(descriptor, "w", encoding="utf-8", errors="backslashreplace") as file:
                file.write(text)
        except OSError:
            Path(name).unlink()
            raise
        return Path(name)

    with suppress(OSError):
        if fund and (fund / "fund.toml").is_file():  # A mistyped path gets no folders.
            return write(private_folder(fund / "out"), "error")
    with suppress(OSError):
        return write(None, "pensionbook-error")
    return None
