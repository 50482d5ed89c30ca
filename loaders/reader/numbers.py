"""Amounts and other decimals under a decimal mark. What cannot be read comes back empty."""

import re
from decimal import Decimal

import polars as pl

from loaders.reader.vocabulary import CURRENCIES, CURRENCY_SIGNS, SHARED_SIGNS, folded
from loaders.reader.words import BLANKS, FEW_ROWS, by_value, spellings
from schema.columns import Column
from schema.figures import FRACTION
from schema.money import CENTS, plain
from schema.settings.reading import DecimalMark

_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
_SIGNS = "|".join(map(re.escape, sorted(CURRENCIES, key=len, reverse=True)))
_CURRENCY = f"(?i)({_SIGNS})"
_SPACES = " \xa0\u202f"
_AROUND_DIGITS = re.compile(r"([^0-9-]*)-?[0-9](?:.*[0-9])?([^0-9]*)")
_LOOKALIKES = dict.fromkeys("\xa0\u2009\u202f'’", " ") | dict.fromkeys("−–", "-")
_LOOKALIKES |= dict(zip("０１２３４５６７８９．，", "0123456789.,", strict=True))
_SCALED = re.compile(r"([+-]?[0-9]{1,20}(?:[.,][0-9]{1,20})?(?:[eE][+-]?[0-9]{1,2})?) ?(%?)")


def _whole_part(mark: DecimalMark, spaces: str = " ") -> str:
    groups = (f"[1-9][0-9]{{0,2}}(?:[{each}][0-9]{{3}})+" for each in (_MARKS[mark][1], spaces))
    return f"(?:[0-9]+|{'|'.join(groups)})"


def _valid(mark: DecimalMark) -> str:
    point = _MARKS[mark][0]
    return f"^-?(?:{_whole_part(mark)}(?:[{point}][0-9]+)?|[{point}][0-9]+)$"


def _bare(text: pl.Series) -> tuple[pl.Series, pl.Series | None]:
    """Each number without its currency and with any minus in front; and the currencies."""
    if text.str.contains("^-?[0-9][0-9.,]*$").all():
        return text, None
    text = text.str.strip_chars(BLANKS).str.replace_many(_LOOKALIKES)
    units = None
    if text.str.contains(_CURRENCY).any():
        signs = text.str.extract(_CURRENCY).str.to_lowercase()
        units = signs.replace_strict(CURRENCIES, default=None, return_dtype=pl.String)
        text = text.str.replace(f"(?i)^([(-]?)(?:{_SIGNS}) *| *(?:{_SIGNS})([)-]?)$", "${1}${2}")
    if text.str.contains("[()+]|-$").any():
        # In "43.000,-" the dash stands for no cents.
        text = text.str.replace("([0-9][.,])--?$", "${1}00")
        text = text.str.replace(r"^\((.*)\)$|^(.*[0-9]) ?-$", "-${1}${2}")
        text = text.str.replace(r"^\+([0-9])", "${1}")
    return text, units


def evidence(text: pl.Series) -> pl.DataFrame:
    """For each value, whether it can be read with a decimal `point`, and with a `comma`."""
    bare = _bare(text)[0]
    marked = bare.str.contains("[.,]")
    return pl.DataFrame({mark: bare.str.contains(_valid(mark)) & marked for mark in _MARKS})


def obvious_mark(columns: list[pl.Series]) -> DecimalMark | None:
    """The mark of a short file in which all are plain cents. It saves weighing the `evidence`."""
    if sum(map(len, columns)) > FEW_ROWS:
        return None
    values = "\n".join(value for text in columns for value in text.to_list() if value) + "\n"
    for mark, (point, _) in _MARKS.items():
        if point in values and re.fullmatch(f"(?:-?[0-9]++(?:[{point}][0-9]{{1,2}})?\n)++", values):
            return mark
    return None


def with_commas_as_points(text: pl.Series) -> pl.Series:
    """Respell the values that can only have a decimal comma."""
    readable = evidence(text).fill_null(False)
    respelt = text.str.replace_many({".": "", ",": "."})
    return respelt.zip_with(readable["comma"] & ~readable["point"], text)


def _with_point(bare: pl.Series, mark: DecimalMark) -> pl.Series:
    point, thousands = _MARKS[mark]
    valid = bare.set(~bare.str.contains(_valid(mark)).fill_null(False), None)
    return valid.str.replace_many({thousands: "", " ": "", point: "."})


def _as_cents(text: pl.Series) -> pl.Series:
    """Cents from text that has a decimal point and at most two significant decimals."""
    return text.cast(pl.Decimal(18, CENTS), strict=False).to_physical().cast(pl.Int64)


