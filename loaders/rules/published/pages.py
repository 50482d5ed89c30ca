"""A small file as pages of cells: one for each sheet, or one for a text file."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from loaders.reader import limits
from loaders.reader.cells import RULE
from loaders.reader.decoding import TextFile, after_lines
from loaders.reader.formats import is_workbook
from loaders.reader.grid import DAMAGE, LINE, RAW, Grid, cell, native
from loaders.reader.quoted_fields import Splitter
from schema.errors import Refused, StorageFailure
from schema.settings.reading import FileOptions

_LARGEST_TEXT_BYTES = 10 * 10**6
_FIGURE = re.compile(r"[-+]?[0-9]")
_MISALIGNED = "the row has not as many fields as the others"
UNLIKE_HEADER = "the row has not as many fields as the header"


class NoTable(Exception):
    """No page has the table in any published layout."""


class Stored(str):
    """A cell that a workbook stores as a number, and that needs no decimal mark decided."""

    __slots__ = ()


@dataclass
class Line:
    number: int
    cells: dict[int, str]
    """The filled ones, by column."""
    damage: str | None = None
    fields: int | None = None
    """How many it has, filled or not. Only for text with separators."""

    def ends_before(self, column: int) -> bool:
        return self.fields is not None and self.fields <= column

    @property
    def is_note(self) -> bool:
        return not any(map(_FIGURE.match, self.cells.values()))


@dataclass
class Page:
    name: str
    lines: list[Line]
    separator: str | None = None


def pages_of(path: Path, options: FileOptions) -> list[Page]:
    """Raises NoTable if the file cannot be opened, so that the plain reader's refusal stands."""
    try:
        return _sheets(path, options) if is_workbook(path) else [_text_page(path, options)]
    except StorageFailure:
        raise
    except Refused:
        raise NoTable from None


def _sheets(path: Path, options: FileOptions) -> list[Page]:
    from loaders.reader.workbooks.opening import filled_sheets

    pages = []
    for sheet in filled_sheets(path, options.sheet):
        lines = {number: Line(number, {}) for number in sheet.lines}
        for number, column, text, number_format in sheet.cells.iter_rows():
            lines[number].cells[column] = Stored(text) if number_format else text.strip()
        pages.append(Page(sheet.name, list(lines.values())))
    return pages


def _text_page(path: Path, options: FileOptions) -> Page:
    content = b""
    for block in after_lines(TextFile(path, options.encoding).blocks(), options.skip_lines):
        content += block
        limits.check_bytes(path, len(content), _LARGEST_TEXT_BYTES)
    numbered = enumerate(content.decode().split("\n"), start=options.skip_lines + 1)
    texts = {number: text for number, text in numbered if text.strip() and not RULE.fullmatch(text)}
    limits.check_cells(path, len(texts) * limits.EMPTY_PER_CELL + len(content) // 2)
    separator = options.separator or _separator(list(texts.values()))
    splitter, lines = Splitter(separator), []
    for number, text in texts.items():
        fields = text.split() if separator == " " else splitter.record([text]).fields
        cells = {at: each.strip() for at, each in enumerate(fields) if each.strip()}
        lines.append(Line(number, cells, fields=None if separator == " " else len(fields)))
    widths = Counter(len(line.cells) for line in lines if not line.is_note)
    for line in lines if separator == " " and widths else ():
        # An empty cell leaves no trace between spaces, and would shift the rest of its row.
        if len(line.cells) != widths.most_common(1)[0][0]:
            line.damage = _MISALIGNED
    return Page("", [line for line in lines if line.cells], separator)


def _separator(texts: list[str]) -> str:
    """The mark that most lines have. Commas between aligned figures are decimal marks."""
    most = len(texts) / 2
    for mark in ";\t|":
        if sum(mark in text for text in texts) > most:
            return mark
    aligned = sum(bool(re.search(r"[0-9+] +[-0-9]", text)) for text in texts) >= most
    return " " if aligned else ","


def grid_of(
    description: str,
    header: Sequence[str],
    rows: Iterable[tuple[Line, Sequence[str | None]]],
    separator: str | None,
) -> Grid:
    """A grid of `rows`, each with the line that it comes from."""
    listed = list(rows)
    raw = [line.damage and " ".join(line.cells.values()) for line, _ in listed]
    columns = [
        pl.Series(LINE, [line.number for line, _ in listed], pl.Int32),
        pl.Series(DAMAGE, [line.damage for line, _ in listed], pl.String),
        pl.Series(RAW, raw, pl.String),
    ]
    for index in range(len(header)):
        texts = [cells[index] for _, cells in listed]
        columns += [
            pl.Series(cell(index), [text and str(text) for text in texts], pl.String),
            pl.Series(native(cell(index)), [type(text) is Stored for text in texts], pl.Boolean),
        ]
    piece = pl.DataFrame(columns)
    return Grid(description, header, lambda: iter([piece]), separator=separator)
