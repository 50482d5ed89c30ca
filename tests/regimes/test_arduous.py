from decimal import Decimal

import pytest

from schema.errors import Refused
from tests.regimes.support import SCHEME, Books, event, facts_of, pay, rules_of, series

LISTED = [{"occupation": "roofer", "weight": 2}, {"occupation": "nurse", "to_year": 2020}]
JOBS = ["roofer", "nurse", "clerk"]
FACTS = facts_of(
    ["1980-01-01"] * 3,
    [pay(n, year, 0, occupation=job) for n, job in enumerate(JOBS, 1) for year in (2020, 2021)],
)


def rules(regime="points", arduous=LISTED):
    rows = series(replacement_rate="0.5", reference_career=40, arduous_envelope={2020: 1})
    return rules_of(regime, rows, arduous=arduous)


def balances(books, count=3):
    return [books["balance", member] for member in range(1, count + 1)]


def test_the_envelope_is_shared_by_weighted_days_of_the_years_occupations():
    assert balances(Books(rules(), FACTS, 2020)) == ["0.666667", "0.333333", "0.000000"]
    assert balances(Books(rules(), FACTS, 2021)) == ["1.666667", "0.333333", "0.000000"]


def test_capitals_in_an_occupation_make_no_difference():
    rows = [pay(1, 2020, 0, occupation="ÉBOUEUR"), pay(2, 2020, 0, occupation="éboueur")]
    books = Books(
        rules(arduous=[{"occupation": "Éboueur"}]), facts_of(["1980-01-01"] * 2, rows), 2020
    )
    assert balances(books, 2) == ["0.500000", "0.500000"]


def test_the_account_credits_the_value_of_the_points():
    assert balances(Books(rules("account"), FACTS, 2020)) == ["333.33", "166.67", "0.00"]


def test_equal_claims_still_add_up_to_the_envelope():
    facts = facts_of(["1980-01-01"] * 7, [pay(n, 2020, 0, occupation="nurse") for n in range(1, 8)])
    shares = balances(Books(rules(), facts, 2020), 7)
    assert sum(map(Decimal, shares)) == 1
    assert set(shares) == {"0.142857", "0.142858"}


def test_only_days_of_work_within_a_full_year_and_before_retirement_count():
    rows = [
        pay(1, 2020, 0, occupation="nurse"),
        pay(1, 2020, 0, occupation="nurse"),
        pay(2, 2020, 0, days=104, occupation="nurse"),
        pay(2, 2020, 0, days=208, occupation="nurse", assimilated=True),
        pay(3, 2019, 1),
        pay(3, 2020, 0, occupation="nurse"),
    ]
    facts = facts_of(["1955-01-01"] * 3, rows, [event(3, "2019-12-01")])
    assert balances(Books(rules(), facts, 2020)) == ["0.750000", "0.250000", "0.000000"]


def test_listing_or_ending_an_occupation_later_is_no_restatement():
    later = [LISTED[0] | {"to_year": 2024}, LISTED[1], {"occupation": "diver", "from_year": 2025}]
    one, other = (
        rules(arduous=each).schemes[SCHEME].parameters.settings for each in (LISTED, later)
    )
    assert one.binding_through(2024) == other.binding_through(2024)
    assert one.binding_through(2025) != other.binding_through(2025)


@pytest.mark.parametrize(
    ("listed", "message"), [([], "lists no occupation"), (LISTED * 2, "listed twice")]
)
def test_a_list_that_cannot_share_the_envelope_is_refused(listed, message):
    with pytest.raises(Refused, match=message):
        Books(rules(arduous=listed), FACTS, 2020)
