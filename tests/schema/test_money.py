from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from schema.errors import Refused
from schema.money import Factor, as_decimal, over, overflow_refused, prorated, times
from tests.reference import round_to

amounts = st.integers(-(10**14), 10**14)
amount = pl.col("amount")


def computed(expression, value):
    return pl.DataFrame({"amount": [value]}).select(expression).item()


@pytest.mark.parametrize(
    ("cents", "expected"), [(5, 1), (15, 2), (25, 3), (-5, -1), (-25, -3), (-24, -2)]
)
def test_halves_round_away_from_zero(cents, expected):
    assert computed(times(amount, Factor.of(Decimal("0.1"))), cents) == expected


@given(amounts, st.integers(-(10**15), 10**15))
def test_a_product_is_exact(value, units):
    assert computed(times(amount, Factor(units)), value) == round_to(
        Fraction(value * units, 10**12), 0
    )


@given(amounts, st.integers(10**12, 10**18))
def test_a_quotient_is_exact(value, units):
    assert computed(over(amount, Factor(units), shift=4), value) == round_to(
        Fraction(value * 10**16, units), 0
    )


@given(amounts, st.integers(0, 400), st.integers(1, 400))
def test_a_proration_is_exact_for_odd_and_even_wholes(value, part, whole):
    expected = round_to(Fraction(value * part, whole), 0)
    assert computed(prorated(amount, part, whole), value) == expected
    assert computed(prorated(amount, part, pl.lit(whole)), value) == expected


def test_an_overflow_is_refused_and_never_wraps():
    with pytest.raises(Refused, match="too large"), overflow_refused():
        computed(times(amount, Factor.of(100)), 2**62)


def test_decimals_keep_every_digit():
    assert str(computed(as_decimal(amount), -(2**63) + 1)) == "-92233720368547758.07"
