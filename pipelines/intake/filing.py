"""Filing input away. A private copy is loaded and archived, so the archive has the very bytes.

Another user's stalled upload looks like a finished file. So the original is kept for a day in
`.taken/`, where an upload that goes on still writes to it, and can be seen to have done so.
"""

import errno
import os
import re
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from itertools import count
from pathlib import Path

from loaders.reader.limits import checked_size
from pipelines.intake.arrivals import Mark, listed, mark_of
from schema.errors import StorageFailure
from schema.process.files import private_folder, unreadable
from schema.process.scratch import scratch_folder

_TAKEN = ".taken"
_WATCHED_SECONDS = 24 * 3600
_MARK = re.compile(r"-?[0-9]+_[0-9]+")
_LONGEST_NAME = 220
"""In bytes. Of a file system's 255, it leaves room for the reason's file and its scratch name."""


@dataclass(frozen=True)
class Copy:
    path: Path
    """It keeps the original's name, which source profiles go by."""
    original: Path
    mark: Mark
    inode: int

    def in_message(self, message: str) -> str:
        return message.replace(str(self.path), str(self.original))


@contextmanager
def _on_disk(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageFailure(
            f"Cannot {what}: {error.strerror}. Free some space, or check the permissions."
        ) from None


@contextmanager
def copying(fund: Path) -> Iterator[Callable[[Path], Copy]]:
    """Gives a function that copies a file. Copies that are not archived go with the block."""
    numbers = count()

    def copy_of(file: Path) -> Copy:
        checked_size(file)
        try:
            source = file.open("rb")
        except OSError as error:
            raise unreadable(file, error) from None
        with source, _on_disk(f"copy {file} into {fund}"):
            status, path = os.fstat(source.fileno()), scratch / file.name
            if path.exists():
                path = private_folder(scratch / f".{next(numbers)}") / file.name
            path.touch(mode=0o600)
            with path.open("wb") as target:
                shutil.copyfileobj(source, target, 2**20)
            # Keep the file's time: the inbox is loaded oldest first, should it be put back.
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
        return Copy(path, file, Mark(status.st_mtime_ns, status.st_size), status.st_ino)

    with _on_disk(f"write in {fund}"), scratch_folder(fund) as scratch:
        yield copy_of


def reason_file(refused: Path) -> Path:
    return refused.with_name(refused.name + ".reason.txt")


def free_place(root: Path, name: str, taken: Collection[Path] = ()) -> Path:
    """In today's folder, or in a further one of today where that name has been used."""
    name = _shortened(name)
    days = (root / f"{date.today()}{f'.{n}' if n > 1 else ''}" / name for n in count(1))
    return next(
        place
        for place in days
        if not any(each in taken or each.exists() for each in (place, reason_file(place)))
    )


def places_of_refused(fund: Path, files: Iterable[Path]) -> dict[Path, Path]:
    """Where each file goes in `refused/`, so that none takes another's place or its reason's."""
    places: dict[Path, Path] = {}
    taken: set[Path] = set()
    for file in files:
        place = places[file] = free_place(fund / "refused", file.name, taken)
        taken |= {place, reason_file(place)}
    return places


def _shortened(name: str) -> str:
    """Cut out of the middle, to keep the ending that tells the file's format."""
    while len(os.fsencode(name)) > _LONGEST_NAME:
        middle = len(name) // 2
        name = name[:middle] + name[middle + 1 :]
    return name


def move(file: Path, place: Path) -> None:
    with _on_disk(f"move {file} to {place.parent}"):
        private_folder(place.parent)
        shutil.move(file, place)


def archive(fund: Path, copy: Copy) -> None:
    move(copy.path, free_place(fund / "archive", copy.path.name))


def take_out_of_inbox(fund: Path, copy: Copy) -> None:
    """Move the original to `.taken/`, in a folder named for its time and size when copied."""
    file, within = copy.original, Path(_TAKEN, "{}_{}".format(*copy.mark))
    now = mark_of(file)
    if now is None or file.stat().st_ino != copy.inode:
        return  # A newer file has taken its name.
    if now != copy.mark and now.size <= copy.mark.size:
        return  # It was overwritten, so leave it for the next run.
    with _on_disk(f"move {file} out of the inbox"):
        try:
            file.replace(private_folder(fund / within) / file.name)
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
            # Only a move within one file system keeps an upload attached to its file.
            file.replace(private_folder(file.parent / within) / file.name)


def grown(fund: Path) -> list[Path]:
    """The originals that were written to since their load. Those quiet for a day are removed."""
    found = []
    with _on_disk(f"tidy {fund / _TAKEN}"):
        for root in (fund / _TAKEN, fund / "inbox" / _TAKEN):
            # A file manager may have left files of its own here, such as .DS_Store.
            for folder in sorted(each for each in root.glob("*") if _MARK.fullmatch(each.name)):
                loaded = Mark(*map(int, folder.name.split("_")))
                arrived = set(listed(folder))
                for file in sorted(folder.iterdir()):
                    if file in arrived and _has_changed(file, loaded):
                        found.append(file)
                    elif loaded.age_seconds > _WATCHED_SECONDS:
                        file.unlink()
                _remove_if_empty(folder)
            _remove_if_empty(root)
    return found


def _has_changed(file: Path, loaded: Mark) -> bool:
    """By its size alone, since a copy of the fund's folder gives every file a new time."""
    return (now := mark_of(file)) is not None and now.size != loaded.size


def _remove_if_empty(folder: Path) -> None:
    if folder.is_dir() and not any(folder.iterdir()):
        folder.rmdir()
