from decimal import Decimal

import pytest

from schema.errors import Refused
from tests.regimes.support import (
    Books,
    event,
    facts_of,
    pay,
    rules_of,
    series,
    sure_death_after,
    table,
)

COLUMNS = {
    "price_base_amount": 44_800,
    "income_base_amount": 60_000,
    "floor_share": "0.423",
    "cap_multiple": "7.5",
    "own_contribution_rate": "0.07",
    "notional_rate": "0.16",
    "income_index": 100,
}
PLAIN = {"own_contribution_rate": 0, "cap_multiple": "none", "notional_rate": 1}
"""Earnings are credited as they are."""
FUNDED = PLAIN | {"notional_rate": 0, "funded_rate": 1, "funded_return": 0}
DIVISORS = table(
    "birth_year,age,divisor 1959,61,20 1959,62,19 1959,63,18 1959,64,17 1959,65,20 1959,66,10"
)
TAPER = [
    {"pension": 0, "top_up": "2.13"},
    {"pension": "1.26", "top_up": "0.87"},
    {"pension": "3.07", "top_up": 0},
]


def notional(columns=PLAIN, *, factors="year,age", **settings):
    defaults = {
        "life_table": sure_death_after(84),
        "files": {"divisors.csv": DIVISORS, "factors.csv": table(factors)},
        "divisors": "divisors.csv",
        "inheritance_factors": "factors.csv",
        "advance_rate": 0,
        "funded_advance_rate": 0,
    }
    return rules_of("notional", series(**COLUMNS | columns), **defaults | settings)


def born_1959(*events, earnings=()):
    """With 380,000 on the account from 2020."""
    return facts_of(["1959-01-01"], [pay(1, 2019, 380_000), *earnings], events)


@pytest.mark.parametrize(
    ("earnings", "income"),
    [("18949.99", "0.00"), ("18950", "17623.50"), ("400000", "372000.00"), ("900000", "450000.00")],
)
def test_the_floor_of_18_950_the_own_contribution_and_the_cap(earnings, income):
    facts = facts_of(["1980-01-01"], [pay(1, 2020, earnings)])
    assert Books(notional({}), facts, 2020)["pensionable_income"] == income


def test_a_year_has_one_entry_for_each_term():
    columns = PLAIN | {
        "income_index": {2010: 100, 2021: 125},
        "balance_index": {2021: 110},
        "cost_factor": {2021: "0.999"},
    }
    factors = "year,age,f1,f2 2020,40,, 2021,41,1.01,1.002"
    rules = notional(columns, factors=factors, inheritance_gains="published", round_down=True)
    facts = facts_of(["1980-01-01"], [pay(1, 2019, 100_000), pay(1, 2020, 50_000)])
    assert list(Books(rules, facts, 2021).entries("balance", 2021).items()) == [
        ("inheritance", "1000.00"),
        ("accrual", "50000.00"),
        ("balancing", "-6000.00"),
        ("inheritance_by_table", "290.00"),
        ("revaluation", "14529.00"),
        ("costs", "-159.82"),
        ("rounding", "-0.18"),
    ]


def test_a_stated_ratio_brakes_the_index_until_it_has_caught_up():
    rules = notional(PLAIN | {"balance_ratio": {2021: "0.97", 2022: 1, 2023: "1.3"}})
    by_year = [Books(rules, born_1959(), year)["balance"] for year in (2021, 2022, 2023)]
    assert by_year == ["376200.00", "376200.00", "380000.00"]


def test_a_combined_opening_does_not_credit_its_last_year_again():
    books = Books(notional(), born_1959(), 2020, "combined")
    assert (books["balance"], books["accrued_pension"]) == ("101333.40", "5066.67")


def test_the_dead_leave_their_balance_to_their_cohort_to_the_cent():
    born = ["1980-01-01"] * 4 + ["1981-01-01"]
    rows = [pay(n, 2019, "100000.01") for n in range(1, 6)]
    books = Books(notional(), facts_of(born, rows, [event(4, "2020-05-01", "death")]), 2020)
    assert [books["balance", n] for n in range(1, 6)] == [
        "133333.35",
        "133333.35",
        "133333.34",
        "0.00",
        "100000.01",
    ]


