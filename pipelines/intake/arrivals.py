"""Telling which files of the inbox have arrived whole."""

import stat
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart")
_CLOCK_SKEW_SECONDS = 60
"""A file server's clock may be behind ours, so a file this young is always watched for a moment."""
_MOMENT_SECONDS = 2


class Mark(NamedTuple):
    """What changes when a file is written to."""

    modified_ns: int
    size: int

    @property
    def age_seconds(self) -> float:
        return max(0, time.time() - self.modified_ns / 10**9)


def mark_of(file: Path) -> Mark | None:
    with suppress(FileNotFoundError):
        status = file.stat()
        return Mark(status.st_mtime_ns, status.st_size)
    return None


def listed(inbox: Path) -> list[Path]:
    return [file for file in inbox.glob("*") if not file.name.startswith((".", "~$"))]


def finished(inbox: Path, quiet_seconds: int) -> tuple[dict[Path, Mark], list[str]]:
    """The files that nobody is writing, oldest first; and the names of the others."""
    seen = {file: mark for file in listed(inbox) if file.is_file() and (mark := mark_of(file))}
    ages = [mark.age_seconds for mark in seen.values()]
    if ages and min(ages) < max(quiet_seconds, _CLOCK_SKEW_SECONDS):
        time.sleep(max(quiet_seconds - min(ages), min(quiet_seconds, _MOMENT_SECONDS)))
    being_written = _open_for_writing(inbox)
    ready = {
        file: mark
        for file, mark in sorted(seen.items(), key=lambda item: (item[1].modified_ns, item[0]))
        if mark == mark_of(file)
        and file.name not in being_written
        and file.suffix.lower() not in _UNFINISHED
    }
    return ready, sorted(file.name for file in seen.keys() - ready.keys())


def _open_for_writing(inbox: Path) -> set[str]:
    """Names in `inbox` that a process holds open to write, where the system shows it (Linux)."""
    names, folder = set(), inbox.resolve()
    for descriptors in Path("/proc").glob("[0-9]*/fd"):
        with suppress(OSError):  # Another user's process, or one that has ended.
            for link in list(descriptors.iterdir()):
                with suppress(OSError):
                    target = link.readlink()
                    if target.parent == folder and link.lstat().st_mode & stat.S_IWUSR:
                        names.add(target.name)
    return names
