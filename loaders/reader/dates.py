"""Dates in their usual spellings. A date that cannot be read comes back empty."""

import re
from datetime import date, timedelta

import polars as pl

from loaders.reader.vocabulary import MONTHS, folded
from loaders.reader.words import by_value
from schema.settings.reading import DateOrder

ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")

_SERIAL_ZERO = date(1899, 12, 30)
_MONTH_NUMBERS = {name: number for number, names in enumerate(MONTHS, start=1) for name in names}
_TIME = re.compile(r"[T ]+\d\d?:\d\d(:\d\d([.,]\d+)?)? ?(Z|UTC|[AP]M|[+-]\d\d(:?\d\d)?)?$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|((?:18|19|20)\d\d)([01]\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ](\d\d?)[-/. ](\d{4})|(\d\d)(\d\d)((?:18|19|20)\d\d)")
_DAY, _MONTH = r"(?P<day>\d\d?)(?:er|st|nd|rd|th)?", r"(?P<month>[^\W\d]+)"
_WITH_MONTH_NAME = [
    re.compile(rf"{first}[-/., ]*{second}[-/., ]*(?P<year>\d{{4}})")
    for first, second in ((_DAY, _MONTH), (_MONTH, _DAY))
]
# Five digits, from 1927 on: a shorter number is more likely a year on its own.
_SERIAL = re.compile(r"([1-9]\d{4})(?:[.,]\d+)?")


def as_date(text: str, order: DateOrder) -> date | None:
    text = _TIME.sub("", text)
    if match := _SERIAL.fullmatch(text):
        return _SERIAL_ZERO + timedelta(int(match[1]))
    if match := _YEAR_FIRST.fullmatch(text):
        return _possible(*filter(None, match.groups()))
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = filter(None, match.groups())
        return _possible(year, *((second, first) if order == "day-first" else (first, second)))
    for pattern in _WITH_MONTH_NAME:
        if match := pattern.fullmatch(text):
            month = _MONTH_NUMBERS.get(folded(match["month"]), 0)
            return _possible(match["year"], month, match["day"])
    return None


def _possible(*year_month_day: str | int) -> date | None:
    try:
        return date(*map(int, year_month_day))
    except ValueError:
        return None


def all_iso(text: pl.Series) -> bool:
    return text.str.contains("^[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}$").all()


def dates(text: pl.Series, order: DateOrder) -> pl.Series:
    if all_iso(text):
        return text.str.to_date("%Y-%m-%d", strict=False)
    return by_value(text, lambda value: as_date(value, order), pl.Date)


def evidence(text: pl.Series) -> pl.DataFrame:
    """For each value whose reading depends on the order, whether each order can read it."""
    readings = {order: dates(text, order) for order in ORDERS}
    differ = readings["day-first"].ne_missing(readings["month-first"])
    return pl.DataFrame({order: each.is_not_null() & differ for order, each in readings.items()})
