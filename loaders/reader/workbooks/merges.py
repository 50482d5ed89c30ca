"""Merged ranges. The file has their value in the first cell only, but it is shown for all."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Sequence

import polars as pl

from loaders.reader.grid import LINE
from loaders.reader.unreadable import MERGED, UNCALCULATED
from loaders.reader.vocabulary import TOTAL_LABEL
from loaders.reader.workbooks.sheet import Sheet


def _within(numbers: Sequence[int], first: int, last: int) -> Sequence[int]:
    return numbers[bisect_left(numbers, first) : bisect_right(numbers, last)]


def with_headings_spread(sheet: Sheet, rows: list[list[str | None]]) -> list[list[str | None]]:
    """The sheet's top `rows`, with a heading that is merged downwards on each of its rows."""
    lines = sheet.lines[: len(rows)]
    for top, left, bottom, _ in sheet.merged:
        if top <= lines[-1] and top in lines and left in sheet.columns:
            first, place = lines.index(top), sheet.columns.index(left)
            for row in rows[first : bisect_right(lines, bottom)]:
                row[place] = rows[first][place]
    return rows


def spread(
    sheet: Sheet, cells: pl.DataFrame, headed: Sequence[int], amounts: Collection[int]
) -> pl.DataFrame:
    """`cells` with each merged value on every row of its range.

    An amount for several rows would count several times, and one value for several columns is
    not the value of each. Those cells become MERGED, which holds their rows.
    """
    if not sheet.merged:
        return cells
    ranges = [(*each[:2], min(each.bottom, 2**30), min(each.right, 2**30)) for each in sheet.merged]
    corners = pl.DataFrame(
        ranges, dict.fromkeys([LINE, "column", "bottom", "right"], pl.Int32), orient="row"
    )
    filled = cells.with_columns(is_alone=pl.len().over(LINE) == 1)
    shown: list[tuple[int, int, str, str | None]] = []
    for top, left, bottom, right, text, code, is_alone in corners.join(
        filled, [LINE, "column"]
    ).iter_rows():
        lines, beside = _within(sheet.lines, top, bottom), _within(headed, left + 1, right)
        if is_alone or TOTAL_LABEL.match(text):
            beside = []  # A note or a label, written across the table.
        if len(lines) > 1 or beside:
            sheet.book.count(len(lines) * (len(beside) + 1), len(lines) * len(text))
        if len(lines) > 1:
            is_shared = left in amounts and text != UNCALCULATED
            text, code = (MERGED, None) if is_shared else (text, code)
            shown += [(line, left, text, code) for line in lines]
        shown += [(line, column, MERGED, None) for line in lines for column in beside]
    covered = pl.DataFrame(shown, cells.schema, orient="row")
    return pl.concat([cells, covered]).unique([LINE, "column"], keep="last")
