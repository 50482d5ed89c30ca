"""Scratch folders. They hold members' data, so those left by a killed process are cleaned up."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from schema.process.file_locks import WINDOWS, take

_PREFIX = ".pensionbook-"
_LOCK = ".in-use"


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A private folder in `parent`. Making one removes those there whose process has ended."""
    for lock in list(parent.glob(f"{_PREFIX}*/{_LOCK}")):
        with suppress(OSError):
            _remove_if_abandoned(lock)
    with TemporaryDirectory(dir=parent, prefix=_PREFIX, ignore_cleanup_errors=True) as name:
        # The lock gets its name only once it is held, or another process could take it.
        # Windows neither renames nor removes an open file, so there it needs no other name.
        lock = Path(name, _LOCK if WINDOWS else f"{_LOCK}.new")
        with lock.open("wb") as file:
            with suppress(OSError):  # Some file systems have no locks.
                if take(file.fileno()) and not WINDOWS:
                    lock.rename(lock.with_name(_LOCK))
            yield lock.parent


def _remove_if_abandoned(lock: Path) -> None:
    with lock.open("r+b") as file:
        if not take(file.fileno()):
            return
    if WINDOWS:
        lock.unlink()  # It fails if the owner has opened the file, and is about to lock it.
    shutil.rmtree(lock.parent)
