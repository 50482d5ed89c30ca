"""One writer at a time, and waiting for one's turn."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from schema.errors import Busy, counted
from schema.process.progress import log
from schema.settings.resources import WAIT_SECONDS

Result = TypeVar("Result")
_RETRY_SECONDS = 0.2
_SECONDS_BETWEEN_LINES = 300
waiting_log = log.getChild("waiting")
"""Its lines are about no member, so a flow passes them on to Prefect."""
_held: set[tuple[int, Path]] = set()


def busy(folder: Path) -> Busy:
    return Busy(
        f"Another process is using the fund in {folder.resolve()}. Try again later, or add --wait."
    )


def patiently(attempt: Callable[[], Result], wait: bool, seconds: int = WAIT_SECONDS) -> Result:
    began, lines = time.monotonic(), 0
    while True:
        try:
            return attempt()
        except Busy:
            if not wait:
                raise
            waited = time.monotonic() - began
            if waited >= seconds:
                raise Busy(
                    f"Another process was still using the fund after {counted(seconds, 'second')}. "
                    "See whether it hangs, or raise resources.wait_seconds in fund.toml."
                ) from None
            if waited >= lines * _SECONDS_BETWEEN_LINES:
                lines += 1
                waiting_log.warning(
                    "Another process is using the fund. Waiting for up to %s more.",
                    counted(round(seconds - waited), "second"),
                )
            time.sleep(_RETRY_SECONDS)


@contextmanager
def sole_writer(folder: Path, wait: bool = False, seconds: int = WAIT_SECONDS) -> Iterator[None]:
    """Keep other writers out, also between the runs of a flow. A thread may nest it.

    The lock is on the folder itself, so it leaves no file and ends with its process.
    """
    holder = (threading.get_ident(), folder.resolve())
    if sys.platform == "win32" or holder in _held:  # Windows has DuckDB's own file lock only.
        yield
        return
    import fcntl

    def lock() -> None:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise busy(folder) from None

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        patiently(lock, wait, seconds)
        _held.add(holder)
        yield
    finally:
        _held.discard(holder)
        os.close(descriptor)
