"""Exact arithmetic on money, points and factors. No other module multiplies or rounds an amount.

An amount is a whole number of its smallest unit: cents, or millionths of a point. A factor is a
whole number of 10⁻¹². Products are exact and rounded once, halves away from zero.
The cast from 128 bits is strict, so an overflow is an error and never a wrapped number.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schema.errors import Refused

CENTS = 2
POINTS = 6
FACTOR_DECIMALS = 12
ONE: int = 10**FACTOR_DECIMALS

MAX_INPUT_CENTS = 999_999_999_999
"""The largest amount that a file may state: 9,999,999,999.99."""

MAX_BALANCE = 10**17
"""Far enough below 2⁶³ that adding up one member's entries cannot wrap."""

_MAX_INT64 = 2**63 - 1
_ROWS_IN_CACHE = 16_384

Exact = Fraction | Decimal | int


def rounded(value: Exact, decimals: int = 0) -> int:
    """`value` as a whole number of 10^−decimals, halves away from zero."""
    scaled = Fraction(value) * 10**decimals
    size = int(abs(scaled) + Fraction(1, 2))
    return -size if scaled < 0 else size


def to_decimal(units: int, decimals: int = CENTS) -> Decimal:
    """Whole units as the number that people read: 1250 cents is 12.50."""
    return Decimal(f"{units}E-{decimals}")


def plain(value: Decimal) -> str:
    """A decimal with no exponent and no trailing zeros."""
    text = f"{value:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


@dataclass(frozen=True)
class Factor:
    """⟦x⟧: a ratio computed exactly, then rounded once to 12 decimals."""

    units: int

    @classmethod
    def of(cls, exact: Exact) -> "Factor":
        units = rounded(exact, FACTOR_DECIMALS)
        if abs(units) > _MAX_INT64:
            raise Refused(
                f"A factor of {rounded(exact):,} is past the limit of 9,000,000. "
                "Check the series for a misplaced decimal point."
            )
        return cls(units)

    def __str__(self) -> str:
        return f"{to_decimal(self.units, FACTOR_DECIMALS):f}"


def factor_units(factor: Factor | pl.Expr) -> pl.Expr:
    """One factor for all rows, or a column of factors, as whole numbers of 10⁻¹²."""
    return pl.lit(factor.units, pl.Int64) if isinstance(factor, Factor) else factor


def _wide(value: pl.Expr | int) -> pl.Expr:
    return pl.lit(value, pl.Int128) if isinstance(value, int) else value.cast(pl.Int128)


