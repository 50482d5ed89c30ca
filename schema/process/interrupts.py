"""Ctrl-C and the signals that ask a command to end. A library's caller keeps its own handlers."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_SECONDS_TO_CLEAN_UP = 5
"""Signals often come in pairs. Only one that comes this much later cuts the cleaning up short."""

_watched: list[int] = []
_received: list[int] = []
_deaf_until = 0.0


def watch() -> None:
    """Make these signals raise an exception, so that every `finally` runs."""
    for name in _NAMES:
        # A signal that is ignored, as under nohup, stays so.
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _interrupt)
            _watched.append(number)
    sys.unraisablehook = _repeat_if_lost


def ignore() -> None:
    """The command has its outcome, and only has to say it."""
    global _deaf_until
    _deaf_until = float("inf")
    while _watched:
        signal.signal(_watched.pop(), signal.SIG_IGN)


def received() -> int | None:
    """The first signal. Libraries turn its exception into errors of their own, so ask here."""
    return _received[0] if _received else None


@contextmanager
def uninterrupted() -> Iterator[None]:
    """In a command, a signal takes effect before this block or after it, never within."""
    if _received:  # A library has swallowed its exception.
        raise _exception_for(_received[0])
    numbers = _watched if threading.current_thread() is threading.main_thread() else []
    pending: list[int] = []
    # Swapping the handlers also covers the one for SIGTERM that Prefect sets during a flow.
    before = {n: signal.signal(n, lambda number, _: pending.append(number)) for n in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if pending:
            signal.raise_signal(pending[0])


def _interrupt(number: int, _frame: object) -> None:
    global _deaf_until
    if time.monotonic() >= _deaf_until:
        _deaf_until = time.monotonic() + _SECONDS_TO_CLEAN_UP
        _received.append(number)
        raise _exception_for(number)


def _exception_for(number: int) -> BaseException:
    return KeyboardInterrupt() if number == signal.SIGINT else SystemExit(128 + number)


def _repeat_if_lost(failure: Any) -> None:
    """Python prints and drops an exception that is raised in a finalizer, and carries on."""
    global _deaf_until
    if not _received:
        sys.__unraisablehook__(failure)
    elif _watched and isinstance(failure.exc_value, KeyboardInterrupt | SystemExit):
        _deaf_until = 0.0
        threading.Timer(0.05, signal.raise_signal, _received[:1]).start()
