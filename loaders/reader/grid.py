"""What every format is read into: a header, and the rows below it as text."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

LINE = "line"
DAMAGE = "#damage"
"""Why the row's cells cannot be trusted to be in their columns. Absent where all rows are sound."""
RAW = "#raw"
"""The text of a damaged row."""
TIDY = "#tidy"
"""Present where the cells are known to be ASCII with nothing to trim, unescape or check."""
ROWS_PER_PIECE = 500_000

Row = Sequence[str | None]


def cell(index: int) -> str:
    return f"#{index}"


def native(column: str) -> str:
    """The name of a column's flag for cells stored as numbers, which follow no convention."""
    return f"#native {column}"


@dataclass
class Grid:
    description: str
    header: Row
    pieces: Callable[[], Iterator[pl.DataFrame]]
    """Frames of LINE and a `cell` for each heading, in the file's order. It can be called again."""
    parts: int = 1
    """About how many pieces there are."""
    separator: str | None = None
    notices: list[str] = field(default_factory=list)
    titles: str = ""
    """The text above the header."""


def numbered(first_line: int, cells: pl.DataFrame) -> pl.DataFrame:
    return cells.with_row_index(LINE, first_line).cast({LINE: pl.Int32})


def float_as_text(number: pl.Expr) -> pl.Expr:
    """A float as a spreadsheet shows it: the 15 digits that it can hold, without the noise."""
    return number.round_sig_figs(15).cast(pl.String).str.strip_suffix(".0")