def _quotient(numerator: pl.Expr, denominator: pl.Expr | int) -> pl.Expr:
    # Polars' division floors, so subtract 1 from a negative numerator to round a half away from
    # zero. An odd denominator never gives an exact half, and needs no such step.
    below = _wide(denominator)
    negative = numerator < 0
    if not isinstance(denominator, int) or denominator % 2:
        negative = negative & (below % 2 == 0)
    return ((numerator + below // 2 - negative.cast(pl.Int128)) // below).cast(pl.Int64)


def times(amount: pl.Expr, factor: Factor | pl.Expr, *, shift: int = 0) -> pl.Expr:
    """[amount × factor]. `shift` is how many more decimals the result's unit has."""
    return _quotient(_wide(amount) * _wide(factor_units(factor)), 10 ** (FACTOR_DECIMALS - shift))


def column_times(amounts: pl.Series, factors: pl.Series | Factor, *, shift: int = 0) -> pl.Series:
    """`times` on a column, in 64 bits where that cannot overflow: three times as fast as 128."""
    amount = amounts.cast(pl.Int64).alias("amount")
    factor = pl.Series([factors.units]) if isinstance(factors, Factor) else factors.cast(pl.Int64)
    (least, most), (lowest, highest) = _bounds(amount), _bounds(factor)
    decimals = FACTOR_DECIMALS - shift
    twos, half = 2**decimals, 10**decimals // 2
    if min(least, lowest) < 0 or most * (highest // twos + twos) + half > _MAX_INT64:
        return pl.select(times(pl.lit(amount), pl.lit(factor), shift=shift)).to_series()
    products = np.empty(len(amount), np.uint64)
    left, right = _unsigned(amount), np.broadcast_to(_unsigned(factor), len(amount))
    for start in range(0, len(amount), _ROWS_IN_CACHE):
        rows = slice(start, start + _ROWS_IN_CACHE)
        if most * highest + half <= _MAX_INT64:
            products[rows] = (left[rows] * right[rows] + half) // 10**decimals
        else:
            # Divide by the powers of two first, so that the whole product is never formed.
            low = (left[rows] * (right[rows] & (twos - 1)) + half) >> decimals
            products[rows] = (left[rows] * (right[rows] >> decimals) + low) // 5**decimals
    result = pl.Series("amount", products.view(np.int64))
    if amount.has_nulls() or factor.has_nulls():
        return result.set(amount.is_null() | factor.is_null(), None)
    return result


def _unsigned(values: pl.Series) -> NDArray[np.uint64]:
    return _without_nulls(values).view(np.uint64)


def _without_nulls(values: pl.Series) -> NDArray[Any]:
    return (values.fill_null(0) if values.has_nulls() else values).to_numpy()


def _bounds(values: pl.Series) -> tuple[int, int]:
    return cast(int, values.min() or 0), cast(int, values.max() or 0)


def sums_from(amounts: pl.Series, starts: NDArray[np.intp]) -> pl.Series:
    """The sum of each stretch of `amounts`, from one of `starts` to the next."""
    longest = int(np.diff(starts, append=len(amounts)).max(initial=0))
    if longest * max(map(abs, _bounds(amounts))) > _MAX_INT64:
        raise too_large()
    values = _without_nulls(amounts).astype(np.int64, copy=False)
    return pl.Series(amounts.name, np.add.reduceat(values, starts))


def over(amount: pl.Expr, factor: Factor | pl.Expr, *, shift: int = 0) -> pl.Expr:
    """[amount / factor], for a positive factor. `shift` is as in `times`."""
    return _quotient(_wide(amount) * _wide(10 ** (FACTOR_DECIMALS + shift)), factor_units(factor))


def prorated(amount: pl.Expr | int, part: pl.Expr | int, whole: pl.Expr | int) -> pl.Expr:
    """[amount × part / whole] on whole numbers of 64 bits, with no factor rounded on the way."""
    return _quotient(_wide(amount) * _wide(part), whole)


def scaled(amount: pl.Expr, exact: Exact) -> pl.Expr:
    """[amount × exact], with no factor rounded on the way."""
    ratio = Fraction(exact)
    if max(abs(ratio.numerator), ratio.denominator) > _MAX_INT64:
        raise Refused("A setting or series value has too many digits. Round it to 12 decimals.")
    return prorated(amount, ratio.numerator, ratio.denominator)


def ratio_factor(numerator: pl.Expr, denominator: pl.Expr) -> pl.Expr:
    """⟦numerator / denominator⟧ row by row, for whole numbers below 10²⁶."""
    return _quotient(_wide(numerator) * _wide(ONE), denominator)


def floor_share(weight: pl.Expr, pot: pl.Expr, total_weight: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
    """A weight's share of a pot rounded down, and the remainder that ranks it for one more unit."""
    product, whole = _wide(weight) * _wide(pot), _wide(total_weight)
    return (product // whole).cast(pl.Int64), (product % whole).cast(pl.Int64)


def total(amount: pl.Expr) -> pl.Expr:
    """A sum over many members, in 128 bits."""
    return _wide(amount).sum()


def as_decimal(amount: pl.Expr, decimals: int = CENTS) -> pl.Expr:
    """Whole units as a decimal column, for output only: Polars rounds decimal products."""
    kind = pl.Decimal(38, decimals)
    return (amount.cast(pl.Decimal(38, 0)) * pl.lit(to_decimal(1, decimals), kind)).cast(kind)


def without_trailing_zeros(decimal: pl.Expr) -> pl.Expr:
    """A decimal column, which must have decimals, as the shortest text."""
    return decimal.cast(pl.String).str.strip_chars_end("0").str.strip_chars_end(".")


@contextmanager
def overflow_refused() -> Iterator[None]:
    """Turn an overflow in a cast from 128 bits into a refusal that the user can act on."""
    try:
        yield
    except pl.exceptions.InvalidOperationError as error:
        if "i128" not in str(error):
            raise
        raise too_large() from None


def too_large() -> Refused:
    return Refused(
        "An amount is too large to keep exactly. "
        "Check the series and the earnings for a misplaced decimal point."
    )
