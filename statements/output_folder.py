"""The output folder: a year's statements in one format, and whether the set is complete."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import polars as pl

from schema.errors import StorageFailure
from schema.process.files import private_folder, write_text
from statements.names import FLAT_MEMBERS, file_name, subfolder
from statements.rendering import MERGED, PDF

_ANEW = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | getattr(os, "O_BINARY", 0)
_UNFINISHED = "This set is not complete. Run the same `pensionbook statements` command again.\n"


class OutputFolder:
    """Paths are text, relative to the folder: a `Path` for each of millions of files is slow."""

    def __init__(
        self, folder: Path, year: int, format: str, members: int, *, whole_set: bool
    ) -> None:
        self.folder, self._year = folder, year
        self._suffix = PDF if format == MERGED else format
        self._is_spread = members > FLAT_MEMBERS
        name = f"{year}-{format.replace(' ', '-')}"
        self.index = folder / f"_index-{name}.csv"
        self._marker = folder / f"_INCOMPLETE-{name}.txt"
        # One scratch name serves all, since one process writes. So a crash leaves one file at most.
        self._scratch = f"{folder}/.{name}.part"
        self._hash_of = lru_cache(maxsize=16)(self._read_hash)
        self._subfolders = {""}
        self._whole_set, self._is_touched = whole_set, False

    def list_of_replacements(self, run: int) -> Path:
        name = self.index.stem.replace("_index", "_replacements")
        return self.folder / f"{name}-run{run}.csv"

    def path_of(self, member: int, member_id: str) -> str:
        return self._placed(member, file_name(member_id, self._year, self._suffix))

    def path_of_batch(self, statements: pl.DataFrame, size: int) -> str:
        """The name has a hash of the contents, so replacements never overwrite an earlier batch."""
        first = statements["member"][0]
        held = statements.select("content_sha256", "edition").write_csv().encode()
        number, digest = (first - 1) // size + 1, hashlib.sha256(held).hexdigest()[:8]
        return self._placed(first, f"_print-{self._year}-{number:06d}-{digest}.pdf")

    def _placed(self, member: int, name: str) -> str:
        return f"{subfolder(member)}/{name}" if self._is_spread else name

    def holds(self, path: str | None, sha256: str | None) -> bool:
        return path is not None and self._hash_of(path) == sha256

    def _read_hash(self, path: str) -> str | None:
        try:
            with open(f"{self.folder}/{path}", "rb") as file:  # noqa: PTH123
                return hashlib.sha256(file.read()).hexdigest()
        except OSError:
            return None

    def put(self, member: int, path: str, content: bytes) -> None:
        try:
            self._put(member, path, content)
        except OSError as error:  # Here, or the index that is being written would get the blame.
            raise self._failure(error, path) from None

    def _put(self, member: int, path: str, content: bytes) -> None:
        self._touch()
        folder, _, name = path.rpartition("/")
        if folder not in self._subfolders:
            self._subfolders.add(folder)
            private_folder(self.folder / folder)
        _write_for_owner_only(self._scratch, content)
        os.replace(self._scratch, f"{self.folder}/{path}")  # noqa: PTH105
        if folder and member <= FLAT_MEMBERS:  # Remove a copy from before there were subfolders.
            (self.folder / name).unlink(missing_ok=True)

    def withdraw(self, member: int, member_id: str) -> bool:
        """Take a file that is no longer due out of the set, if it is there. It is not deleted."""
        file = self.folder / self.path_of(member, member_id)
        if not file.exists():
            return False
        self._touch()
        try:
            file.replace(f"{file}.withdrawn")
        except OSError as error:
            raise self._failure(error, file.name) from None
        return True

    def _touch(self) -> None:
        """Before the first change, remove the index and mark a whole set as incomplete."""
        if not self._is_touched:
            self._is_touched = True
            private_folder(self.folder)
            if self._whole_set:
                write_text(self._marker, _UNFINISHED)
            self.index.unlink(missing_ok=True)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        try:
            for leftover in self.folder.glob(f".{self.index.name}.*.part"):
                leftover.unlink()
            yield
            if self._whole_set:
                self._marker.unlink(missing_ok=True)
        except OSError as error:
            raise self._failure(error) from None

    def _failure(self, error: OSError, path: str = "") -> StorageFailure:
        return StorageFailure(
            f"Cannot write {self.folder / path}: {error.strerror or error}. "
            "Free some space or use another place, and run the command again."
        )


def _write_for_owner_only(path: str, content: bytes) -> None:
    """Uses `os.open`: for a file this small, setting up a buffer costs as much as writing."""
    descriptor = os.open(path, _ANEW, 0o600)
    try:
        while content:
            content = content[os.write(descriptor, content) :]
    finally:
        os.close(descriptor)
