"""Limits on the size of an input file. Each limit is well above real use."""

from pathlib import Path

from schema.errors import Refused
from schema.process.files import unreadable

FILE_BYTES = 64 * 10**9
LINE_BYTES = 100_000
COLUMNS = 1_000
PACKING_RATIO = 250
"""Tables compress some 5 to 30 times. Far more suggests a decompression bomb."""
RATIO_FROM_BYTES = 10 * 10**6
WHOLE_FILE_BYTES = 1_000 * 10**6
"""For what cannot be read in parts: a workbook, unpacked."""
WORKBOOK_CELLS = 50_000_000
SHEETS = 1_000
CELLS_IN_ANY_FILE = 2_000_000
CELLS_PER_BYTE = 5
"""Beyond CELLS_IN_ANY_FILE. A real cell takes a byte or more, even when packed."""
EMPTY_PER_CELL = 4
"""An empty cell costs less than a filled one, but is not free."""
ROWS_PER_BYTE = 25
"""For Parquet, which packs best."""
DAMAGED_LINES = 50_000
BYTES_PER_DAMAGED_LINE = 20
TAGS_PER_CELL = 4
DEEPEST_MARKUP = 10_000
SPACES_IN_A_ROW = 20
JSON_ARRAY_BYTES = 100 * 10**6
LINES_ABOVE_HEADER = 100
LINES_SEARCHED = 1_000
"""For a header that is further down than it may be, to name that as the cause."""
LINES_IN_A_CELL = 20


def checked_size(path: Path) -> int:
    """The file's size. Empty files are refused, and so are pipes, which cannot be read twice."""
    try:
        size = path.stat().st_size
    except OSError as error:
        raise unreadable(path, error) from None
    if not path.is_file():
        raise Refused(f"Cannot read {path}: it is a folder or a pipe. Name a file.")
    if not size:
        raise Refused(f"{path.name} is empty. Export it again.")
    check_bytes(path, size, FILE_BYTES)
    return size


def check_bytes(path: Path, size: int, limit: int) -> None:
    if size > limit:
        raise Refused(
            f"{path.name} holds more than {limit // 10**6:,} MB, the limit for its format. "
            "Split it into several CSV files."
        )


def check_unpacked(path: Path, unpacked: int, packed: int, limit: int) -> None:
    check_bytes(path, unpacked, limit)
    if unpacked > max(RATIO_FROM_BYTES, packed * PACKING_RATIO):
        raise Refused(
            f"{path.name} unpacks to more than {PACKING_RATIO} times its size, which is the "
            "limit. If it is sound, load it as plain CSV."
        )


def check_columns(path: Path, count: int) -> None:
    if count > COLUMNS:
        raise Refused(
            f"{path.name} has {count:,} columns, and the limit is {COLUMNS:,}. Remove those that "
            "are not needed."
        )


def _cells_allowed(path: Path, per_byte: int = CELLS_PER_BYTE) -> int:
    return CELLS_IN_ANY_FILE + per_byte * path.stat().st_size


def check_cells(path: Path, count: int, per_byte: int = CELLS_PER_BYTE) -> None:
    """A small file must not ask for much work, however it describes its cells."""
    if count > CELLS_IN_ANY_FILE and count > _cells_allowed(path, per_byte):
        raise Refused(
            f"{path.name} describes far more cells than a file of its size can have, which is "
            "past the limit. Delete the unused rows and columns, or save it as plain CSV."
        )


def check_workbook(path: Path, sheets: int, cells: int) -> None:
    check_cells(path, cells)
    if sheets > SHEETS or cells > WORKBOOK_CELLS:
        raise Refused(
            f"{path.name} is past the limit of {SHEETS:,} sheets or {WORKBOOK_CELLS:,} filled "
            "cells. Save the table as CSV."
        )


def check_markup(path: Path, tags: int, depth: int) -> None:
    check_cells(path, tags // TAGS_PER_CELL)
    if depth > DEEPEST_MARKUP:
        raise Refused(f"{path.name} has XML that is nested past the limit. Export it again.")


def check_damage(path: Path, lines: int, columns: int) -> None:
    """Damaged lines are taken apart one by one, which is slow."""
    many = lines > DAMAGED_LINES and lines * BYTES_PER_DAMAGED_LINE > path.stat().st_size
    if many or lines * columns > _cells_allowed(path):
        raise Refused(
            f"{path.name} has {lines:,} or more lines that do not fit its header, which is past "
            "the limit. Check its separator and quotes, and export it again."
        )
