"""What a report is made of, and how its numbers read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, Literal

import polars as pl

Format = Literal["text", "year", "count", "money", "cents", "percent", "change", "number", "factor"]
"""`money` and `cents` both take currency units, shown without and with decimals.
`percent` and `change` take fractions; a change has a sign."""

_DECIMALS = {
    "count": 0,
    "money": 0,
    "cents": 2,
    "percent": 3,
    "change": 3,
    "number": 2,
    "factor": 4,
}


def shown(value: Any, style: Format) -> str:
    if value is None or value != value:
        return "–"
    if isinstance(value, str) or style in ("text", "year"):
        return str(value)
    number = Decimal(str(value))
    if not number.is_finite():
        return "–"
    number = number.quantize(Decimal(1).scaleb(-_DECIMALS[style]), ROUND_HALF_UP)
    size = f"{abs(number):.1%}" if style in ("percent", "change") else f"{abs(number):,f}"
    return ("−" if number < 0 else "+" if style == "change" and number else "") + size


@dataclass(frozen=True)
class Table:
    title: str
    """Its first 31 characters name its sheet in the workbook."""
    frame: pl.DataFrame
    """Column names are the headers. A name like `Group|Name` gets a header of two rows.
    The first line of a cell of several lines is its headline."""
    formats: Mapping[str, Format] = field(default_factory=dict)
    """By column name, or by its part after or before `|`. The default follows the type."""
    note: str = ""
    folded: bool = False
    """Closed until the reader opens it: for the figures behind a chart."""
    row_formats: Sequence[Format] = ()
    """A format for each row, where the rows and not the columns hold one kind of figure."""

    def format_of(self, column: str, row: int | None = None) -> Format:
        kind = self.frame.schema[column]
        if self.row_formats and row is not None and kind.is_numeric():
            return self.row_formats[row]
        for name in (column, *reversed(column.split("|"))):
            if name in self.formats:
                return self.formats[name]
        if kind.is_integer():
            return "year" if column.lower() in ("year", "born") else "count"
        return "cents" if kind.is_decimal() else "number" if kind.is_float() else "text"


@dataclass(frozen=True)
class Chart:
    title: str
    frame: pl.DataFrame
    """The first column is the horizontal axis; each other one is a line, or a set of bars."""
    format: Format = "number"
    kind: Literal["lines", "bars", "rows"] = "lines"
    """With `rows`, each column is a panel of flat bars, marked at the first row's value."""
    unit: str = ""
    """The label of the vertical axis."""
    note: str = ""
    marks: Mapping[float, str] = field(default_factory=dict)
    """Labelled vertical lines."""
    from_zero: bool = False


@dataclass(frozen=True)
class Figures:
    """A few large numbers side by side, as text by label."""

    values: Mapping[str, str]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Verdict:
    """What a reader must see first, with its reasons."""

    headline: str
    reasons: Sequence[str]
    good: bool


@dataclass(frozen=True)
class Answer:
    """A paragraph that stands out, for the reader who reads nothing else."""

    text: str


Block = str | Answer | Heading | Verdict | Figures | Table | Chart
"""Text is a paragraph."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    sections: Sequence[Section]

    @property
    def tables(self) -> list[Table]:
        return [each for part in self.sections for each in part.blocks if isinstance(each, Table)]
