"""What every format is read into: a header, and the rows below it as text."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from loaders.reader.units import Unit

LINE = "line"
DAMAGE = "#damage"
"""Why the row's cells cannot be trusted to be in their columns. Absent where all rows are sound."""
RAW = "#raw"
"""The text of a damaged row."""
TIDY = "#tidy"
"""Present where the cells are known to be ASCII with nothing to trim, unescape or check."""
ROWS_PER_PIECE = 500_000
CELLS_PER_PIECE = 8_000_000

Row = Sequence[str | None]


def cell(index: int) -> str:
    return f"#{index}"


def native(column: str) -> str:
    """The name of a column's flag for cells stored as numbers, which follow no convention."""
    return f"#native {column}"


def shown_currency(column: str) -> str:
    """The name of the column with the currency that each cell's number format shows."""
    return f"#currency {column}"


def rows_per_piece(columns: int) -> int:
    return min(ROWS_PER_PIECE, CELLS_PER_PIECE // max(columns, 1))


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
    """The text above the header, and whatever else the file says of the table as a whole."""
    comments: set[str] = field(default_factory=set)
    """Those between the rows. Like `notices`, it is complete once the pieces have been read."""
    format_units: dict[int, list[Unit]] = field(default_factory=dict)
    """By column, the units that its number formats show."""
    is_ours: bool = False
    """Laid out by us and not by a sender, so no setting about headings applies to it."""
    column_labels: Sequence[str] = ()
    """What the sender calls each column, if not its number from 1."""


def texts_of(piece: pl.DataFrame, width: int) -> list[Row]:
    columns = (piece.get_column(cell(index)).to_list() for index in range(width))
    return list(zip(*columns, strict=True))


def numbered(first_line: int, cells: pl.DataFrame) -> pl.DataFrame:
    lines = pl.Series(LINE, np.arange(first_line, first_line + cells.height, dtype=np.int32))
    return cells.hstack([lines])


def float_as_text(number: pl.Expr) -> pl.Expr:
    """A float as a spreadsheet shows it: the 15 digits that it can hold, without the noise."""
    return number.round_sig_figs(15).cast(pl.String).str.strip_suffix(".0")
