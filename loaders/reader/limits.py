"""Limits on the size of an input file. Each limit is well above real use."""

from pathlib import Path

from schema.errors import Refused
from schema.process.files import unreadable

FILE_BYTES = 64 * 10**9
LINE_BYTES = 100_000
COLUMNS = 1_000
PACKING_RATIO = 250
"""Tables compress some 5 to 30 times. Far more suggests a decompression bomb."""
RATIO_FROM_BYTES = 50 * 10**6
WHOLE_FILE_BYTES = 1_000 * 10**6
"""For what cannot be read in parts: a workbook, unpacked."""
SHEET_CELLS = 50_000_000
JSON_ARRAY_BYTES = 100 * 10**6
LINES_ABOVE_HEADER = 100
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
