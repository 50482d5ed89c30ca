"""Excel's .xlsx files (ECMA-376)."""

import posixpath
import re
from functools import lru_cache
from pathlib import Path

from loaders.reader.markup import Attributes, XmlReader, local
from loaders.reader.unreadable import ERROR, UNCALCULATED
from loaders.reader.workbooks.archive import Archive
from loaders.reader.workbooks.number_formats import GENERAL, as_saved
from loaders.reader.workbooks.sheet import ZERO_OF_1904, Book, Range, Sheet

WORKBOOK = "xl/workbook.xml"
_YES, _NO = ("1", "true"), ("0", "false")
_DIGITS = "0123456789"
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")
_PRINTED = ("oddHeader", "oddFooter", "firstHeader", "firstFooter")
_PRINT_CODE = re.compile(r'&"[^"]*"|&[0-9]+|&[A-Z]')


def read_xlsx(archive: Archive) -> Book:
    book, related = Book(archive.path), _related(archive, WORKBOOK)
    by_type = dict(related.values())
    texts = _Texts(archive.path)
    if (shared := by_type.get("sharedStrings", "xl/sharedStrings.xml")) in archive:
        archive.read(shared, texts)
    formats = _formats(archive, by_type.get("styles", "xl/styles.xml"))
    elements = archive.elements(WORKBOOK, "sheet", "workbookPr", "calcPr")
    said = {
        key: text for _, name, each in elements if name != "sheet" for key, text in each.items()
    }
    if said.get("date1904") in _YES:
        book.serial_zero = ZERO_OF_1904
    book.is_stale = said.get("calcMode") == "manual" and said.get("calcOnSave") in _NO
    for listed in (each for _, name, each in elements if name == "sheet"):
        sheet = book.add_sheet(listed["name"], listed.get("state", "visible") != "visible")
        kind, part = related.get(listed["id"], ("", ""))
        if kind == "worksheet":
            recalculates = said.get("fullCalcOnLoad") in _YES
            archive.read(part, _Cells(sheet, texts.found, formats, recalculates))
            sheet.remarks += _comments(archive, part)
    return book


def _related(archive: Archive, part: str) -> dict[str, tuple[str, str]]:
    """By id, the type and the name of each part that `part` refers to."""
    folder, name = posixpath.split(part)
    return {
        each["Id"]: (
            each.get("Type", "worksheet").rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, each["Target"])).lstrip("/"),
        )
        for _, _, each in archive.elements(f"{folder}/_rels/{name}.rels", "Relationship")
    }


def _formats(archive: Archive, part: str) -> dict[str | None, str]:
    """The number format of each style, by the style's number as cells write it."""
    codes, numbers = {}, []
    for parent, _, each in archive.elements(part, "numFmt", "xf"):
        number = int(each.get("numFmtId", 0))
        if parent == "numFmts":
            codes[number] = as_saved(number, each["formatCode"])
        elif parent == "cellXfs":
            numbers.append(number)
    return {str(at): codes.get(each) or as_saved(each, None) for at, each in enumerate(numbers)}


def _comments(archive: Archive, sheet_part: str) -> list[tuple[int, str]]:
    texts = _Texts(archive.path)
    if (part := dict(_related(archive, sheet_part).values()).get("comments", "")) in archive:
        archive.read(part, texts)
    return list(zip(texts.rows, texts.found, strict=True))


@lru_cache(maxsize=2**14)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(each) - 64) * 26**at for at, each in enumerate(reversed(letters.upper())))


def _range(reference: str) -> Range:
    corners = reference.replace("$", "").split(":")
    numbers = []
    for corner in (corners[0], corners[-1]):
        letters = corner.rstrip(_DIGITS)
        numbers += [int(corner[len(letters) :]), _column(letters)]
    return Range(*numbers)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


class _Texts(XmlReader):
    """Shared strings, or comments with their rows."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.found: list[str] = []
        self.rows: list[int] = []
        self._runs: list[str] = []

    def start(self, name: str, attributes: Attributes) -> None:
        self.text.clear()
        if local(name) == "comment":
            self.rows.append(_range(attributes["ref"]).top)

    def end(self, name: str) -> None:
        name = local(name)
        if name == "t":
            self._runs.append("".join(self.text))
        elif name == "rPh":  # A guide to pronunciation, which is not shown.
            del self._runs[-1:]
        elif name in ("si", "comment"):
            self.found.append(_unescaped("".join(self._runs)))
            self._runs.clear()


class _Cells(XmlReader):
    def __init__(
        self, sheet: Sheet, shared: list[str], formats: dict[str | None, str], recalculates: bool
    ) -> None:
        super().__init__(sheet.book.path)
        self._sheet, self._shared, self._formats = sheet, shared, formats
        self._recalculates = recalculates
        self._row = self._column = 0
        self._cell: Attributes = {}
        self._formula: Attributes | None = None
        self._value = ""

    def start(self, name: str, attributes: Attributes) -> None:
        self.text.clear()
        if ":" in name:
            name = local(name)
        if name == "c":
            self._cell, self._formula, self._value = attributes, None, ""
            if place := attributes.get("r"):
                letters = place.rstrip(_DIGITS)
                self._row, self._column = int(place[len(letters) :]), _column(letters)
            else:
                self._column += 1
        elif name != "v":
            self._start_other(name, attributes)

    def _start_other(self, name: str, attributes: Attributes) -> None:
        hidden = attributes.get("hidden") in _YES
        if name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            if hidden or attributes.get("ht") == "0":
                self._sheet.hidden_rows.append(range(self._row, self._row + 1))
        elif name == "f":
            self._formula = attributes
        elif name == "mergeCell":
            self._sheet.merged.append(_range(attributes["ref"]))
        elif name == "col" and hidden:
            first, last = int(attributes["min"]), int(attributes["max"])
            self._sheet.hidden_columns.append(range(first, last + 1))

    def end(self, name: str) -> None:
        if ":" in name:
            name = local(name)
        if name == "v":
            self._value = "".join(self.text)
        elif name == "c":
            self._end_cell()
        elif name == "t":
            self._value += "".join(self.text)
        elif name in _PRINTED:
            self._sheet.remarks.append((0, _PRINT_CODE.sub(" ", "".join(self.text))))

    def _end_cell(self) -> None:
        value, kind, number_format = self._value, self._cell.get("t", "n"), None
        if self._formula is not None and self._is_uncalculated(value, kind):
            value = UNCALCULATED
            if self._formula.get("t") == "array" and "ref" in self._formula:
                self._sheet.merged.append(_range(self._formula["ref"]))
        elif kind == "e":
            value = ERROR
        elif not value:
            return
        elif kind == "n":
            number_format = self._formats.get(self._cell.get("s", "0"), GENERAL)
        elif kind == "s":
            value = self._shared[int(value)]
        elif kind == "b":
            value = "true" if value in _YES else "false"
        else:
            value = _unescaped(value)
        self._sheet.put(self._row, self._column, value, number_format)

    def _is_uncalculated(self, value: str, kind: str) -> bool:
        """Programs that cannot calculate save no value, or a 0 and a request to recalculate."""
        if self._recalculates:
            return value in ("", "0", "0.0")
        return not value and kind != "str"
