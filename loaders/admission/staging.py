"""Rows that wait for the end of their reading: in memory, and on disk once they outgrow it."""

import shutil
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from schema.errors import StorageFailure
from schema.partitions import Partition
from schema.process.files import private_folder
from schema.settings.resources import ResourceSettings

FEW = 10
"""With fewer lines than one for every so many members, the members are looked up one by one."""
_BYTES_PER_GB = 250_000_000
_BYTES_PER_TEXT = 16
"""What Polars keeps for each text cell, and leaves out of its estimate."""

_Piece = pl.DataFrame | Path


class Staging:
    """Good rows by partition of members, and faulty ones in the order of their reading."""

    def __init__(self, folder: Path, resources: ResourceSettings) -> None:
        self._folder = folder
        self._size = resources.members_per_partition
        self._room = resources.memory_gb * _BYTES_PER_GB
        self._spilled = 0
        self._no_rows = pl.DataFrame()
        self._pieces: dict[int, list[_Piece]] = defaultdict(list)
        self._rows: Counter[int] = Counter()
        self._faults: list[_Piece] = []

    def add(self, rows: pl.DataFrame) -> None:
        self._no_rows = pl.concat([self._no_rows, rows.clear()], how="diagonal")
        # An empty column takes as much memory as a full one.
        rows = rows.drop(each.name for each in rows if each.null_count() == rows.height)
        for number, piece in self._by_partition(rows):
            self._pieces[number].append(self._kept(piece))
            self._rows[number] += piece.height

    def add_faults(self, faults: pl.DataFrame) -> None:
        self._faults.append(self._kept(faults))

    def _by_partition(self, rows: pl.DataFrame) -> list[tuple[int, pl.DataFrame]]:
        numbers = (rows["member"] - 1) // self._size
        if numbers.min() == numbers.max():
            return [(numbers[0], rows)]
        pieces = rows.with_columns(partition=numbers).partition_by(
            "partition", as_dict=True, include_key=False
        )
        return [(number, piece) for (number,), piece in pieces.items()]

    def _kept(self, piece: pl.DataFrame) -> _Piece:
        texts = piece.dtypes.count(pl.String())
        self._room -= int(piece.estimated_size()) + texts * piece.height * _BYTES_PER_TEXT
        if self._room > 0:
            return piece
        self._spilled += 1
        try:
            path = private_folder(self._folder) / f"{self._spilled}.arrow"
            piece.write_ipc(path, compression="lz4")
        except (OSError, pl.exceptions.ComputeError) as error:
            raise StorageFailure(
                f"Cannot write to {self._folder} ({error}). Free some space."
            ) from None
        return path

    def faults(self) -> Iterator[pl.DataFrame]:
        while self._faults:
            yield _read(self._faults.pop(0))

    def _groups(self) -> list[list[int]]:
        """The partitions' numbers. Those with few rows go together, which spares their queries."""
        groups: list[list[int]] = []
        room = 0
        for number, rows in sorted(self._rows.items()):
            is_sparse = rows * FEW < self._size
            if is_sparse and rows <= room:
                groups[-1].append(number)
                room -= rows
            else:
                groups.append([number])
                room = self._size - rows if is_sparse else 0
        return groups

    def __len__(self) -> int:
        return len(self._groups())

    def __iter__(self) -> Iterator[tuple[Partition, pl.DataFrame]]:
        """Each partition with its rows, which are no longer kept here."""
        for numbers in self._groups():
            pieces = (_read(piece) for number in numbers for piece in self._pieces.pop(number))
            rows = pl.concat(pieces, how="diagonal", rechunk=True)
            whole = Partition(numbers[0] * self._size + 1, (numbers[-1] + 1) * self._size)
            yield whole, pl.concat([self._no_rows, rows], how="diagonal")


def _read(piece: _Piece) -> pl.DataFrame:
    if not isinstance(piece, Path):
        return piece
    with piece.open("rb") as file:  # Polars would take a path for a pattern.
        return pl.read_ipc(file)


@contextmanager
def staging(fund_folder: Path, resources: ResourceSettings) -> Iterator[Staging]:
    """Only the fund's one writer stages, so what a killed load left behind can go."""
    folder = fund_folder.absolute() / ".staging"
    shutil.rmtree(folder, ignore_errors=True)
    try:
        yield Staging(folder, resources)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
