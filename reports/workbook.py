"""A report's tables as a workbook, a sheet each. Numbers stay numbers and text stays text."""

import io
import math
import re
from datetime import datetime
from pathlib import Path
from typing import Any

from reports.content import Format, Report, Table, shown
from schema.process.files import written_whole

_NUMBER_FORMATS: dict[Format, str] = {
    "text": "General",
    "year": "0",
    "count": "#,##0",
    "money": "#,##0",
    "cents": "#,##0.00",
    "percent": "0.0%",
    "change": "+0.0%;-0.0%;0.0%",
    "number": "#,##0.00",
    "factor": "0.0000",
}
_LONGEST_NAME = 31
_WIDEST_COLUMN = 70
_HEADER_ROW = 2
# A fixed date keeps the bytes the same every time.
_CREATED = datetime(2000, 1, 1)


def write_workbook(report: Report, path: Path) -> None:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": report.title, "created": _CREATED})
        styles = {name: book.add_format({"num_format": f}) for name, f in _NUMBER_FORMATS.items()}
        bold = book.add_format({"bold": True, "text_wrap": False})
        header = book.add_format({"bold": True, "text_wrap": True, "bottom": 1, "valign": "top"})
        taken: set[str] = set()
        for table in report.tables:
            sheet = book.add_worksheet(_sheet_name(table.title, taken))
            sheet.write_string(0, 0, table.title, bold)
            sheet.write_string(1, 0, table.note)
            sheet.freeze_panes(_HEADER_ROW + 1, 1)
            for column, name in enumerate(table.frame.columns):
                sheet.write_string(_HEADER_ROW, column, name.replace("|", ": "), header)
                _write_column(sheet, table, column, styles)
    with written_whole(path) as scratch:
        scratch.write_bytes(content.getvalue())


def _write_column(sheet: Any, table: Table, column: int, styles: dict[Format, Any]) -> None:
    values, width = table.frame.to_series(column), 12
    for row, value in enumerate(values):
        style, cell = table.format_of(values.name, row), (_HEADER_ROW + 1 + row, column)
        width = max(width, len(shown(value, style)) + 2)
        if value is not None and not values.dtype.is_numeric():
            sheet.write_string(*cell, str(value))
        elif value is not None and math.isfinite(value):
            sheet.write_number(*cell, value, styles[style])
    sheet.set_column(column, column, min(width, _WIDEST_COLUMN))


def _sheet_name(title: str, taken: set[str]) -> str:
    name = stem = re.sub(r"[\[\]:*?/\\']", "", title)[:_LONGEST_NAME].strip() or "Table"
    number = 1
    while name.lower() in taken:
        number += 1
        name = f"{stem[: _LONGEST_NAME - 4]} {number}"
    taken.add(name.lower())
    return name
