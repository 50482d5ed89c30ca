"""How a package declares a table that users supply. The reader does the rest."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

ColumnType = Literal["text", "integer", "money", "decimal", "date", "choice"]
"""Read as String, Int64, Int64 cents, String with a decimal point, Date and String."""

FORMULA_START = r"'*[=+@-]"
"""A spreadsheet would run text that starts so. An exported CSV puts an apostrophe before it."""

TextRow = dict[str, str]
"""A row of a small table: plain text by column, without its empty cells, and with its `line`."""


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType = "text"
    required: bool = False
    """The header must have it, and every row must fill it unless `may_be_empty`."""
    may_be_empty: bool = False
    may_be_absent: bool = False
    """A required column that the header may lack, if it has a further column of the table."""
    advisory: bool = False
    """Read only to check the row against. Nothing wrong with it refuses a file or holds a row."""
    aliases: tuple[str, ...] = ()
    words: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """A choice's values, or the words that a decimal column also takes, with their spellings."""
    may_be_fraction: bool = False
    """A decimal column that also takes 1/49, and gives it as written: see `schema.figures`."""


@dataclass(frozen=True)
class TableSpec:
    name: str
    columns: tuple[Column, ...]
    closed: bool = False
    """Refuse a column that is not declared, because a misspelt parameter would go unapplied."""


@dataclass(frozen=True)
class Check:
    """A fault that always holds a row. `loaders.checks` has those that a fund can overrule."""

    column: str
    cause: str
    """The same words for every row, so that held rows can be counted by cause."""
    fails: pl.Expr
