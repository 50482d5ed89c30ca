"""Parquet files. A line is the row's number, from 1."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl
import pyarrow as pa
from pyarrow.parquet import ParquetFile

from loaders.reader import limits
from loaders.reader.grid import ROWS_PER_PIECE, Grid, cell, float_as_text, native, numbered
from schema.errors import Refused
from schema.process.files import is_disk_failure, unreadable

_LEAST_BYTES_PER_ROW = 32


def parquet_grid(path: Path) -> Grid:
    with _damage_refused(path), ParquetFile(path) as file:
        names, rows = file.schema_arrow.names, file.metadata.num_rows
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        unpacked = sum(group.total_byte_size for group in groups)
    limits.check_columns(path, len(names))
    limits.check_bytes(path, max(unpacked, rows * _LEAST_BYTES_PER_ROW), limits.FILE_BYTES)

    def pieces() -> Iterator[pl.DataFrame]:
        line = 1
        with _damage_refused(path), ParquetFile(path) as file:
            for batch in file.iter_batches(ROWS_PER_PIECE):
                batch.validate(full=True)
                stored = pl.DataFrame(batch.rename_columns(list(map(cell, range(len(names))))))
                columns = (each for item in stored.schema.items() for each in _as_text(*item))
                yield numbered(line, stored.with_columns(columns))
                line += stored.height

    return Grid("Parquet", names, pieces, rows // ROWS_PER_PIECE + 1)


def _as_text(name: str, kind: pl.DataType) -> list[pl.Expr]:
    column = pl.col(name)
    if kind.is_nested():
        return [pl.when(column.is_not_null()).then(pl.lit("#NESTED")).alias(name)]
    if kind == pl.Float64:
        column = float_as_text(column)
    elif kind == pl.Float32:
        column = column.cast(pl.String).str.strip_suffix(".0")
    elif kind == pl.Datetime:
        column = column.dt.date()
    elif kind == pl.Duration:
        column = column.dt.to_string()
    flags = [pl.lit(True).alias(native(name))] if kind.is_numeric() else []
    return [column.cast(pl.String, strict=False), *flags]


@contextmanager
def _damage_refused(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, pl.exceptions.PolarsError) as error:
        if isinstance(error, OSError) and is_disk_failure(error):
            raise unreadable(path, error) from None
        raise Refused(f"{path.name} is damaged or cut short. Get a sound copy.") from None
