"""Locks that end with their process, on any system. They also keep threads apart."""

import os
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

WINDOWS = sys.platform == "win32"


def take(descriptor: int) -> bool:
    """Lock an open file until it is closed. False if somebody else has the lock."""
    from filelock import lock_descriptor

    return lock_descriptor(descriptor, blocking=False)


def is_taken(path: Path) -> bool:
    """Whether somebody has the lock on this file. Asking needs no right to write."""
    try:
        with path.open("rb") as file:
            return not take(file.fileno())
    except OSError:
        return False


def hold_folder(folder: Path, stack: ExitStack) -> bool:
    """Try to lock a folder until `stack` closes. It leaves no file behind."""
    # Earlier releases lock the folder itself too. Windows cannot open one, so there a file serves.
    return hold(folder / ".lock", stack, create=True) if WINDOWS else hold(folder, stack)


def hold(path: Path, stack: ExitStack, *, create: bool = False) -> bool:
    """Try to lock `path` until `stack` closes. With `create`, the file exists only that long."""
    with ExitStack() as own:
        descriptor = os.open(path, os.O_RDONLY | (os.O_CREAT if create else 0), 0o600)
        own.callback(os.close, descriptor)
        if not take(descriptor):
            return False
        if create:
            stack.callback(_remove, path)
        stack.push(own.pop_all())
    return True


def _remove(path: Path) -> None:
    with suppress(OSError):  # Windows keeps a file that the next holder has opened.
        path.unlink()
