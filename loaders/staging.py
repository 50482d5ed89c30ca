"""A file's rows sorted into partitions of members, on disk once they outgrow their memory."""

import shutil
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from schema.errors import Refused
from schema.partitions import Partition
from schema.process.files import private_folder
from schema.settings.resources import ResourceSettings

_BYTES_PER_GB = 250_000_000
_BYTES_PER_TEXT = 16
"""What Polars keeps for each text cell, and leaves out of its estimate."""


class Staging:
    def __init__(self, folder: Path, resources: ResourceSettings) -> None:
        self._folder = folder
        self._size = resources.members_per_partition
        self._room = resources.memory_gb * _BYTES_PER_GB
        self._no_rows = pl.DataFrame()
        self._pieces: dict[int, list[pl.DataFrame | Path]] = defaultdict(list)

    def add(self, rows: pl.DataFrame) -> None:
        self._no_rows = rows.clear()
        # An empty column takes as much memory as a full one.
        rows = rows.drop(each.name for each in rows if each.null_count() == rows.height)
        texts = rows.dtypes.count(pl.String())
        self._room -= int(rows.estimated_size()) + texts * rows.height * _BYTES_PER_TEXT
        for number, piece in self._by_partition(rows):
            pieces = self._pieces[number]
            pieces.append(
                piece if self._room > 0 else self._spill(piece, f"{number}-{len(pieces)}")
            )

    def _by_partition(self, rows: pl.DataFrame) -> list[tuple[int, pl.DataFrame]]:
        numbers = (rows["member"] - 1) // self._size
        if numbers.min() == numbers.max():
            return [(numbers[0], rows)]
        pieces = rows.with_columns(partition=numbers).partition_by(
            "partition", as_dict=True, include_key=False
        )
        return [(number, piece) for (number,), piece in pieces.items()]

    def _spill(self, piece: pl.DataFrame, name: str) -> Path:
        try:
            path = private_folder(self._folder) / f"{name}.arrow"
            piece.write_ipc(path, compression="lz4")
        except (OSError, pl.exceptions.ComputeError) as error:
            raise Refused(f"Cannot write to {self._folder} ({error}). Free some space.") from None
        return path

    def __len__(self) -> int:
        return len(self._pieces)

    def __iter__(self) -> Iterator[tuple[Partition, pl.DataFrame]]:
        """Each partition with its rows, which are then let go."""
        for number in sorted(self._pieces):
            pieces = self._pieces.pop(number)
            rows = pl.concat(
                (pl.read_ipc(each) if isinstance(each, Path) else each for each in pieces),
                how="diagonal",
                rechunk=True,
            )
            rows = pl.concat([self._no_rows, rows], how="diagonal")
            del pieces
            few = rows.height * 10 < self._size
            whole = Partition(number * self._size + 1, (number + 1) * self._size)
            yield (Partition.of(rows["member"]) if few else whole), rows


@contextmanager
def staging(fund_folder: Path, resources: ResourceSettings) -> Iterator[Staging]:
    """Only the fund's one writer stages, so what a killed load left behind can go."""
    folder = fund_folder / ".staging"
    shutil.rmtree(folder, ignore_errors=True)
    try:
        yield Staging(folder, resources)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
