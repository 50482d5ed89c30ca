"""What the reader gives back."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

UNREAD_COLUMNS = "columns not read: "
"""How the notice about unknown headings starts."""

FAULTS = pl.Schema(
    {
        "line": pl.Int32,
        "column_name": pl.String,
        "value": pl.String,
        "cause": pl.String,
        "cells": pl.String,
    }
)
"""`cells` is JSON: in our own spelling where a cell could be read, else as the file has it."""

UNCONFIRMED = " (?)"
"""Marks a cell in the export of held rows, so that the row cannot load again unchecked."""


@dataclass(frozen=True)
class Batch:
    rows: pl.DataFrame
    """`line`, and those of the declared columns that the file has."""
    faults: pl.DataFrame
    """A row of FAULTS for each row that could not be read."""


@dataclass
class Reading:
    """The lists are complete once the batches have been read."""

    batches: Iterator[Batch]
    notices: list[str] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)
    """The format, columns and conventions, in words."""
    parts: int = 1
    """About how many batches there are."""
    held_marks: list[pl.DataFrame] = field(default_factory=list)
    """From a file of held rows: each one's `line`, `held_id`, `accept` and `discard`."""
    other_tables: set[str] = field(default_factory=set)
    """The tables that a file of held rows also has rows of."""
