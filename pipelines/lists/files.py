"""Putting a list in a file, without losing what the file held."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from itertools import count
from pathlib import Path

import polars as pl

from reports.table_files import table_bytes
from schema.process.files import flush, unreadable, written_whole


@dataclass(frozen=True)
class Placed:
    file: Path
    set_aside: Path | None
    """Where the file's earlier content now is."""


def place(
    lines: pl.DataFrame, out: Path, *, just_before: Callable[[], None], displace: bool
) -> Placed:
    """Write `lines` to `out`. `just_before` is called once only the renaming is left to do.

    Other content in `out` is set aside. Without `displace` it stays, and the list goes beside it.
    """
    content, set_aside = table_bytes(lines, out), None
    if not displace and _holds_another(out, content):
        out = next(each for each in _beside(out, "not-to-pay") if not _holds_another(each, content))
    with written_whole(out) as scratch:
        scratch.write_bytes(content)
        flush(scratch)
        just_before()
        if _holds_another(out, content):
            free = next(each for each in _beside(out, "replaced") if not each.exists())
            set_aside = out.rename(free)
    with suppress(OSError):  # A folder that files are dropped in need not be readable.
        flush(out.parent)
    return Placed(out, set_aside)


def holds(file: Path, lines: pl.DataFrame) -> bool:
    return _same(_content_of(file), table_bytes(lines, file))


def _beside(file: Path, word: str) -> Iterator[Path]:
    """The word comes last, so that a program that collects *.csv does not take such a file."""
    return (file.with_name(f"{file.name}.{word}-{number}") for number in count(1))


def _holds_another(file: Path, content: bytes) -> bool:
    present = _content_of(file)
    return bool(present) and not _same(present, content)


def _content_of(file: Path) -> bytes:
    try:
        return file.read_bytes() if file.is_file() else b""
    except OSError as error:
        raise unreadable(file, error) from None


def _same(one: bytes, other: bytes) -> bool:
    if one == other:
        return True
    try:
        return _parts_of_workbook(one) == _parts_of_workbook(other)
    except zipfile.BadZipFile:
        return False


def _parts_of_workbook(content: bytes) -> dict[str, int]:
    """Each part's checksum, but for the part that says when the workbook was written."""
    with zipfile.ZipFile(BytesIO(content)) as book:
        parts = {each.filename: each.CRC for each in book.infolist()}
    parts.pop("docProps/core.xml", None)
    return parts
