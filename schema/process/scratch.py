"""Scratch folders. They hold members' data, so those left by a killed process are cleaned up."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

_PREFIX = ".pensionbook-"
_LOCK = ".in-use"


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A private folder in `parent`. Making one removes those there whose process has ended."""
    for lock in list(parent.glob(f"{_PREFIX}*/{_LOCK}")):
        with suppress(OSError), lock.open("r+b") as file:
            if _locked(file):
                shutil.rmtree(lock.parent)
    with TemporaryDirectory(dir=parent, prefix=_PREFIX, ignore_cleanup_errors=True) as name:
        folder = Path(name)
        with (folder / f"{_LOCK}.new").open("wb") as file:
            # The lock gets its name only once it is held, or another process could take it.
            if _locked(file):
                Path(file.name).rename(folder / _LOCK)
            yield folder


def _locked(file: IO[bytes]) -> bool:
    """Take a lock that ends with the process. False if it is taken, or the system has none."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
