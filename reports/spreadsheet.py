"""Writing a table as .xlsx, in which text is always text."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from tempfile import gettempdir
from typing import IO, Any

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from schema.errors import Refused
from schema.process.scratch import scratch_folder

MAX_ROWS = 1_048_575
_MAX_CHARACTERS = 32_767
_EXACT_DIGITS = 15
_FIRST_SOUND_DATE = date(1900, 3, 1)
_WIDEST_COLUMN = 60
_USE_ANOTHER = "Export to .csv or .parquet."


def write_spreadsheet(parts: Iterator[pl.DataFrame], file: IO[bytes]) -> None:
    rows = _within_limits(parts)
    with scratch_folder(Path(gettempdir())) as scratch:
        book = Workbook(file, {"constant_memory": True, "tmpdir": scratch})
        sheet = book.add_worksheet()
        bold = book.add_format({"bold": True})
        for index, column in enumerate(rows):
            shown = book.add_format({"num_format": _number_format(column.dtype)})
            sheet.set_column(index, index, _width(column), shown)
            sheet.write_string(0, index, column.name, bold)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, rows.height, rows.width - 1)
        for number, row in enumerate(rows.iter_rows(), start=1):
            for index, value in enumerate(row):
                if value is not None:
                    _write_cell(sheet, number, index, value)
        try:
            book.close()
        except FileCreateError as error:
            raise OSError(str(error)) from None


def _within_limits(parts: Iterator[pl.DataFrame]) -> pl.DataFrame:
    rows = next(parts)
    while rows.height <= MAX_ROWS and (part := next(parts, None)) is not None:
        rows = pl.concat([rows, part])
    if rows.height > MAX_ROWS:
        raise Refused(f"A spreadsheet takes at most {MAX_ROWS:,} rows. {_USE_ANOTHER}")
    for column in rows.select(pl.col(pl.String)):
        if (column.str.len_chars() > _MAX_CHARACTERS).any():
            raise Refused(f"A {column.name} is too long for a spreadsheet's cell. {_USE_ANOTHER}")
    return rows


def _number_format(kind: pl.DataType) -> str:
    if isinstance(kind, pl.Decimal) and kind.scale:
        return "0.00".ljust(kind.scale + 2, "#")
    # As text, an id that a clerk types keeps its leading zeros.
    return "@" if kind == pl.String else "yyyy-mm-dd" if kind == pl.Date else "General"


def _width(column: pl.Series) -> int:
    longest = max((len(str(value)) for value in column.head(1_000)), default=0)
    return min(max(longest, len(column.name)) + 3, _WIDEST_COLUMN)


def _write_cell(sheet: Any, row: int, column: int, value: object) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, int | float | Decimal) and _fits_a_float(value):
        sheet.write_number(row, column, value)
    elif type(value) is date and value >= _FIRST_SOUND_DATE:
        sheet.write_datetime(row, column, value)
    elif (text := str(value)).startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this text for its own markup.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, column, text)


def _fits_a_float(number: int | float | Decimal) -> bool:
    if isinstance(number, float):
        return Decimal(number).is_finite()
    return len(str(number).replace(".", "").strip("-0")) <= _EXACT_DIGITS
