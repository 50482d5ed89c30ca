"""A parameter as text: a decimal or, as plans state their rates, a fraction such as 1/49."""

import re
from decimal import Decimal
from fractions import Fraction

from schema.money import plain, rounded, to_decimal

Figure = Decimal | Fraction
"""Equal values of the two compare and hash as equal."""

_PART = r"[0-9]{1,9}(?:\.[0-9]{1,9})?"
FRACTION = re.compile(rf"({_PART})/(?=[0.]*[1-9])({_PART})")
_MOST_DECIMALS = 18


def read_figure(text: str) -> Figure:
    """Raises InvalidOperation on text that is neither."""
    if parts := FRACTION.fullmatch(text):
        return Fraction(parts[1]) / Fraction(parts[2])
    return Decimal(text)


def written_figure(value: Figure | int) -> str:
    """Text that reads back as exactly `value`: 0.02, 1/49, 1/55.3 or 3/49."""
    exact = Fraction(value)
    if decimal := _as_decimal(exact):
        return decimal
    inverse = _as_decimal(1 / exact)
    return f"1/{inverse}" if inverse and FRACTION.fullmatch(f"1/{inverse}") else str(exact)


def _as_decimal(exact: Fraction) -> str | None:
    decimal = to_decimal(rounded(exact, _MOST_DECIMALS), _MOST_DECIMALS)
    return plain(decimal) if decimal == exact else None
