"""Spreadsheets: .xlsx, .xls and .ods. A line is the row's number on its sheet."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Literal

import fastexcel
import polars as pl

from loaders.reader import limits
from loaders.reader.grid import Grid, cell, float_as_text, native, numbered
from loaders.reader.header import Headings
from loaders.reader.remedies import flag_or
from schema.errors import Refused
from schema.process.files import is_disk_failure, unreadable

_ERROR_CELL = "#ERROR"
_CHUNK_BYTES = 2**22
_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,9})[0-9]')
_LAST_ROW = re.compile(rb'.* r="[A-Z]+([0-9]{1,9})"', re.DOTALL)


def workbook_grid(path: Path, headings: Headings) -> Grid:
    limits.check_bytes(path, path.stat().st_size, limits.WHOLE_FILE_BYTES)
    with _damage_refused(path):
        if zipfile.is_zipfile(path):
            _check_archive(path)
        # As bytes, so that the content decides the format and not the name.
        book = fastexcel.read_excel(path.read_bytes())
        name, text, index = _chosen_sheet(path, book, headings)
        cells = _with_numbers_marked(book, name, text)
    rows = numbered(1, cells).slice(index + 1)
    description = f"workbook, sheet '{name}', header on row {index + 1}"
    titles = "\n".join(each for row in text.head(index).rows() for each in row if each)
    return Grid(description, text.row(index), lambda: iter([rows]), titles=titles)


@contextmanager
def _damage_refused(path: Path) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        if isinstance(error, OSError) and is_disk_failure(error):
            raise unreadable(path, error) from None
        # The library's Rust code can panic on a damaged file, with a class that has no module.
        if not isinstance(error, _SIGNS_OF_DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise Refused(
            f"{path.name} is no workbook that can be read: it is damaged, has a password, or is "
            "another kind of archive. Save it again as .xlsx or CSV."
        ) from None


_SIGNS_OF_DAMAGE = (
    fastexcel.FastExcelError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)


def _check_archive(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        limits.check_unpacked(path, unpacked, path.stat().st_size, limits.WHOLE_FILE_BYTES)
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as sheet:
                    _check_extent(path, sheet)


def _check_extent(path: Path, sheet: IO[bytes]) -> None:
    """A sheet is read as a full rectangle, so one cell in a far corner could use all memory."""
    columns, rows = 26, 0
    while chunk := sheet.read(_CHUNK_BYTES):
        for letters in set(_FAR_COLUMN.findall(chunk)):
            number = sum((letter - 64) * 26**at for at, letter in enumerate(letters[::-1]))
            columns = max(columns, number)
        if last := _LAST_ROW.match(chunk):
            rows = max(rows, int(last[1]))
    if columns * rows > limits.SHEET_CELLS:
        raise Refused(
            f"{path.name} has a sheet of {rows:,} rows by {columns:,} columns, and the limit is "
            f"{limits.SHEET_CELLS:,} cells. Delete the unused rows and columns, or save it as CSV."
        )


def _chosen_sheet(
    path: Path, book: fastexcel.ExcelReader, headings: Headings
) -> tuple[str, pl.DataFrame, int]:
    """The one sheet that has the table: its name, its text and the position of its header."""
    names, wanted = book.sheet_names, headings.options.sheet
    if wanted is not None:
        by_number = {str(number): name for number, name in enumerate(names, start=1)}
        known = by_number | {name.casefold(): name for name in names}
        if str(wanted).casefold() not in known:
            raise Refused(f"{path.name} has no sheet '{wanted}'. Use one of: {', '.join(names)}.")
        names = [known[str(wanted).casefold()]]
    sheets = []
    for name in names:
        text = _text_of(book, name)
        limits.check_columns(path, text.width)
        if not text.is_empty():
            sheets.append((name, text, headings.best(text.head(limits.LINES_ABOVE_HEADER).rows())))
    if not sheets:
        raise Refused(f"{path.name} is empty. Export it again.")
    headers = [text.row(index) for _, text, index in sheets]
    fitting = [sheet[0] for sheet, row in zip(sheets, headers, strict=True) if headings.fit(row)]
    if len(fitting) > 1:
        raise Refused(
            f"{path.name} has {headings.spec.name} on several sheets: {', '.join(fitting)}. "
            f"Choose one with {flag_or(headings.spec, '--sheet')}`sheet` in a source profile."
        )
    return sheets[headings.best(headers)]


def _load(
    book: fastexcel.ExcelReader, name: str, kind: Literal["string", "boolean", "float"]
) -> fastexcel.ExcelSheet:
    return book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)


def _text_of(book: fastexcel.ExcelReader, name: str) -> pl.DataFrame:
    sheet = _load(book, name, "string")
    if not sheet.width:
        return pl.DataFrame()
    batch, errors = sheet.to_arrow_with_errors()
    columns = pl.DataFrame(batch).get_columns()
    # A cell that shows an error is not an empty one, which would take the column's default.
    wrong: dict[int, list[int]] = {}
    for error in errors.errors if errors else ():
        row, column = error.offset_position
        wrong.setdefault(column, []).append(row)
    for column, rows in wrong.items():
        columns[column] = columns[column].scatter(rows, _ERROR_CELL)
    return pl.DataFrame({cell(index): column for index, column in enumerate(columns)})


def _with_numbers_marked(
    book: fastexcel.ExcelReader, name: str, text: pl.DataFrame
) -> pl.DataFrame:
    # Read as booleans, text cells are null. That tells the number 12.345 from the text "12.345".
    stored = _load(book, name, "boolean").to_polars()
    flags = [column.is_not_null().alias(native(cell(index))) for index, column in enumerate(stored)]
    # As text, numbers come rounded to 9 decimals: too few for a death rate, too many for a wage.
    ambiguous = pl.all().str.contains(r"^(?:-?[0-9]+\.[0-9]{6,}|0)$")
    if not any(text.select(ambiguous.any()).row(0)):
        return text.hstack(flags)
    floats = _load(book, name, "float").to_polars()
    exact = (
        pl.when(flag, pl.col(column).str.contains(r"^-?[0-9]+\.[0-9]+$|^0$"))
        .then(float_as_text(pl.lit(number)))
        .otherwise(column)
        .alias(column)
        for column, flag, number in zip(text.columns, flags, floats, strict=True)
    )
    return text.with_columns(exact).hstack(flags)
