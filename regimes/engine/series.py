"""A scheme's yearly parameters, as exact fractions."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, create_model

from schema.columns import Column, TableSpec, TextRow
from schema.errors import Refused
from schema.figures import FRACTION, read_figure
from schema.money import rounded, to_decimal
from schema.settings.base import checked

NO_LIMIT = "none"
ESTIMATED = "estimated"
"""A row has this key where a projection has filled in its reference_wage."""
STANDS_STILL = "stands still"
"""A row has this key where it only repeats the last one, for a year whose figures are unknown."""
_LARGEST = 10**10

Trend = Literal[
    "constant",
    "empty",
    "prices",
    "wages",
    "wage_bill",
    "ceiling",
    "minimum_right",
    "minimum_pension",
]


@dataclass(frozen=True)
class SeriesColumn:
    name: str
    sign: Literal["positive", "not negative", "any"] = "positive"
    at_most: int = _LARGEST
    decimals: int | None = None
    may_be_none: bool = False
    """The word `none` says that no limit applies that year."""
    trend: Trend = "constant"
    """What a projection makes of the column after its last year."""
    may_be_fraction: bool = False
    """It may be written as 1/49, and is then kept exactly."""


REFERENCE_WAGE = SeriesColumn("reference_wage", decimals=12, trend="wages")
PRICE_INDEX = SeriesColumn("price_index", at_most=1_000_000, trend="prices")
CEILING = SeriesColumn("ceiling", decimals=2, may_be_none=True, trend="ceiling")
WELFARE = SeriesColumn("welfare", "any", at_most=1)
MINIMUM_PENSION = SeriesColumn(
    "minimum_pension", "not negative", may_be_none=True, trend="minimum_pension"
)
COMMON_COLUMNS = (REFERENCE_WAGE, PRICE_INDEX, CEILING, WELFARE, MINIMUM_PENSION)


def series_spec(columns: Sequence[SeriesColumn]) -> TableSpec:
    values = (
        Column(
            column.name,
            "decimal",
            words={NO_LIMIT: ()} if column.may_be_none else {},
            may_be_fraction=column.may_be_fraction,
        )
        for column in columns
    )
    year = Column("year", "integer", required=True)
    return TableSpec("series", (year, *values, Column("source")), closed=True)


@cache
def _row_model(columns: tuple[SeriesColumn, ...]) -> type[BaseModel]:
    def bounded(column: SeriesColumn) -> Any:
        limits = Field(
            gt=0 if column.sign == "positive" else None,
            ge=0 if column.sign == "not negative" else -column.at_most,
            le=column.at_most,
            max_digits=18 if column.decimals is None and not column.may_be_fraction else None,
            decimal_places=column.decimals,
        )
        return Annotated[Decimal | None, limits]

    fields: dict[str, Any] = {column.name: (bounded(column), None) for column in columns}
    return create_model("SeriesRow", year=(int, Field(ge=1800, le=2400)), **fields)


def _to_check(text: str) -> str:
    """A fraction as a decimal, which is near enough to check its range."""
    return (
        f"{to_decimal(rounded(read_figure(text), 12), 12):f}" if FRACTION.fullmatch(text) else text
    )


class MissingFigure(Refused):
    """A series lacks a row or a value that a run needs."""


@lru_cache(maxsize=8192)
def _exact(text: str) -> Fraction:
    return Fraction(read_figure(text))


class Series:
    def __init__(self, file: str, columns: tuple[SeriesColumn, ...], rows: list[TextRow]) -> None:
        self.file = file
        self.columns = columns
        self.rows: dict[int, TextRow] = {}
        self._first_filled: dict[str, int] = {}
        fractions = [column.name for column in columns if column.may_be_fraction]
        for row in rows:
            place = f"{file}, line {row.get('line', '?')}"
            numbers = {name: text for name, text in row.items() if text != NO_LIMIT}
            numbers |= {name: _to_check(row[name]) for name in fractions if name in row}
            checked(_row_model(columns), numbers, place)
            year = int(row["year"])
            if year in self.rows:
                raise Refused(f"{place}: a second row for {year}. Keep one.")
            self.rows[year] = row
            for name in row:
                self._first_filled[name] = min(year, self._first_filled.get(name, year))

    def __getitem__(self, key: tuple[SeriesColumn, int]) -> Fraction:
        return _exact(self._text(*key))

    def limit(self, column: SeriesColumn, year: int) -> Fraction | None:
        """A value that must be given, but may be `none`."""
        text = self._text(column, year)
        return None if text == NO_LIMIT else Fraction(text)

    def optional(self, column: SeriesColumn, year: int) -> Fraction | None:
        """A value that applies from the first year that has one. A gap after that is refused."""
        first = self._first_filled.get(column.name)
        return None if first is None or year < first else self.limit(column, year)

    def or_default(self, column: SeriesColumn, year: int, default: int) -> Fraction:
        """A value whose empty cell has a meaning of its own."""
        return Fraction(self.row(year).get(column.name, default))

    def stands_still(self, year: int) -> bool:
        return STANDS_STILL in self.rows.get(year, {})

    def row(self, year: int) -> TextRow:
        if year not in self.rows:
            raise MissingFigure(
                f"{self.file} has no row for {year}, which this run needs. Add the year."
            )
        return self.rows[year]

    def _text(self, column: SeriesColumn, year: int) -> str:
        row = self.row(year)
        if column.name not in row:
            raise MissingFigure(
                f"{self.file} has no {column.name} for {year}, which this run needs. Fill it in."
            )
        return row[column.name]
