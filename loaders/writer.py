"""Writing tables for people and their programs, in forms that the reader takes back."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import polars as pl

from schema.errors import Refused
from schema.files import written_whole


def keeps_types(out: Path | None) -> bool:
    """Whether the file's format stores numbers as numbers."""
    return out is not None and out.suffix.lower() != ".csv"


def write_table(parts: Iterable[pl.DataFrame], out: Path | None) -> None:
    """Write frames of one schema, at least one, to `out` or as CSV to standard output."""
    if out is None:
        _write_csv(parts, sys.stdout.buffer)
        return
    suffix = out.suffix.lower()
    if suffix not in (".csv", ".parquet", ".xlsx"):
        raise Refused(f"Cannot tell the format of {out}. End the name in .csv, .parquet or .xlsx.")
    with written_whole(out) as scratch, scratch.open("wb") as file:
        if suffix == ".csv":
            _write_csv(parts, file)
        elif suffix == ".parquet":
            pl.concat(parts).write_parquet(file)
        else:
            pl.concat(parts).write_excel(file)


def _write_csv(parts: Iterable[pl.DataFrame], file: IO[bytes]) -> None:
    for index, part in enumerate(parts):
        file.write(part.write_csv(include_header=index == 0).encode())
