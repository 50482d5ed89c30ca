from decimal import Decimal

import pytest

from regimes.rules import Rules
from tests.regimes.support import Books, event, facts_of, pay, rules_of, series, sure_death_after
from transition.due import entries_due

POINT_VALUE = {"replacement_rate": "0.5", "reference_career": 40}


def old_rights(old_regime, career, settings=None, **columns):
    rows = series(first=1960, **POINT_VALUE, **columns)
    rules = rules_of("account", rows, old_regime=old_regime, old=settings or {})
    return Books(rules, facts_of(["1945-01-01"], career), 2019, "progressive")["old_rights"]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({}, "600.00"),
        ({"ceiling": 30_000}, "400.00"),
        ({"old_coefficient": "0.5"}, "300.00"),
        ({"old_coefficient": "0.5", "old_threshold": 30_000}, "300.00"),
        (
            {"old_coefficient": "0.5", "old_threshold": 30_000, "old_coefficient_above": "0.1"},
            "220.00",
        ),
        (
            {"old_coefficient": {2010: "0.5", 2016: 1}, "price_index": {1960: 100, 2019: 150}},
            "450.00",
        ),
    ],
)
def test_a_self_employed_income_is_corrected_before_it_is_revalued(columns, expected):
    assert old_rights("self-employed", [pay(1, 2015, 45_000)], **columns) == expected


def test_the_self_employed_have_no_minimum_right():
    career = [pay(1, year, 7500) for year in range(2000, 2020)]
    minimum = {"minimum_right": 15_000, "minimum_right_cap": 90_000}
    assert old_rights("employee", career, **minimum) == "4000.00"
    assert old_rights("self-employed", career, **minimum) == "2000.00"


def test_a_civil_servant_gets_sixtieths_of_the_last_ten_full_time_salaries():
    early = [pay(1, year, 1000) for year in range(1990, 2000)]
    half_time = [pay(1, year, 15_000, days=156) for year in range(2004, 2010)]
    last = [pay(1, year, 90_000) for year in range(2016, 2020)]
    prices = {1960: 100, 2016: 200}
    career, columns = early + half_time + last, {"price_index": prices, "ceiling": 20_000}
    # 6 × 30,000 and 4 × 90,000 over 7 full years, times 17 years of service over 60.
    assert old_rights("civil-servant", career, **columns) == "21857.14"
    # By years, the mean is that of 6 × 60,000 and 4 × 90,000.
    assert old_rights("final-salary", career, {"mean_salary_by": "years"}, **columns) == "20400.00"


@pytest.mark.parametrize(
    ("years", "columns", "settings", "expected"),
    [
        (3, {}, {}, "3000.00"),
        (50, {}, {}, "45000.00"),
        (50, {"maximum_pension": 41_000}, {}, "41000.00"),
        (11, {}, {"career_fraction": 55}, "12000.00"),
    ],
)
def test_a_civil_servants_pension_and_its_maxima(years, columns, settings, expected):
    career = [pay(1, year, 60_000) for year in range(2020 - years, 2020)]
    assert old_rights("civil-servant", career, settings, **columns) == expected


def test_a_mixed_career_earns_in_each_scheme_at_its_own_point_value():
    wages = {"employee": 40_000, "self-employed": 20_000, "civil-servant": 80_000}
    tables = {
        name: series(
            reference_wage={2010: wage, 2023: 2 * wage if name == "employee" else wage},
            **POINT_VALUE,
        )
        for name, wage in wages.items()
    }
    given = {
        "name": "Test",
        "life_table": "life",
        "transition": {"year": 2020},
        "schemes": {
            name: {"regime": "points", "old_regime": name, "series": name} for name in wages
        },
    }
    rules = Rules(given, lambda file, _: tables.get(file) or sure_death_after(90))
    career = [pay(1, 2020 + n, 40_000, scheme=name) for n, name in enumerate(wages)]
    facts = facts_of(["1956-01-01"], career, [event(1, "2023-01-01")])
    before, after = (entries_due(facts, rules, "pure", year).closing for year in (2022, 2023))
    assert [Decimal(before[name]["balance"].item()) / 10**6 for name in wages] == [1, 2, 0.5]
    assert [after[name]["new_pension"].item() for name in wages] == [100_000, 50_000, 50_000]


@pytest.mark.parametrize(("k", "percent"), [("0.849", "50.9"), ("0.799", "47.9")])
def test_the_single_rates_of_wage_revaluation(k, percent):
    career = [pay(1, year, 40_000) for year in range(1975, 2020)]
    pension = old_rights("wage-revaluation", career, {"correction_coefficient": k})
    assert round(Decimal(pension) / 400, 1) == Decimal(percent)
