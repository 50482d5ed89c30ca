"""Parsing text, choices and whole numbers. A value that cannot be read comes back empty."""

import re
import unicodedata
from collections.abc import Callable

import polars as pl

from loaders.reader.vocabulary import VALUE_WORDS, folded
from schema.columns import FORMULA_START, Column

BLANKS = " \t\r\n\x00\xa0\u2007\u2009\u202f\u200b\u3000\ufeff"
FEW_ROWS = 1_000
"""Up to here, a look at each value in Python costs less than starting a query."""
_WHOLE = re.compile(r"([+-]?[0-9]{1,15})(?:[.,]0{1,2})?")
_YEAR_FIRST = re.compile(r"(?P<year>[0-9]{4})[-/ ]*(?P<period>[^-/ ].*)")
_YEAR_LAST = re.compile(r"(?P<period>.+?)[-/ ]+(?P<year>[0-9]{4})")


def trimmed(text: pl.Series) -> pl.Series:
    return text.str.strip_chars(BLANKS).replace("", None)


def by_value(
    text: pl.Series, read: Callable[[str], object], kind: type[pl.DataType] = pl.String
) -> pl.Series:
    """Apply `read` once to each different value: years, dates and keywords have few."""
    values = text.drop_nulls().unique()
    plain = (unicodedata.normalize("NFKC", value).strip(BLANKS) for value in values)
    results = pl.Series([read(value) for value in plain], dtype=kind)
    return text.replace_strict(values, results, default=None, return_dtype=kind)


def texts(text: pl.Series, escaped: bool) -> pl.Series:
    """Trimmed, and with each accent in one spelling. `escaped` undoes spreadsheet escapes too."""
    if text.str.contains(r"^[!-&(-<>-~](?:[ -~]*[!-~])?$").all():
        return text
    text = trimmed(text).str.normalize("NFC").str.replace_all("\r\n?", "\n")
    if not escaped:
        return text
    # ="00123" is how payroll programs keep a spreadsheet from dropping the zeros.
    return text.str.replace(f'^="([^"]+)"$|^\'({FORMULA_START})', "${1}${2}")


def spellings(column: Column) -> dict[str, str]:
    """The word that each folded spelling stands for."""
    others = {
        folded(spelling): word
        for word, own in column.words.items()
        for spelling in (*VALUE_WORDS.get(word, ()), *own)
    }
    return others | {folded(word): word for word in column.words}


def choices(text: pl.Series, column: Column) -> pl.Series:
    few = len(text) <= FEW_ROWS and {None, *column.words}.issuperset(text.to_list())
    if few or text.is_in(list(column.words)).all():
        return text
    known = spellings(column)
    return by_value(text, lambda value: known.get(folded(value)))


def dated_periods(text: pl.Series, letter: str | None) -> tuple[pl.Series, pl.Series]:
    """The year and the period of `2020-Q1` or `02/2020`. A bare number takes the heading's letter.

    With no such letter, two digits are a month.
    """

    def parts(value: str) -> tuple[int | None, str | None]:
        match = _YEAR_FIRST.fullmatch(value) or _YEAR_LAST.fullmatch(value)
        if not match:
            return None, None
        period = match["period"]
        prefix = (letter or ("M" if len(period) == 2 else "")) if period.isdigit() else ""
        return int(match["year"]), prefix + period

    years = by_value(text, lambda value: parts(value)[0], pl.Int64)
    return years, by_value(text, lambda value: parts(value)[1])


def integers(text: pl.Series) -> pl.Series:
    numbers = text.cast(pl.Int64, strict=False)
    if numbers.null_count() == text.null_count():
        return numbers
    return by_value(text, _whole, pl.Int64)


def _whole(text: str) -> int | None:
    match = _WHOLE.fullmatch(text.replace("−", "-"))
    return int(match[1]) if match else None
