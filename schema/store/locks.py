"""One writer at a time, and waiting for one's turn.

DuckDB keeps readers and a writer apart, but refuses at once and keeps no queue.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from schema.errors import Busy, counted
from schema.process.file_locks import hold, hold_folder, is_taken
from schema.process.progress import log
from schema.settings.resources import WAIT_SECONDS

Result = TypeVar("Result")
BRIEF_SECONDS = 10
"""How long readers and a writer wait for each other without being asked to."""
READER_WAITS, WRITER_WAITS = ".reader-waits", ".writer-waits"
"""The signs of those who wait. Such a file counts only while it is locked."""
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

    def lock() -> None:
        if not hold_folder(folder, stack):
            raise busy(folder)

    with ExitStack() as stack:
        _patiently(lock, wait, seconds)
        stack.callback(_held.discard, holder)
        _held.add(holder)
        yield


def in_turn(
    attempt: Callable[[], Result],
    folder: Path,
    *,
    read_only: bool,
    wait: bool,
    seconds: int = WAIT_SECONDS,
) -> Result:
    """Repeat `attempt` until the store is free. Readers and a writer take turns.

    Whoever finds the store in use puts up a sign, and newcomers of the other kind let it go first.
    """
    own, other = (READER_WAITS, WRITER_WAITS) if read_only else (WRITER_WAITS, READER_WAITS)

    def turn() -> Result:
        with ExitStack() as stack:
            is_next = False
            for _ in _brief_wait(seconds):
                if is_next or not is_taken(folder / other):
                    with suppress(Busy):
                        return attempt()
                    with suppress(OSError):  # A read-only folder or a full disk takes no sign.
                        is_next = is_next or hold(folder / own, stack, create=True)
            return attempt()  # A sign alone makes nobody fail.

    return _patiently(turn, wait, seconds)


def briefly(attempt: Callable[[], Result]) -> Result:
    """Repeat `attempt` for a brief while, without asking anybody to stand back."""
    for _ in _brief_wait(BRIEF_SECONDS):
        with suppress(Busy):
            return attempt()
    return attempt()


def _brief_wait(at_most: int) -> Iterator[None]:
    deadline = time.monotonic() + min(BRIEF_SECONDS, at_most)
    while time.monotonic() < deadline:
        yield
        time.sleep(_BRIEF_RETRY_SECONDS)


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
