"""Dates in their usual spellings. A date that cannot be read comes back empty."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from loaders.reader.vocabulary import MONTHS, folded
from loaders.reader.words import by_value
from schema.settings.reading import DateOrder

ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")

SERIAL_ZERO = date(1899, 12, 30)
_MONTH_NUMBERS = {name: number for number, names in enumerate(MONTHS, start=1) for name in names}
_TIME = re.compile(r"[T ]+\d\d?:\d\d(:\d\d([.,]\d+)?)? ?(Z|UTC|[AP]M|[+-]\d\d(:?\d\d)?)?$")
IN_UTC = r"[0-9]:[0-9]{2}(?:[.,][0-9]+)? ?(?:Z|UTC|[+-]00(?::?00)?)$"
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|((?:18|19|20)\d\d)([01]\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ](\d\d?)[-/. ](\d{4})|(\d\d)(\d\d)((?:18|19|20)\d\d)")
_DAY, _MONTH = r"(?P<day>\d\d?)(?:er|st|nd|rd|th)?", r"(?P<month>[^\W\d]+)"
_WITH_MONTH_NAME = [
    re.compile(rf"{first}[-/., ]*{second}[-/., ]*(?P<year>\d{{4}})")
    for first, second in ((_DAY, _MONTH), (_MONTH, _DAY))
]
# Five digits, from 1927 on: a shorter number is more likely a year on its own.
_SERIAL = re.compile(r"([1-9]\d{4})(?:[.,]\d+)?")


def as_date(text: str, order: DateOrder, zone: str | None = None) -> date | None:
    """A time in UTC is an instant. Its date depends on the `zone`, unless it is midnight."""
    time = _TIME.search(text)
    day = _day(text[: time.start()] if time else text, order)
    if not (day and time and re.search(IN_UTC, text)):
        return day
    hour, minute = map(int, re.findall("[0-9]+", time[0])[:2])
    if zone is None:
        return None if hour or minute else day
    with suppress(ValueError, OverflowError):
        instant = datetime(day.year, day.month, day.day, hour, minute, tzinfo=UTC)
        return instant.astimezone(ZoneInfo(zone)).date()
    return None


def _day(text: str, order: DateOrder) -> date | None:
    if match := _SERIAL.fullmatch(text):
        return SERIAL_ZERO + timedelta(int(match[1]))
    # 19051970 starts like a year, but has no month after it.
    if (match := _YEAR_FIRST.fullmatch(text)) and (day := _possible(*filter(None, match.groups()))):
        return day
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


def dates(text: pl.Series, order: DateOrder, zone: str | None = None) -> pl.Series:
    if all_iso(text):
        return text.str.to_date("%Y-%m-%d", strict=False)
    return by_value(text, lambda value: as_date(value, order, zone), pl.Date)


def evidence(text: pl.Series) -> pl.DataFrame:
    """For each value whose reading depends on the order, whether each order can read it."""
    readings = {order: dates(text, order) for order in ORDERS}
    differ = readings["day-first"].ne_missing(readings["month-first"])
    return pl.DataFrame({order: each.is_not_null() & differ for order, each in readings.items()})