def amounts(
    text: pl.Series, stored: pl.Series | None, mark: DecimalMark
) -> tuple[pl.Series, pl.Series | None]:
    """Whole cents, and any currency named in the cells. `stored` cells were numbers already."""
    point = _MARKS[mark][0]
    text, unit = _without_common_currency(text)
    units = pl.Series([unit], dtype=pl.String).new_from_index(0, len(text))
    if (cents := _if_all_in_cents(text, mark)) is not None:
        return cents, units if unit else None
    # Only the values that need it take the slow way.
    odd = (~text.str.contains(f"^-?[0-9]{{1,16}}(?:[{point}][0-9]{{1,2}})?$")).arg_true()
    cents = _as_cents(text if point == "." else text.str.replace(",", ".", literal=True))
    if odd.is_empty():
        return cents, units if unit else None
    found, own_units = _odd_amounts(text[odd], None if stored is None else stored[odd], mark)
    if own_units is not None and not unit:
        return cents.scatter(odd, found), units.scatter(odd, own_units)
    if own_units is not None:
        found = found.set(own_units.is_not_null(), None)
    return cents.scatter(odd, found), units if unit else None


def _if_all_in_cents(text: pl.Series, mark: DecimalMark) -> pl.Series | None:
    """The quick way, for a column in which every amount has two decimals."""
    point = _MARKS[mark][0]
    # Require a character before the point, or ".-5" would become -5 once the point is removed.
    if len(text) <= FEW_ROWS:
        if not all(each[-3:-2] == point and each[:-3] for each in text.drop_nulls().to_list()):
            return None
    elif not (
        (text.str.len_bytes() > 3).all() and (text.cast(pl.Binary).bin.get(-3) == ord(point)).all()
    ):
        return None
    cents = text.str.replace(point, "", literal=True).cast(pl.Int64, strict=False)
    if cents.null_count() == text.null_count():
        return cents
    if not text.str.contains(f"^-?{_whole_part(mark, _SPACES)}[{point}][0-9]{{2}}$").all():
        return None
    return text.str.replace_many([".", ",", *_SPACES], [""]).cast(pl.Int64, strict=False)


def _without_common_currency(text: pl.Series) -> tuple[pl.Series, str | None]:
    """Strip a currency sign that every amount has, as spreadsheets write them, and return it."""
    around = _AROUND_DIGITS.fullmatch(str(next(iter(text.drop_nulls().head(1).to_list()), None)))
    before, after = around.groups() if around else ("", "")
    unit = CURRENCIES.get((before + after).strip(BLANKS).lower())
    if unit and text.str.starts_with(before).all() and text.str.ends_with(after).all():
        return text.str.strip_prefix(before).str.strip_suffix(after), unit
    return text, None


def _odd_amounts(
    text: pl.Series, stored: pl.Series | None, mark: DecimalMark
) -> tuple[pl.Series, pl.Series | None]:
    point = _MARKS[mark][0]
    bare, units = _bare(text)
    # Where points are decimal, 12.340 is as likely a slip for 12,340 as it is 12.34.
    ambiguous = bare.str.contains(f"^-?[1-9][0-9]{{0,2}}[{point}][0-9]{{3}}$").fill_null(False)
    exact = _with_point(bare, mark).set(ambiguous, None)
    if stored is not None:
        exact = text.zip_with(stored.fill_null(False), exact)
    whole_cents = exact.str.contains(r"^-?[0-9]*(?:\.[0-9]{1,2}0*)?$").fill_null(False)
    return _as_cents(exact.set(~whole_cents, None)), units


def in_other_currency(text: pl.Series, currency: str) -> pl.Series:
    """Which values name another currency. The sign of a Danish fund is also "kr"."""
    own = [*CURRENCY_SIGNS.get(currency, ()), SHARED_SIGNS.get(currency, "")]
    return (~text.str.extract(_CURRENCY).str.to_lowercase().is_in(own)).fill_null(False)


def decimals(
    text: pl.Series, stored: pl.Series | None, mark: DecimalMark, column: Column, currency: str
) -> pl.Series:
    """Text with a decimal point, or one of the column's words."""
    if mark == "point" and text.str.contains(r"^-?[0-9]{1,20}(?:\.[0-9]{1,20})?$").all():
        return text
    words = spellings(column)

    def scaled_or_word(value: str) -> str | None:
        match = _SCALED.fullmatch(value.replace("−", "-"))
        if match and (match[2] or "e" in value.lower()):
            return plain(Decimal(match[1].replace(",", ".")).scaleb(-2 if match[2] else 0))
        fraction = re.sub(" ?/ ?", "/", value.strip(BLANKS)).replace(",", ".")
        if column.may_be_fraction and FRACTION.fullmatch(fraction):
            return fraction
        return words.get(folded(value))

    bare, units = _bare(text)
    exact = _with_point(bare, mark)
    if units is not None:
        # Parameters are never converted, so francs or dollars must not pass for euros.
        exact = exact.set(in_other_currency(text, currency), None)
    if stored is not None:
        exact = _with_point(text, "point").zip_with(stored.fill_null(False), exact)
    return exact.fill_null(by_value(text.set(exact.is_not_null(), None), scaled_or_word))
