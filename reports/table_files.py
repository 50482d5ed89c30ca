"""Writing tables for people and their programs, in forms that can be loaded again."""

import sys
from collections.abc import Iterable, Iterator
from io import BytesIO
from itertools import chain
from pathlib import Path
from typing import IO

import polars as pl

from schema.columns import FORMULA_START
from schema.errors import Refused, StorageFailure
from schema.process.files import written_whole

_ROWS_PER_WRITE = 250_000


def keeps_types(out: Path | None) -> bool:
    """Whether the file's format stores numbers as numbers."""
    return out is not None and out.suffix.lower() != ".csv"


def refuse_unknown_format(out: Path) -> None:
    if out.suffix.lower() not in _WRITERS:
        raise Refused(f"Cannot tell the format of {out}. End the name in .csv, .parquet or .xlsx.")


def write_table(parts: Iterable[pl.DataFrame], out: Path | None) -> None:
    """Write frames of one schema, at least one, to `out` or as CSV to standard output."""
    if out is None:
        _write_csv(iter(parts), sys.stdout.buffer)
        return
    refuse_unknown_format(out)
    with written_whole(out) as scratch, scratch.open("wb") as file:
        _WRITERS[out.suffix.lower()](iter(parts), file)


def table_bytes(rows: pl.DataFrame, out: Path) -> bytes:
    """What `write_table` would put in `out`."""
    refuse_unknown_format(out)
    content = BytesIO()
    try:
        _WRITERS[out.suffix.lower()](iter([rows]), content)
    except OSError as error:  # A workbook is put together in temporary files.
        raise StorageFailure(
            f"Cannot write {out}: {error.strerror or error}. Free some space."
        ) from None
    return content.getvalue()


def _write_csv(parts: Iterator[pl.DataFrame], file: IO[bytes]) -> None:
    first = next(parts)
    file.write(first.clear().write_csv().encode())
    for part in chain([first], parts):
        for rows in part.iter_slices(_ROWS_PER_WRITE):
            safe = rows.with_columns(_no_formula(each) for each in rows if each.dtype == pl.String)
            file.write(safe.write_csv(include_header=False).encode())


def _no_formula(text: pl.Series) -> pl.Series:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    is_formula = text.str.contains(rf"^\s*{FORMULA_START}")
    if not is_formula.any():
        return text
    is_formula &= ~text.str.contains(r"^-[0-9]+(\.[0-9]+)?$")
    return ("'" + text).zip_with(is_formula.fill_null(False), text).rename(text.name)


def _write_parquet(parts: Iterator[pl.DataFrame], file: IO[bytes]) -> None:
    from pyarrow.parquet import ParquetWriter

    first = next(parts).to_arrow()
    with ParquetWriter(file, first.schema, compression="zstd") as writer:
        for table in chain([first], (part.to_arrow() for part in parts)):
            writer.write_table(table.cast(first.schema))


def _write_xlsx(parts: Iterator[pl.DataFrame], file: IO[bytes]) -> None:
    from reports.spreadsheet import write_spreadsheet

    write_spreadsheet(parts, file)


_WRITERS = {".csv": _write_csv, ".parquet": _write_parquet, ".xlsx": _write_xlsx}
