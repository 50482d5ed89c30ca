"""One description of a workbook, written as .xlsx, .xls or .ods."""

import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import xlwt

FORMATS = ["xlsx", "xls", "ods"]


@dataclass
class Shown:
    """A number whose format shows a unit after it."""

    number: float
    unit: str

    @property
    def code(self):
        return f'#,##0 "{self.unit}"'


def write(path, kind, sheets, merged=(), hidden=(), hidden_columns=(), in_1904=False):
    """Text that starts with = is a formula with no saved value. Places count from 0.

    `merged` has (top, left, bottom, right); like `hidden`, it is about the first sheet.
    """
    sheets = sheets if isinstance(sheets, dict) else {"data": sheets}
    {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[kind](
        path, sheets, merged, hidden, hidden_columns, in_1904
    )
    return path


def _cells(rows):
    return ((r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v is not None)


def _xlsx(path, sheets, merged, hidden, hidden_columns, in_1904):
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.calculation.fullCalcOnLoad = False
    if in_1904:
        book.epoch = openpyxl.utils.datetime.MAC_EPOCH
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, column, value in _cells(rows):
            cell = sheet.cell(row + 1, column + 1, getattr(value, "number", value))
            cell.number_format = getattr(value, "code", "General")
    first = book.worksheets[0]
    for top, left, bottom, right in merged:
        first.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    for row in hidden:
        first.row_dimensions[row + 1].hidden = True
    for column in hidden_columns:
        first.column_dimensions["ABCDEFG"[column]].hidden = True
    book.save(path)


def _xls(path, sheets, merged, hidden, hidden_columns, in_1904):
    book = xlwt.Workbook()
    book.dates_1904 = in_1904
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for row, column, value in _cells(rows):
            if isinstance(value, Shown):
                sheet.write(row, column, value.number, xlwt.easyxf(num_format_str=value.code))
            elif value == "#N/A":
                sheet.row(row).set_cell_error(column, "#N/A!")
            else:
                sheet.write(row, column, xlwt.Formula(value[1:]) if str(value)[0] == "=" else value)
    first = book.get_sheet(0)
    for top, left, bottom, right in merged:
        first.merge(top, bottom, left, right)
    for row in hidden:
        first.row(row).hidden = True
    for column in hidden_columns:
        first.col(column).hidden = True
    book.save(str(path))


def ods_cell(value, more=""):
    if isinstance(value, Shown):
        kind = f'office:value-type="float" office:value="{value.number}"'
        value = f"{value.number:,} {value.unit}"
    elif value == "#N/A":
        kind = 'table:formula="of:=NA()" office:value-type="string" office:string-value=""'
    elif isinstance(value, int | float):
        kind = f'office:value-type="float" office:value="{value}"'
    elif value is None or value[0] == "=":
        return f"<table:table-cell {(value and f'table:formula={quoteattr(value)}') or ''}/>"
    else:
        kind = 'office:value-type="string"'
    shown = f"<text:p>{escape(str(value))}</text:p>"
    return f"<table:table-cell {kind} {more}>{shown}</table:table-cell>"


def ods_file(path, body):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml", f"<office:document-content>{body}</office:document-content>"
        )
    return path


def _ods(path, sheets, merged, hidden, hidden_columns, in_1904):
    def visibility(is_hidden):
        return f'table:visibility="{"collapse" if is_hidden else "visible"}"'

    body = '<table:null-date table:date-value="1904-01-01"/>' * in_1904
    spans = {
        (top, left): f'table:number-rows-spanned="{bottom - top + 1}" '
        f'table:number-columns-spanned="{right - left + 1}"'
        for top, left, bottom, right in merged
    }
    for name, rows in sheets.items():
        body += f'<table:table table:name="{name}">'
        body += "".join(
            f"<table:table-column {visibility(c in hidden_columns)}/>" for c in range(7)
        )
        for r, row in enumerate(rows):
            cells = "".join(ods_cell(value, spans.get((r, c), "")) for c, value in enumerate(row))
            body += f"<table:table-row {visibility(r in hidden)}>{cells}</table:table-row>"
        body += "</table:table>"
        spans, hidden = {}, ()
    ods_file(path, body)
