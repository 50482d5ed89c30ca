from decimal import Decimal
from fractions import Fraction

import pytest

from regimes.defined_return.actuarial import Cohort, conversion_coefficient
from regimes.engine.life_table import LifeTable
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

FLAT = series(contribution_rate="0.25", wage_bill=100)
GROWING = series(
    contribution_rate={2010: "0.2", 2021: "0.25"},
    wage_bill={2010: 90, 2019: 100, 2020: 103, 2021: "101.7", 2023: "111.1"},
)
FROM_28_TO_22_YEARS = [{"year": "2010", "age": str(61 + n), "ex": str(28 - n)} for n in range(7)]


def defined_return(rows=FLAT, life_table=FROM_28_TO_22_YEARS, **settings):
    return rules_of("defined-return", rows, life_table=life_table, **settings)


@pytest.mark.parametrize(
    ("age", "published"),
    [(61, 3571), (62, 3704), (63, 3846), (64, 4000), (65, 4167), (66, 4348), (67, 4545)],
)
def test_100_000_points_by_age_and_by_pivot_age(age, published):
    facts = facts_of([f"{2020 - age}-03-01"], [pay(1, 2020, 400_000)], [event(1, "2020-03-01")])
    by_age, by_pivot = (
        Books(defined_return(unit="points", conversion=conversion), facts, 2020)
        for conversion in ("by-age", "pivot-age")
    )
    assert by_age.entries("balance", 2020)["accrual"] == "100000.000000"
    assert round(Decimal(by_age["new_pension"])) == published
    assert by_pivot["new_pension"] == by_age["new_pension"]
    assert by_pivot.entries("new_pension", 2020)["award"] == "4000.00"


@pytest.mark.parametrize(("front_loading", "published"), [("0", 18_360), ("0.018", 23_000)])
def test_500_000_of_rights_front_loaded(front_loading, published):
    rules = defined_return(
        life_table=table("year,age,ex 2010,64,27.2"), front_loading=front_loading
    )
    facts = facts_of(["1956-03-01"], [pay(1, 2020, 2_000_000)], [event(1, "2020-03-01")])
    assert abs(Decimal(Books(rules, facts, 2020)["new_pension"]) / published - 1) < Decimal("0.002")


def test_the_coefficient_sums_the_chances_of_survival():
    life_table = table("year,age,qx 2010,64,0.2 2010,65,0.5 2010,66,1")
    facts = facts_of(["1956-03-01"], [pay(1, 2020, 4000)], [event(1, "2020-03-01")])
    books = Books(defined_return(life_table=life_table, front_loading="0.1"), facts, 2020)
    assert books["new_pension"] == "485.94"  # 1000 / (1 + 0.8/1.1 + 0.4/1.21)


def test_a_cohort_keeps_the_table_of_the_year_it_could_first_retire():
    life_table = sure_death_after(83) + sure_death_after(88, year=2018)
    facts = facts_of(["1957-01-01", "1958-01-01"], [pay(1, 2020, 4000), pay(2, 2020, 4000)])
    books = Books(defined_return(life_table=life_table), facts, 2020)
    assert (books["accrued_pension", 1], books["accrued_pension", 2]) == ("50.00", "40.00")


def test_a_front_loaded_pension_is_indexed_below_the_rights():
    rows = series(contribution_rate="0.25", wage_bill={2010: 100, 2021: "107.1"})
    facts = facts_of(["1956-03-01"], [pay(1, 2020, 400_000)], [event(1, "2020-03-01", share="0.5")])
    before, after = (
        Books(defined_return(rows, front_loading="0.02"), facts, y) for y in (2020, 2021)
    )
    assert after["balance"] == "53550.00"
    assert Decimal(after["new_pension"]) == round(
        Decimal(before["new_pension"]) * Decimal("1.05"), 2
    )


def test_rights_can_follow_the_average_wage_and_the_trend_in_contributors():
    rows = series(
        contribution_rate="0.25", reference_wage={2010: 100, 2021: 102}, contributors_trend="0.005"
    )
    facts = facts_of(["1980-01-01"], [pay(1, 2020, 40_000)])
    books = Books(defined_return(rows, indexation="average-wage"), facts, 2021)
    assert books.entries("balance", 2021) == {"revaluation": "251.00"}


@pytest.mark.parametrize("option", ["pure", "combined", "mixed"])
def test_money_and_points_give_the_same_pension(option):
    career = [pay(1, year, 31_234 + 777 * (year - 2010)) for year in range(2010, 2024)]
    events = [event(1, "2021-07-01", share="0.4"), event(1, "2023-11-01")]
    facts = facts_of(["1959-02-17"], career, events)
    money, points = (
        Decimal(
            Books(defined_return(GROWING, unit=unit, opening_point_price=10), facts, 2024, option)[
                "new_pension"
            ]
        )
        for unit in ("money", "points")
    )
    assert money > 2000
    assert abs(money - points) <= Decimal("0.01")


def test_a_pure_opening_grows_each_contribution_by_the_index():
    facts = facts_of(["1980-01-01"], [pay(1, 2018, 45_000), pay(1, 2019, 10_000)])
    assert Books(defined_return(GROWING), facts, 2019)["balance"] == "12000.00"


def test_a_missing_wage_bill_is_named():
    facts = facts_of(["1980-01-01"], [pay(1, 2020, 1)])
    with pytest.raises(Refused, match="no wage_bill for 2019"):
        Books(defined_return(series(contribution_rate="0.25")), facts, 2020)


def test_a_cohort_converts_by_the_death_rates_that_it_will_meet():
    rates = {64: "0.1", 65: "0.2", 66: "1"}
    table = LifeTable("lives", 2020, [{"age": str(age), "qx": q} for age, q in rates.items()])
    cohort = Cohort(1958, Decimal("0.5"))  # 64 in 2022, when the rates have halved twice
    years = 1 + Fraction("0.975") + Fraction("0.975") * Fraction("0.975")
    assert conversion_coefficient(table, 64 * 12, Decimal(0), cohort) == 1 / years
