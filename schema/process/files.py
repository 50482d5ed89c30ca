"""Files that appear whole or not at all, readable by their owner only."""

import errno
import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, takewhile
from pathlib import Path

from schema.errors import Refused, StorageFailure

_FAULTS_OF_THE_PATH = {
    *(errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.EEXIST, errno.ELOOP),
    *(errno.EACCES, errno.EPERM, errno.ENAMETOOLONG, errno.EINVAL),
}


def is_disk_failure(error: BaseException) -> bool:
    """Whether the machine failed, rather than a name being wrong or a file damaged."""
    return isinstance(error, OSError) and error.errno not in (None, *_FAULTS_OF_THE_PATH)


def unreadable(path: Path, error: OSError) -> Refused:
    if is_disk_failure(error):
        return StorageFailure(f"Cannot read {path}: {error.strerror}. Check the disk.")
    return Refused(f"Cannot read {path}: {error.strerror}. Check the path.")


def flush(*paths: Path) -> None:
    """Wait until these files, or the names in these folders, are on the disk itself."""
    windows = sys.platform == "win32"
    for path in paths:
        if not (windows and path.is_dir()):
            descriptor = os.open(path, os.O_RDWR if windows else os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def private_folder(folder: Path) -> Path:
    """Make `folder` and any missing parents, each for the owner only."""
    # The parents end at the root, also where that is a drive which does not exist.
    missing = list(takewhile(lambda each: not each.is_dir(), chain([folder], folder.parents)))
    for each in reversed(missing):
        each.mkdir(mode=0o700, exist_ok=True)
    return folder


@contextmanager
def written_whole(path: Path, *, durable: bool = False) -> Iterator[Path]:
    """Give a scratch file beside `path`, which takes its place if the block succeeds.

    A `durable` file survives a power cut from then on.
    """
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        new_folders = [folder for folder in path.parents if not folder.is_dir()]
        private_folder(path.parent)
        scratch.touch(mode=0o600)
        try:
            yield scratch
            if durable:
                flush(scratch)
            scratch.replace(path)
            if durable:
                flush(path.parent, *(folder.parent for folder in new_folders))
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        # Libraries that are written in Rust or C++ can leave out the error's number.
        raise (Refused if error.errno in _FAULTS_OF_THE_PATH else StorageFailure)(
            f"Cannot write {path}: {error.strerror or error}. Free some space or use another place."
        ) from None


def write_text(path: Path, text: str) -> None:
    with written_whole(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def sha256_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise unreadable(path, error) from None
