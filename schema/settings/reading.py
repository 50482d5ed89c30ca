"""The `[input]` and `[[sources]]` tables: how to read users' files."""

from fnmatch import fnmatchcase
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from schema.settings.base import Section

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day-first", "month-first"]
Amounts = Literal["total", "lines", "difference", "year-to-date"]


class FixedField(Section):
    """One field of a fixed-width line."""

    name: str = Field(min_length=1)
    start: int = Field(ge=1, le=100_000)
    width: int = Field(ge=1, le=100_000)
    decimals: int = Field(default=0, ge=0, le=12)
    """How many of the digits stand after a decimal mark that is not written."""


class ReadOptions(Section):
    """The fund's defaults, used where a file does not show how it is written."""

    encoding: str | None = None
    separator: str | None = None
    decimal_mark: DecimalMark | None = None
    date_order: DateOrder | None = None
    time_zone: str | None = None
    """Where the dates belong that a file gives as times in UTC."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The file's own heading for each of our columns."""
    ignore: tuple[str, ...] = ()
    national_ids: Literal["belgian"] | None = None

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"unknown encoding '{name}'. Use a name such as cp850.") from None
        return name

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo("UTC" if name is None else name)
        except (LookupError, ValueError, OSError):
            raise ValueError(f"unknown zone '{name}'. Use one such as Europe/Brussels.") from None
        return name

    @field_validator("separator")
    @classmethod
    def _is_one_character(cls, given: str | None) -> str | None:
        mark = "\t" if given in ("tab", "\\t") else given
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n'):
            raise ValueError(f"'{given}' cannot separate fields. Give one character, or 'tab'.")
        return mark


class FileOptions(ReadOptions):
    """What is declared about one file. It overrules what the file seems to show."""

    currency: str | None = Field(default=None, pattern="^[A-Z]{3}$")
    amounts: Amounts | None = None
    """What a line's pay and days mean. By default they are totals."""
    sheet: str | int | None = None
    values: dict[str, str | int] = Field(default_factory=dict)
    """A value for every row, for a column that the file lacks."""
    layout: tuple[FixedField, ...] = ()
    skip_lines: int = Field(default=0, ge=0)
    sex: Literal["F", "M", "both"] | None = None
    """Whose figures to take from a life table that has several. By default, both together."""
    measure: Literal["qx", "ex"] | None = None
    """What a life table's figures are, if it does not say."""


class Source(FileOptions):
    """The layout of the files whose names match `pattern`."""

    name: str = Field(min_length=1)
    pattern: str = Field(min_length=1)
    table: Literal["members", "earnings", "rights", "events", "employers"] | None = None

    def matches(self, file_name: str) -> bool:
        return fnmatchcase(file_name.lower(), self.pattern.lower())
