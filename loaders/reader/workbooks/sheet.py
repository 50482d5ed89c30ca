"""What a sheet holds, whatever its format. Only filled cells are kept, so gaps take no memory."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import polars as pl

from loaders.reader import limits
from loaders.reader.dates import SERIAL_ZERO
from loaders.reader.grid import LINE, float_as_text
from loaders.reader.workbooks.number_formats import is_date

ZERO_OF_1904 = date(1904, 1, 1)
_CELLS = pl.Schema({LINE: pl.Int32, "column": pl.Int32, "text": pl.String, "format": pl.String})
_CELLS_AT_ONCE = 100_000
_LAST_SERIAL = 2_900_000


class Range(NamedTuple):
    """Rows and columns count from 1, and both ends are included."""

    top: int
    left: int
    bottom: int
    right: int


def letters(column: int) -> str:
    before, last = divmod(column - 1, 26)
    return (letters(before) if before else "") + chr(ord("A") + last)


@dataclass
class Book:
    path: Path
    sheets: list["Sheet"] = field(default_factory=list)
    serial_zero: date = SERIAL_ZERO
    is_stale: bool = False
    """Its formulas are set not to be calculated before saving."""
    _cells: int = 0
    _characters: int = 0

    def add_sheet(self, name: str, hidden: bool) -> "Sheet":
        limits.check_workbook(self.path, len(self.sheets) + 1, self._cells)
        self.sheets.append(Sheet(self, name, hidden))
        return self.sheets[-1]

    def count(self, cells: int, characters: int = 0) -> None:
        """Count towards the size limits, since a few bytes can repeat a cell without end."""
        self._cells += cells
        self._characters += characters
        limits.check_workbook(self.path, len(self.sheets), self._cells)
        size = self.path.stat().st_size
        limits.check_unpacked(self.path, self._characters, size, limits.WHOLE_FILE_BYTES)


@dataclass
class Sheet:
    book: Book
    name: str
    hidden: bool
    merged: list[Range] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    remarks: list[tuple[int, str]] = field(default_factory=list)
    """Comments with their row, and the printed header and footer with row 0."""
    _pending: list[tuple[int, int, str, str | None]] = field(default_factory=list)
    _frames: list[pl.DataFrame] = field(default_factory=list)

    def put(self, row: int, column: int, text: str, number_format: str | None = None) -> None:
        """Only a cell that is stored as a number has a format."""
        self._pending.append((row, column, text, number_format))
        if len(self._pending) >= _CELLS_AT_ONCE:
            self._flush()

    def _flush(self) -> None:
        pending, self._pending = self._pending, []
        self.book.count(len(pending), sum(len(each[2]) + len(each[3] or "") for each in pending))
        columns = list(zip(*pending, strict=True))
        self._frames.append(pl.DataFrame(columns or None, _CELLS, orient="col"))

    @cached_property
    def cells(self) -> pl.DataFrame:
        """LINE, `column`, `text`, and the `format` of each number that is not a date."""
        self._flush()
        cells, self._frames = pl.concat(self._frames), []
        formats = cells["format"].drop_nulls().unique()
        number = pl.when(pl.col("format").is_not_null()).then("text").cast(pl.Float64, strict=False)
        dated = pl.col("format").is_in(list(filter(is_date, formats)))
        days = pl.when(dated, number.is_between(0, _LAST_SERIAL)).then(self._days(number))
        day = (days + (self.book.serial_zero - date(1970, 1, 1)).days).cast(pl.Int32).cast(pl.Date)
        shown = cells.lazy().with_columns(
            text=pl.coalesce(day.cast(pl.String), float_as_text(number), "text"),
            format=pl.when(days.is_null(), number.is_not_null()).then("format"),
        )
        return shown.filter(pl.col("text").str.contains(r"\S")).collect()

    def _days(self, serial: pl.Expr) -> pl.Expr:
        whole = serial.round(8).floor()
        # Excel counts a 29 February 1900 that never was.
        return whole + (whole < 60) if self.book.serial_zero == SERIAL_ZERO else whole

    @cached_property
    def lines(self) -> list[int]:
        """The rows in which anything is filled."""
        return self.cells[LINE].unique().sort().to_list()

    @cached_property
    def columns(self) -> list[int]:
        columns = self.cells["column"].unique().sort().to_list()
        limits.check_columns(self.book.path, len(columns))
        return columns

    def top_rows(self, count: int) -> list[list[str | None]]:
        """The first filled rows, with a text for each of `columns`."""
        lines, places = self.lines[:count], {each: at for at, each in enumerate(self.columns)}
        limits.check_cells(self.book.path, len(lines) * len(places))
        rows: dict[int, list[str | None]] = {line: [None] * len(places) for line in lines}
        for line, column, text, _ in self.cells.filter(pl.col(LINE) <= lines[-1]).iter_rows():
            rows[line][places[column]] = text
        return list(rows.values())
