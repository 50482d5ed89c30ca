"""One writer at a time, and waiting for one's turn."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from schema.errors import Busy

Result = TypeVar("Result")
_RETRY_SECONDS = 0.2
_held: set[tuple[int, Path]] = set()


def busy(folder: Path) -> Busy:
    return Busy(
        f"Another process is using the fund in {folder.resolve()}. Try again later, or add --wait."
    )


def patiently(attempt: Callable[[], Result], wait: bool) -> Result:
    while True:
        try:
            return attempt()
        except Busy:
            if not wait:
                raise
            time.sleep(_RETRY_SECONDS)


@contextmanager
def sole_writer(folder: Path, wait: bool = False) -> Iterator[None]:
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
        patiently(lock, wait)
        _held.add(holder)
        yield
    finally:
        _held.discard(holder)
        os.close(descriptor)
