"""Excel 97–2003 files. xlrd reads them, but does not tell a formula from its saved value."""

import io
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xlrd

from loaders.reader.unreadable import ERROR, UNCALCULATED
from loaders.reader.workbooks.number_formats import as_saved
from loaders.reader.workbooks.sheet import ZERO_OF_1904, Book, Range, Sheet

_FORMULA, _END, _NOT_CALCULATED, _BEGIN = 0x06, 0x0A, 0x5E, 0x809
_BLANK_RESULT, _EMPTY_TEXT = b"\x03\0\0\0\0\0\xff\xff", b"\x17\0"
_CALCULATE_ON_OPENING = 0x02


def read_xls(path: Path) -> Book:
    book = Book(path)
    with xlrd.open_workbook(
        file_contents=path.read_bytes(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    ) as saved:
        if saved.datemode:
            book.serial_zero = ZERO_OF_1904
        codes = {number: each.format_str for number, each in saved.format_map.items()}
        numbers = (style.format_key for style in saved.xf_list)
        formats = [as_saved(number, codes.get(number)) for number in numbers]
        for index in range(saved.nsheets):
            source = saved.sheet_by_index(index)
            sheet = book.add_sheet(source.name, bool(source.visibility))
            # xlrd has no public way to a sheet's records.
            unsaved = _uncalculated(saved.mem, saved._sh_abs_posn[index]) if saved.mem else set()
            _copy_cells(source, sheet, formats or [as_saved(0, None)], unsaved)
            _copy_layout(source, sheet)
            saved.unload_sheet(index)
    return book


def _copy_cells(
    source: Any, sheet: Sheet, formats: list[str], unsaved: set[tuple[int, int]]
) -> None:
    # xlrd fills each row up to its last cell, which takes time even where nothing is filled.
    sheet.book.count(sum(map(source.row_len, range(source.nrows))) // 16)
    for row in range(source.nrows):
        kinds, values = source.row_types(row), source.row_values(row)
        for column, kind in enumerate(kinds):
            if kind in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                continue
            value, number_format = values[column], None
            if (row, column) in unsaved:
                value = UNCALCULATED
            elif kind == xlrd.XL_CELL_ERROR:
                value = ERROR
            elif kind == xlrd.XL_CELL_BOOLEAN:
                value = "true" if value else "false"
            elif kind != xlrd.XL_CELL_TEXT:
                number_format = formats[source.cell_xf_index(row, column)]
            sheet.put(row + 1, column + 1, str(value), number_format)


def _copy_layout(source: Any, sheet: Sheet) -> None:
    sheet.merged = [
        Range(top + 1, left + 1, bottom, right) for top, bottom, left, right in source.merged_cells
    ]
    sheet.hidden_rows = [range(n + 1, n + 2) for n, row in source.rowinfo_map.items() if row.hidden]
    sheet.hidden_columns = [
        range(n + 1, n + 2) for n, column in source.colinfo_map.items() if column.hidden
    ]
    sheet.remarks = [(row + 1, note.text) for (row, _), note in source.cell_note_map.items()]


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """A sheet's records, with those of any chart in it."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, position)
        if kind in (_FORMULA, _NOT_CALCULATED):
            yield kind, stream[position + 4 : position + 4 + size]
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        position += 4 + size


def _uncalculated(stream: bytes, position: int) -> set[tuple[int, int]]:
    """Programs that cannot calculate save a blank, or a 0 and a request to recalculate."""
    records = list(_records(stream, position))
    formulas = [data for kind, data in records if kind == _FORMULA]
    asks = len(formulas) < len(records)
    none_has_a_value = all(data[6:14] in (_BLANK_RESULT, bytes(8)) for data in formulas)

    def is_uncalculated(data: bytes) -> bool:
        if data[6:14] == _BLANK_RESULT:
            return asks or none_has_a_value or _EMPTY_TEXT not in data[22:]
        on_opening = none_has_a_value and bool(data[14] & _CALCULATE_ON_OPENING)
        return data[6:14] == bytes(8) and (asks or on_opening)

    return {struct.unpack_from("<HH", data) for data in formulas if is_uncalculated(data)}