def test_a_cohort_with_no_survivor_leaves_its_balances_to_the_others():
    born = ["1980-01-01", "1981-01-01", "1982-01-01"]
    rows = [pay(n, 2019, n * 100_000) for n in (1, 2, 3)]
    books = Books(notional(), facts_of(born, rows, [event(2, "2020-05-01", "death")]), 2020)
    assert [books["balance", n] for n in (1, 2, 3)] == ["150000.00", "0.00", "450000.00"]


def test_from_60_gains_come_from_the_life_table_and_not_from_the_dead():
    life_table = [
        row | {"qx": "0.2"} if row["age"] == "60" else row for row in sure_death_after(84)
    ]
    rows = [pay(n, 2019, 90_000) for n in (1, 2, 3)]
    facts = facts_of(
        ["1960-01-01", "1960-01-01", "1961-01-01"], rows, [event(2, "2020-05-01", "death")]
    )
    books = Books(notional(life_table=life_table), facts, 2020)
    assert [books["balance", n] for n in (1, 3)] == ["100000.00", "90000.00"]


def test_a_divisor_is_linear_by_month_and_weighted_by_the_new_share():
    facts = born_1959(event(1, "2020-07-01", share="0.25"))
    assert Books(notional(), facts, 2020)["new_pension"] == "4871.79"  # 95,000 / 19.5
    assert Books(notional(), facts, 2020, "mixed")["new_pension"] == "2435.90"


def test_a_pension_follows_the_index_less_the_advance():
    rules = notional(PLAIN | {"income_index": {2010: 100, 2022: "106.68"}}, advance_rate="0.016")
    assert Books(rules, born_1959(event(1, "2021-01-01")), 2022)["new_pension"] == "21000.00"


def test_an_early_pension_gets_the_final_divisor_at_65():
    books = Books(notional(), born_1959(event(1, "2021-01-01")), 2025)
    assert books.entries("new_pension", 2024) == {"recalculation": "-4000.00"}  # 16 / 20
    assert books["new_pension"] == "16000.00"


def test_computed_divisors_change_tables_at_65():
    tables = sure_death_after(84) + sure_death_after(89, year=2022)
    rules, facts = notional(life_table=tables, divisors=None), born_1959(event(1, "2021-01-01"))
    assert Books(rules, facts, 2023)["new_pension"] == "16858.92"  # 380,000 / 22.54
    assert Books(rules, facts, 2024)["new_pension"] == "13423.93"  # × 19.54 / 24.54


def test_work_after_a_full_retirement_raises_the_pension():
    facts = born_1959(event(1, "2021-01-01"), earnings=[pay(1, 2022, 193_000)])
    books = Books(notional(), facts, 2023)
    assert books.entries("new_pension", 2023) == {"later_award": "9772.15"}  # at 64 years 11 months
    assert books["balance"] == "0.00"


def test_a_suspended_half_returns_to_the_account_and_resumes_as_a_half():
    facts = born_1959(
        event(1, "2021-01-01", share="0.5"),
        event(1, "2022-01-01", "suspend"),
        event(1, "2022-06-01", "suspend"),
        event(1, "2023-01-01", "resume"),
        event(1, "2023-06-01", "resume"),
    )
    suspended, resumed = (Books(notional(), facts, year) for year in (2022, 2023))
    assert (suspended["pension_in_payment"], suspended["balance"]) == ("0.00", "370000.00")
    assert (resumed["pension_in_payment"], resumed["balance"]) == ("10882.35", "185000.00")


def test_a_years_events_go_in_date_order():
    events = [event(1, "2021-01-01"), event(1, "2021-04-01", "suspend")]
    assert Books(notional(), born_1959(*events), 2021)["balance"] == "375000.00"
    again = born_1959(*events, event(1, "2021-07-01", share="0.5"))
    assert Books(notional(), again, 2021)["balance"] == "187500.00"


