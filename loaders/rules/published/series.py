"""Any other published table: aligned with spaces, with notes below, or with a column per year."""

import re
from itertools import groupby
from pathlib import Path

from loaders.reader import limits
from loaders.reader.grid import Grid
from loaders.reader.header import Headings
from loaders.rules.published.pages import UNLIKE_HEADER, Line, NoTable, Page, grid_of, pages_of
from schema.errors import Refused

_YEAR = re.compile(r"((?:18|19|20|21)[0-9]{2}) ?(?:\*+|\(?[pe]\)?)?")
"""Offices mark a provisional or estimated year."""


def series_grid(path: Path, headings: Headings) -> Grid:
    pages = pages_of(path, headings.options)
    grids = [
        grid for page in pages if (grid := _upright(page, headings) or _turned(page, headings))
    ]
    if len(grids) != 1:
        raise NoTable
    return grids[0]


def _without_notes(lines: list[Line]) -> list[Line]:
    """Notes below a table have no figures. In aligned text they may, but do not start with one."""
    while lines and (lines[-1].is_note or _is_prose(lines[-1])):
        lines = lines[:-1]
    return lines


def _is_prose(line: Line) -> bool:
    first = line.cells[min(line.cells)]
    return first.endswith(":") or (bool(line.damage) and not first[0].isdigit())


def _year(text: str | None) -> str | None:
    match = _YEAR.fullmatch(text or "")
    return match[1] if match else text


def _before_added_columns(rows: list[Line]) -> int:
    """How many rows at the top are older than a column that was added later, and so end sooner.

    Each such width must serve several rows, since a single short row has more likely lost a figure.
    """
    count = width = 0
    for fields, alike in groupby(row.fields or 0 for row in rows):
        size = len(list(alike))
        if size == 1 or fields < width:
            break
        count, width = count + size, fields
    return count


def _mark_misfits(rows: list[Line], header: Line, last_figure: int, is_aligned: bool) -> None:
    """A row may stop before its source, but a missing figure would shift the others."""
    earlier = _before_added_columns(rows)
    for number, row in enumerate(rows):
        is_short = is_aligned and len(row.cells) < len(header.cells)
        lacks_a_figure = number >= earlier and row.ends_before(last_figure)
        if is_short or lacks_a_figure or row.cells.keys() - header.cells.keys():
            row.damage = UNLIKE_HEADER


def _upright(page: Page, headings: Headings) -> Grid | None:
    for index, line in enumerate(page.lines[: limits.LINES_ABOVE_HEADER]):
        header, columns = list(line.cells.values()), list(line.cells)
        if len(header) < 2 or not headings.fit(header):
            continue
        found = headings.placed(header)
        if len(found.columns) < 2:
            continue
        years = found.places_of(["year"])
        figures = found.places_of(found.names - set(headings.of_type("text")))
        body, rows = _without_notes(page.lines[index + 1 :]), []
        _mark_misfits(body, line, columns[max(figures)], is_aligned=page.separator == " ")
        for row in body:
            cells = [row.cells.get(column) for column in columns]
            rows.append((row, [_year(c) if at in years else c for at, c in enumerate(cells)]))
        return grid_of("a published table", header, rows, page.separator)
    return None


def _turned(page: Page, headings: Headings) -> Grid | None:
    """A row for each parameter, and a column for each year."""
    for index, line in enumerate(page.lines[: limits.LINES_ABOVE_HEADER]):
        years = {at: text for at, text in line.cells.items() if _YEAR.fullmatch(text)}
        if len(years) < 2 or any(at > min(years) for at in line.cells.keys() - years.keys()):
            continue
        rows = [row for row in page.lines[index + 1 :] if row.cells.keys() & years.keys()]
        rows = [row for row in rows if not (row.is_note and row.damage)]
        names = [row.cells[min(row.cells)] for row in rows]
        is_sound = not any(row.damage or max(row.cells) > max(years) for row in rows)
        if is_sound and len(headings.placed(["year", *names]).columns) > 1:
            for row, name in zip(rows, names, strict=True):
                if row.ends_before(max(years)) and not row.is_note:
                    raise Refused(
                        f"{headings.file}, line {row.number}, '{name}': {UNLIKE_HEADER}. "
                        "Give it a field for each year, even if that is empty."
                    )
            cells = (
                (Line(line.number, {}), [_year(year), *(row.cells.get(at) for row in rows)])
                for at, year in years.items()
            )
            return grid_of("a column for each year", ["year", *names], cells, page.separator)
    return None
