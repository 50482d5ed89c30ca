"""Parquet files. A line is the row's number, from 1."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl
import pyarrow as pa
from pyarrow.parquet import ParquetFile

from loaders.reader import limits
from loaders.reader.grid import Grid, cell, float_as_text, native, numbered, rows_per_piece
from loaders.reader.header import Headings
from loaders.reader.units import unit_alone
from loaders.reader.unreadable import BINARY, INEXACT, NESTED
from schema.errors import Refused
from schema.process.files import is_disk_failure, unreadable

_LEAST_BYTES_PER_ROW = 32
_USUAL_COLUMNS = 16
_SMALL_FILE_BYTES = 2**21
_FLOAT_BITS: dict[object, int] = {pl.Float32: 24, pl.Float16: 11}
_BITS_OF_CENTS = 7
_UTC = ("UTC", "Etc/UTC", "GMT", "Etc/GMT", "+00:00")


def parquet_grid(path: Path, headings: Headings) -> Grid:
    with _damage_refused(path), ParquetFile(path) as file:
        fields, rows = file.schema_arrow, file.metadata.num_rows
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        unpacked = sum(group.total_byte_size for group in groups)
        names, coded = fields.names, _coded_texts(path, file)
        # Spark and Hive write instants in UTC as INT96, which has no place to say so.
        as_int96 = {each.path for each in file.schema if each.physical_type == "INT96"}
    limits.check_columns(path, len(names))
    limits.check_bytes(path, max(unpacked, rows * _LEAST_BYTES_PER_ROW), limits.FILE_BYTES)
    limits.check_unpacked(path, unpacked, path.stat().st_size, limits.FILE_BYTES)
    limits.check_cells(path, rows * (len(names) // _USUAL_COLUMNS + 1), limits.ROWS_PER_BYTE)
    placement = headings.placed(names)
    amounts = placement.places_of(headings.of_type("money"))
    dates = placement.places_of([*headings.of_type("date"), "birth_date"])
    instants = {at for at in dates if names[at] in as_int96 or _zone(fields, at) in _UTC}
    at_once = rows_per_piece(len(names))

    def pieces() -> Iterator[pl.DataFrame]:
        line, text_bytes = 1, 0
        options = {"page_checksum_verification": True, "read_dictionary": coded}
        with _damage_refused(path), ParquetFile(path, **options) as file:
            for batch in file.iter_batches(at_once):
                batch.validate(full=True)
                text_bytes += sum(map(_decoded_bytes, batch.columns))
                limits.check_unpacked(path, text_bytes // 4, path.stat().st_size, limits.FILE_BYTES)
                stored = pl.DataFrame(batch.rename_columns(list(map(cell, range(len(names))))))
                columns = (
                    each
                    for index, column in enumerate(stored)
                    for each in _as_text(column, index in amounts, index in instants)
                )
                yield numbered(line, stored.with_columns(columns))
                line += stored.height

    said = (text.decode(errors="replace") for at in amounts for text in _metadata(fields, at))
    titles = "\n".join(f"({text})" if unit_alone(text) else text for text in said)
    return Grid("Parquet", names, pieces, rows // at_once + 1, titles=titles)


def _zone(fields: pa.Schema, index: int) -> str | None:
    return getattr(fields.field(index).type, "tz", None)


def _metadata(fields: pa.Schema, index: int) -> list[bytes]:
    """What the file says of a column, or of the unit of all its columns."""
    general = (fields.metadata or {}).items()
    units = (text for key, text in general if key.lower() in (b"currency", b"unit", b"units"))
    return [*(fields.field(index).metadata or {}).values(), *units]


def _coded_texts(path: Path, file: ParquetFile) -> list[str]:
    """In a small file, the columns in which a long text could be repeated in next to no bytes."""
    if path.stat().st_size > _SMALL_FILE_BYTES:
        return []
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    chunks = (group.column(at) for group in groups for at in range(group.num_columns))
    texts = [each for each in chunks if each.physical_type == "BYTE_ARRAY"]
    # PyArrow cannot give a column as a dictionary if any part of it is delta-encoded.
    mixed = {each.path_in_schema for each in texts if "DELTA" in "".join(each.encodings)}
    return sorted({each.path_in_schema for each in texts if each.has_dictionary_page} - mixed)


def _decoded_bytes(column: pa.Array) -> int:
    if not pa.types.is_dictionary(column.type):
        return 0
    lengths = pl.Series(column.dictionary).cast(pl.Binary).bin.size().cast(pl.Int64)
    return int(lengths.gather(pl.Series(column.indices)).sum())


def _as_text(stored: pl.Series, is_amount: bool, is_instant: bool) -> list[pl.Expr]:
    name, kind = stored.name, stored.dtype
    column = pl.col(name)
    if kind.is_nested() or (kind == pl.Binary and not _is_text(stored)):
        mark = NESTED if kind.is_nested() else BINARY
        return [pl.when(column.is_not_null()).then(pl.lit(mark)).alias(name)]
    if kind == pl.Float64:
        column = float_as_text(column)
    elif kind.is_float():
        largest = 2 ** (_FLOAT_BITS[kind.base_type()] - _BITS_OF_CENTS * is_amount)
        text = column.cast(pl.String).str.strip_suffix(".0")
        is_inexact = column.cast(pl.Float64).abs() >= largest
        column = pl.when(is_inexact).then(f"{INEXACT} " + text).otherwise(text).alias(name)
    elif kind == pl.Datetime:
        column = column.dt.to_string("%Y-%m-%dT%H:%M:%SZ") if is_instant else column.dt.date()
    elif kind == pl.Duration:
        column = column.dt.to_string()
    flags = [pl.lit(True).alias(native(name))] if kind.is_numeric() else []
    return [column.cast(pl.String, strict=False), *flags]


def _is_text(stored: pl.Series) -> bool:
    try:
        stored.cast(pl.String)
    except pl.exceptions.PolarsError:
        return False
    return True


@contextmanager
def _damage_refused(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, pl.exceptions.PolarsError) as error:
        if isinstance(error, OSError) and is_disk_failure(error):
            raise unreadable(path, error) from None
        cause = ": a page's checksum fails" if "checksum" in str(error) else " or cut short"
        raise Refused(f"{path.name} is damaged{cause}. Get a sound copy.") from None
