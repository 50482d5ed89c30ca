"""Telling a file's format from its first bytes, whatever its name says."""

import re
from collections.abc import Callable
from pathlib import Path

from loaders.reader import limits
from loaders.reader.decoding import TextFile
from loaders.reader.delimited import delimited_grid
from loaders.reader.fixed_width import fixed_width_grid
from loaders.reader.grid import Grid
from loaders.reader.header import Headings
from loaders.reader.json_lines import json_grid
from schema.errors import Refused

_HEAD_BYTES = 2_000
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NO_TABLES = {b"%PDF": "a PDF", b"<": "a web page or XML", b"\x89PNG": "a picture"}
_MARKUP = re.compile(rb"(?i)<[a-z!?]|MIME-Version:")
_JSON_ARRAY = re.compile(rb"\s*\[\s*[{\]]")

Opener = Callable[[Path, Headings], Grid]


def is_workbook(path: Path) -> bool:
    return next(TextFile(path, None).chunks(), b"").startswith(_WORKBOOKS)


def open_grid(path: Path, headings: Headings) -> Grid:
    limits.checked_size(path)
    options = headings.options
    file = TextFile(path, options.encoding)
    head = next(file.chunks(), b"")[:_HEAD_BYTES]
    # These two are imported late, because their libraries would slow down every command.
    if head.startswith(_WORKBOOKS):
        from loaders.reader.workbooks.table import workbook_grid

        return workbook_grid(path, headings)
    if head.startswith(b"PAR1"):
        from loaders.reader.parquet import parquet_grid

        return parquet_grid(path, headings)
    if options.layout:
        return fixed_width_grid(file, options)
    start = head.translate(None, b"\x00\xef\xbb\xbf\xfe\xff").lstrip()
    if start.startswith(b"{") or _JSON_ARRAY.match(start):
        return json_grid(file, is_array=start.startswith(b"["))
    for mark, what in _NO_TABLES.items():
        if head.startswith(mark) or (mark == b"<" and _MARKUP.match(start)):
            raise Refused(f"{path.name} is {what}, not a table. Save it as CSV or .xlsx.")
    return delimited_grid(file, headings)