def test_the_funded_account_earns_its_return_less_fees_and_its_own_gains():
    columns = {"funded_rate": "0.025", "funded_return": "0.1", "funded_fee": "0.01"}
    rows = [pay(n, 2019, 400_000) for n in (1, 2)]
    facts = facts_of(["1955-01-01"] * 2, rows, [event(2, "2020-05-01", "death")])
    assert Books(notional(columns), facts, 2020).entries("funded_balance", 2020) == {
        "accrual": "9300.00",
        "return": "930.00",
        "costs": "-102.30",
        "inheritance": "10127.70",
    }


def couple(*events):
    return facts_of(["1955-01-01", "1960-01-01"], [pay(n, 2019, 100_000) for n in (1, 2)], events)


def test_a_transfer_reaches_the_spouse_less_6_percent():
    books = Books(
        notional(FUNDED), couple(event(1, "2020-03-01", "transfer", "0.5", partner=2)), 2020
    )
    assert (books["funded_balance", 1], books["funded_balance", 2]) == ("50000.00", "147000.00")


def test_nothing_is_transferred_to_a_spouse_who_has_died():
    facts = couple(event(2, "2020-02-01", "death"), event(1, "2020-03-01", "transfer", partner=2))
    books = Books(notional(FUNDED, inheritance_gains="none"), facts, 2020)
    assert books["funded_balance"] == "100000.00"


def test_a_two_life_annuity_is_lower_and_goes_on_to_the_survivor():
    rules, death = (
        notional(FUNDED | {"funded_return": {2010: 0, 2021: "0.1"}}),
        event(1, "2021-06-01", "death"),
    )
    alone, joint = event(1, "2020-01-01"), event(1, "2020-01-01", partner=2)
    assert Books(rules, couple(alone), 2020)["pension_in_payment"] == "5117.71"  # / 19.54
    assert Books(rules, couple(joint), 2020)["pension_in_payment"] == "4074.98"  # / 24.54
    assert Books(rules, couple(alone, death), 2021)["pension_in_payment", 2] == "0.00"
    assert Books(rules, couple(joint, death), 2021)["pension_in_payment", 2] == "4482.48"


@pytest.mark.parametrize(
    ("earned", "family", "top_up"),
    [
        (1000, False, "94424.00"),
        (56_448, False, "38976.00"),
        (96_992, False, "19488.00"),
        (150_000, False, "0.00"),
        (1000, True, "44800.00"),
    ],
)
def test_the_guarantee_tapers(earned, family, top_up):
    rules = notional(guarantee_pension=[{"single": TAPER, "family": [{"pension": 0, "top_up": 1}]}])
    facts = facts_of(
        ["1959-01-01"], [pay(1, 2019, earned * 20)], [event(1, "2024-01-01", family=family)]
    )
    books = Books(rules, facts, 2024)
    assert books["guarantee_pension"] == top_up
    assert Decimal(books["pension_in_payment"]) == earned + Decimal(top_up)


def test_the_guarantee_starts_at_65_and_stops_with_a_suspension():
    rules = notional(guarantee_pension=[{"single": TAPER}])
    facts = born_1959(event(1, "2021-01-01"), event(1, "2025-01-01", "suspend"))
    by_year = [Books(rules, facts, year)["guarantee_pension"] for year in (2023, 2024, 2025)]
    assert by_year == ["0.00", "79424.00", "0.00"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"inheritance_gains": "published", "inheritance_factors": None}, "need their table"),
        ({"inheritance_gains": "published", "factors": "year,age 2021,40"}, "no row for 2020"),
        ({"factors": "year,age,f1 2020,40,0.002"}, "Give 1 to 2"),
        ({"guarantee_pension": [{"single": TAPER[::-1]}]}, "must start at 0 and rise"),
        (
            {"life_table": None, "inheritance_gains": "none", "normal_age": 67},
            "born in 1959 at age 67",
        ),
    ],
)
def test_rules_that_do_not_fit_are_refused(settings, message):
    with pytest.raises(Refused, match=message):
        Books(notional(**settings), born_1959(), 2020)
