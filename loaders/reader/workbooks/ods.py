"""OpenDocument spreadsheets."""

import re
from datetime import date

from loaders.reader import limits
from loaders.reader.markup import Attributes, XmlReader
from loaders.reader.unreadable import ERROR, UNCALCULATED
from loaders.reader.workbooks.archive import Archive
from loaders.reader.workbooks.number_formats import GENERAL
from loaders.reader.workbooks.sheet import Book, Range

CONTENT = "content.xml"
_CELLS = ("table:table-cell", "table:covered-table-cell")
_SPACING = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}
_VALUES = {"date": "date-value", "time": "time-value", "boolean": "boolean-value"}
_FIGURE = re.compile(r"[0-9][0-9.,'\s]*")
_SHOWN_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err ?:[0-9]+")


def read_ods(archive: Archive) -> Book:
    book = Book(archive.path)
    archive.read(CONTENT, _Content(book))
    return book


def _count(attributes: Attributes, what: str) -> int:
    return max(int(attributes.get(f"table:number-{what}", 1)), 1)


def _format_of(cell: Attributes, shown: str) -> str:
    """A number format with the unit that the cell shows."""
    if currency := cell.get("office:currency"):
        return f"0 [${currency}]"
    figure = _FIGURE.search(shown)
    if not figure or not (words := shown.replace(figure[0], " ", 1).strip(" -")):
        return GENERAL
    digits, whole = re.sub(r"\D", "", figure[0]), cell["office:value"].lstrip("-").split(".")[0]
    is_divided = len(digits) < len(whole)
    return f'0{"," if is_divided else ""} "{words}"'


class _Content(XmlReader):
    def __init__(self, book: Book) -> None:
        super().__init__(book.path)
        self._book = book
        self._style, self._hidden_styles = "", set[str]()
        self._rows = range(1, 1)
        self._column = self._declared_columns = 1
        self._cell: Attributes = {}
        self._paragraphs: list[str] = []
        self._own_paragraphs = 0
        self._open_drawings = 0
        """A shape or text box is saved inside the cell that it is anchored to."""

    def start(self, name: str, attributes: Attributes) -> None:
        hidden = attributes.get("table:visibility", "visible") != "visible"
        if name in _CELLS:
            self._cell, self._paragraphs = attributes, []
        elif name == "text:p":
            self.text.clear()
        elif name in _SPACING:
            count = min(int(attributes.get("text:c", 1)), limits.SPACES_IN_A_ROW)
            self.text.append(_SPACING[name] * count)
        elif name == "table:table-row":
            first = self._rows.stop
            self._rows, self._column = range(first, first + _count(attributes, "rows-repeated")), 1
            if hidden:
                self._book.sheets[-1].hidden_rows.append(self._rows)
        elif name == "table:table-column":
            first = self._declared_columns
            self._declared_columns += _count(attributes, "columns-repeated")
            if hidden:
                self._book.sheets[-1].hidden_columns.append(range(first, self._declared_columns))
        else:
            self._start_other(name, attributes)

    def _start_other(self, name: str, attributes: Attributes) -> None:
        if name == "table:table":
            hidden = attributes.get("table:style-name") in self._hidden_styles
            self._book.add_sheet(attributes.get("table:name", ""), hidden)
            self._rows, self._declared_columns = range(1, 1), 1
        elif name == "office:annotation":
            self._own_paragraphs = len(self._paragraphs)
        elif name.startswith("draw:"):
            self._open_drawings += 1
        elif name == "style:style":
            self._style = attributes.get("style:name", "")
        elif name == "style:table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)
        elif name == "table:null-date" and "table:date-value" in attributes:
            self._book.serial_zero = date.fromisoformat(attributes["table:date-value"][:10])

    def end(self, name: str) -> None:
        if name == "text:p" and not self._open_drawings:
            self._paragraphs.append("".join(self.text))
        elif name == "office:annotation":
            comment = "\n".join(self._paragraphs[self._own_paragraphs :])
            del self._paragraphs[self._own_paragraphs :]
            self._book.sheets[-1].remarks.append((self._rows.start, comment))
        elif name in _CELLS:
            self._end_cell()
        elif name.startswith("draw:"):
            self._open_drawings -= 1

    def _end_cell(self) -> None:
        cell, sheet, rows = self._cell, self._book.sheets[-1], self._rows
        columns = range(self._column, self._column + _count(cell, "columns-repeated"))
        self._column = columns.stop
        text, number_format = self._value()
        if not text.strip():
            return
        if (copies := len(rows) * len(columns)) > 1:
            limits.check_cells(self.path, copies)
        down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
        for row in rows:
            for column in columns:
                sheet.put(row, column, text, number_format)
                if down or across:
                    sheet.merged.append(Range(row, column, row + down, column + across))

    def _value(self) -> tuple[str, str | None]:
        cell, shown = self._cell, "\n".join(self._paragraphs)
        kind, is_formula = cell.get("office:value-type", ""), "table:formula" in cell
        if cell.get("calcext:value-type") == "error":
            return ERROR, None
        if is_formula and _SHOWN_ERROR.fullmatch(shown):
            return ERROR, None
        saved = cell.get("office:" + _VALUES.get(kind, "value")) or cell.get("office:string-value")
        # A program that calculates also writes what the cell shows, even if that is nothing.
        if is_formula and not self._paragraphs and saved in (None, "0", "0.0") and kind != "string":
            return UNCALCULATED, None
        if cell.get("office:value") and kind != "string":
            return cell["office:value"], _format_of(cell, shown)
        return (saved if kind in _VALUES else shown or saved) or "", None
