"""One writer at a time, and waiting for one's turn.

DuckDB keeps readers and a writer apart, but refuses at once and keeps no queue.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from schema.errors import Busy, counted
from schema.process.file_locks import folder_lock, is_taken, take
from schema.process.progress import log
from schema.settings.resources import WAIT_SECONDS

Result = TypeVar("Result")
BRIEF_SECONDS = 10
"""How long readers and a writer wait for each other without being asked to."""
WRITER_WAITS = ".writer-waits"
"""While a writer has the lock on this file, new readers let it go first."""
_BRIEF_RETRY_SECONDS = 0.03
_RETRY_SECONDS = 0.2
_SECONDS_BETWEEN_LINES = 300
waiting_log = log.getChild("waiting")
"""Its lines are about no member, so a flow passes them on to Prefect."""
_held: set[tuple[int, Path]] = set()


def busy(folder: Path) -> Busy:
    return Busy(
        f"Another process is using the fund in {folder.resolve()}. Try again later, or add --wait."
    )


@contextmanager
def sole_writer(folder: Path, wait: bool = False, seconds: int = WAIT_SECONDS) -> Iterator[None]:
    """Keep other writers out, also between the runs of a flow. A thread may nest it."""
    holder = (threading.get_ident(), folder.resolve())
    if holder in _held:
        yield
        return

    def lock() -> ExitStack:
        with ExitStack() as stack:
            if not stack.enter_context(folder_lock(folder)):
                raise busy(folder)
            return stack.pop_all()

    with _patiently(lock, wait, seconds):
        try:
            _held.add(holder)
            yield
        finally:
            _held.discard(holder)


def in_readers_turn(
    attempt: Callable[[], Result], folder: Path, wait: bool, seconds: int = WAIT_SECONDS
) -> Result:
    """Repeat `attempt` until a writer has finished. A writer that is waiting goes first."""
    writer_waits = partial(is_taken, folder / WRITER_WAITS)
    return _patiently(lambda: _briefly(attempt, seconds, writer_waits), wait, seconds)


def in_writers_turn(
    attempt: Callable[[], Result], folder: Path, wait: bool, seconds: int = WAIT_SECONDS
) -> Result:
    """Repeat `attempt` until the readers have finished. Only the sole writer calls it.

    With `wait`, readers are let in between the brief waits, so that one long reader does not
    shut out all the others.
    """

    def turn() -> Result:
        with suppress(Busy):
            return attempt()
        with _new_readers_held_back(folder):
            return _briefly(attempt, seconds)

    return _patiently(turn, wait, seconds)


@contextmanager
def _new_readers_held_back(folder: Path) -> Iterator[None]:
    path = folder / WRITER_WAITS
    try:
        with ExitStack() as stack:
            with suppress(OSError):  # On a full disk, the writer can still wait for a gap.
                path.touch(mode=0o600)
                file = stack.enter_context(path.open("r+b"))
                for _ in range(100):  # A reader has the lock for an instant as it asks.
                    if take(file.fileno()):
                        break
                    time.sleep(_BRIEF_RETRY_SECONDS)
            yield
    finally:
        with suppress(OSError):  # The file means nothing without its lock.
            path.unlink()


def _briefly(
    attempt: Callable[[], Result], seconds: int, is_held_back: Callable[[], bool] = lambda: False
) -> Result:
    """The last attempt is never held back: a writer that only waits makes no reader fail."""
    deadline = time.monotonic() + min(BRIEF_SECONDS, seconds)
    while time.monotonic() < deadline:
        if not is_held_back():
            with suppress(Busy):
                return attempt()
        time.sleep(_BRIEF_RETRY_SECONDS)
    return attempt()


def _patiently(attempt: Callable[[], Result], wait: bool, seconds: int) -> Result:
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
