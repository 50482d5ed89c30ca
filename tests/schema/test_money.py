from decimal import Decimal
from fractions import Fraction

import numpy as np
import polars as pl
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from schema.errors import Refused
from schema.money import (
    Factor,
    as_decimal,
    column_times,
    over,
    overflow_refused,
    prorated,
    sums_from,
    times,
)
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


sizes = st.integers(0, 62).flatmap(lambda bits: st.integers(-(2**bits) // 50, 2**bits))


@given(st.lists(st.tuples(sizes, sizes), max_size=3), st.sampled_from([-4, 0, 4]))
@example([(2**63 // (10**13 // 4096 + 4096) - 200, 10**13)], 0)
@example([(3 * 10**10, 10**12 + 50), (1, 5 * 10**11), (1, 5 * 10**11 - 1)], 0)
@settings(max_examples=400)
def test_a_columns_products_are_exact_at_every_size(pairs, shift):
    values, units = (pl.Series([pair[at] for pair in pairs], dtype=pl.Int64) for at in (0, 1))
    expected = [round_to(Fraction(a * b, 10 ** (12 - shift)), 0) for a, b in pairs]
    assume(all(abs(each) < 2**63 for each in expected))
    assert column_times(values, units, shift=shift).to_list() == expected
    for (value, factor), product in zip(pairs, expected, strict=True):
        assert column_times(pl.Series([value]), Factor(factor), shift=shift).item() == product


@pytest.mark.parametrize("largest", [10**6, 10**11])
def test_a_long_column_with_gaps_gives_what_128_bits_give(largest):
    random = np.random.default_rng(1)
    terms = pl.DataFrame(
        {
            name: pl.Series(random.integers(0, top, 40_000)).scatter(gaps, None)
            for name, top, gaps in (("amount", largest, [0, 20_000]), ("factor", 10**12, [39_999]))
        }
    )
    expected = terms.select(times(amount, pl.col("factor"))).to_series()
    assert column_times(*terms).equals(expected) and expected.null_count() == 3


def test_sums_of_stretches_are_refused_before_they_wrap():
    starts = np.array([0, 2, 3])
    assert sums_from(pl.Series([1, None, -3, 4, 5]), starts).to_list() == [1, -3, 9]
    with pytest.raises(Refused, match="too large"):
        sums_from(pl.Series([2**62, 2**62, 1, 1]), starts)
