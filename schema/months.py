"""Calendar months, as the payroll counts them."""

import re
from dataclasses import dataclass
from datetime import date

import polars as pl

from schema.errors import Refused


@dataclass(frozen=True, order=True)
class Month:
    year: int
    month: int

    @classmethod
    def of(cls, day: date) -> "Month":
        return cls(day.year, day.month)

    @classmethod
    def numbered(cls, number: int) -> "Month":
        return cls(number // 12, number % 12 + 1)

    @classmethod
    def read(cls, text: str) -> "Month":
        parts = re.fullmatch(r"([0-9]{4})-(0?[1-9]|1[0-2])", text.strip())
        if parts is None:
            raise Refused(f"'{text}' is not a month. Write it as 2025-03.")
        return cls(int(parts[1]), int(parts[2]))

    @property
    def number(self) -> int:
        """Months since January of the year 0."""
        return self.year * 12 + self.month - 1

    def plus(self, months: int) -> "Month":
        return Month.numbered(self.number + months)

    def __str__(self) -> str:
        return f"{self.year:04d}-{self.month:02d}"


def month_number(day: pl.Expr) -> pl.Expr:
    return day.dt.year() * 12 + day.dt.month().cast(pl.Int32) - 1
