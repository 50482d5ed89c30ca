"""The one sheet of a workbook that has the table, as a grid."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from loaders.reader import limits
from loaders.reader.dates import SERIAL_ZERO
from loaders.reader.grid import LINE, Grid, Row, cell, native, shown_currency
from loaders.reader.header import Headings
from loaders.reader.remedies import flag_or
from loaders.reader.units import FRANCS, Unit
from loaders.reader.vocabulary import folded
from loaders.reader.workbooks import merges
from loaders.reader.workbooks.number_formats import unit_of
from loaders.reader.workbooks.opening import filled_sheets
from loaders.reader.workbooks.sheet import Sheet, letters
from schema.errors import Refused, counted

_EXAMPLES = 5


@dataclass
class _Top:
    """A sheet's first filled rows, and the position among them of the likeliest header."""

    sheet: Sheet
    rows: Sequence[Row]
    index: int

    @classmethod
    def of(cls, sheet: Sheet, headings: Headings) -> "_Top":
        rows = merges.with_headings_spread(sheet, sheet.top_rows(limits.LINES_ABOVE_HEADER))
        sheet.book.count(len(rows) * len(sheet.columns))
        return cls(sheet, rows, headings.best(rows))

    @property
    def header(self) -> Row:
        return self.rows[self.index]

    @property
    def line(self) -> int:
        return self.sheet.lines[self.index]


def workbook_grid(path: Path, headings: Headings) -> Grid:
    sheets = filled_sheets(path, headings.options.sheet)
    ignored = set(map(folded, headings.options.ignore))
    sheets = [each for each in sheets if folded(each.name) not in ignored] or sheets
    top = _chosen(path, [_Top.of(sheet, headings) for sheet in sheets], headings)
    sheet, placement = top.sheet, headings.placed(top.header)
    if not headings.fit(top.header) and len(sheet.lines) > len(top.rows):
        further = sheet.top_rows(limits.LINES_SEARCHED)
        headings.refuse_late_header(zip(sheet.lines, further, strict=False))

    def columns_of(names: Sequence[str] | set[str]) -> list[int]:
        return sorted(sheet.columns[index] for index in placement.places_of(names))

    read, amounts = columns_of(placement.names), columns_of(headings.of_type("money"))
    cells = merges.spread(sheet, sheet.cells.filter(pl.col(LINE) > top.line), read, amounts)
    cells = _with_usual_serials(cells, sheet, columns_of([*headings.of_type("date"), "birth_date"]))
    rows, units = _rectangle(sheet, cells, amounts + columns_of(headings.of_type("decimal")))
    above = [text for row in top.rows[: top.index] for text in row if text]
    remarks = [text for line, text in sheet.remarks if line <= top.line]
    others = [each.name for each in sheets if each is not sheet]
    return Grid(
        f"workbook, sheet '{sheet.name}', header on row {top.line}",
        top.header,
        lambda: iter([rows]),
        notices=list(_notices(top, read, others, headings)),
        titles="\n".join([*above, *remarks, sheet.name.replace("_", " ")]),
        format_units=units,
        column_labels=list(map(letters, sheet.columns)),
    )


def _chosen(path: Path, tops: list[_Top], headings: Headings) -> _Top:
    fitting = [top.sheet.name for top in tops if headings.fit(top.header)]
    if len(fitting) > 1:
        raise Refused(
            f"{path.name} has {headings.spec.name} on several sheets: {', '.join(fitting)}. "
            f"Choose one with {flag_or(headings.spec, '--sheet')}`sheet` in a source profile."
        )
    return tops[headings.best(top.header for top in tops)]


def _with_usual_serials(cells: pl.DataFrame, sheet: Sheet, dates: list[int]) -> pl.DataFrame:
    """A bare number in a column of dates counts from the workbook's own first day."""
    if not (shift := (sheet.book.serial_zero - SERIAL_ZERO).days):
        return cells
    serial = pl.col("text").str.extract(r"^([1-9][0-9]{4})(?:\.[0-9]+)?$").cast(pl.Int32)
    shifted = pl.when(pl.col("column").is_in(dates)).then(serial + shift).cast(pl.String)
    return cells.with_columns(text=pl.coalesce(shifted, "text"))


def _rectangle(
    sheet: Sheet, cells: pl.DataFrame, figures: list[int]
) -> tuple[pl.DataFrame, dict[int, list[Unit]]]:
    """A grid's piece, and the units that the number formats show in the columns of `figures`."""
    lines = cells[LINE].unique().sort()
    limits.check_cells(sheet.book.path, len(lines) * len(sheet.columns) // limits.EMPTY_PER_CELL)
    placed = cells.with_columns(at=lines.search_sorted(cells[LINE]))
    by_column = placed.partition_by("column", as_dict=True)
    columns, units = [lines], {}
    for index, column in enumerate(sheet.columns):
        own = by_column.get((column,), placed.clear())
        values = {cell(index): own["text"], native(cell(index)): own["format"].is_not_null()}
        codes = own["format"].drop_nulls().unique().sort() if column in figures else ()
        if found := {code: unit for code in codes if (unit := unit_of(code))}:
            units[index] = list(found.values())
            named = {code: unit.currency for code, unit in found.items() if unit.currency != FRANCS}
            values[shown_currency(cell(index))] = own["format"].replace_strict(
                named, default=None, return_dtype=pl.String
            )
        for name, each in values.items():
            columns.append(each.clear(len(lines)).scatter(own["at"], each).alias(name))
    return pl.DataFrame(columns), units


def _among(numbers: Sequence[int], ranges: list[range]) -> list[int]:
    spans = ((bisect_left(numbers, each.start), bisect_left(numbers, each.stop)) for each in ranges)
    return sorted({number for first, last in spans for number in numbers[first:last]})


def _notices(top: _Top, read: list[int], others: list[str], headings: Headings) -> Iterator[str]:
    sheet = top.sheet
    if others:
        yield (
            f"sheets not read: {', '.join(others)}. If one continues the table, give it the same "
            f"header and load it with {flag_or(headings.spec, '--sheet')}`sheet` in a profile."
        )
    if sheet.hidden:
        yield f"the sheet '{sheet.name}' is hidden, and is read all the same."
    if rows := _among(sheet.lines[top.index + 1 :], sheet.hidden_rows):
        shown = ", ".join(map(str, rows[:_EXAMPLES])) + (", …" if rows[_EXAMPLES:] else "")
        yield (
            f"the sheet has {counted(len(rows), 'hidden row')} ({shown}), read like the others. "
            "If that was not meant, undo the file and delete what is hidden."
        )
    if columns := _among(read, sheet.hidden_columns):
        names = (str(top.header[sheet.columns.index(column)]) for column in columns)
        yield f"hidden columns are read like the others: {', '.join(names)}."
    if sheet.book.is_stale:
        yield "it was saved without calculating, so the values of its formulas may be out of date."
