"""Locks that end with their process, on any system. They also keep threads apart."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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


@contextmanager
def folder_lock(folder: Path) -> Iterator[bool]:
    """Try to lock a folder, and give whether that succeeded. It leaves no file behind."""
    # Release 1.2 locks the folder itself too. Windows cannot open a folder, so there a file serves.
    path, flags = (folder / ".lock", os.O_CREAT) if WINDOWS else (folder, 0)
    descriptor = os.open(path, os.O_RDONLY | flags, 0o600)
    is_ours = False
    try:
        yield (is_ours := take(descriptor))
    finally:
        os.close(descriptor)
        if WINDOWS and is_ours:
            with suppress(OSError):  # Windows keeps a file that the next holder has opened.
                path.unlink()
