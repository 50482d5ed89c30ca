from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest

from projections.future_careers import continued
from projections.future_rules import NO_GROWTH, future_rules
from projections.outlook import outlook as outlook_on
from regimes.variants import with_settings
from schema.money import ONE
from schema.settings.assumptions import Assumptions
from tests.projections.model import EVENTS, at_age, careers, rules_with
from transition.due import Carried, entries_due


def outlook(facts, rules, option, year, leaving, **books):
    future = future_rules(rules, year + 60, after=year)
    return outlook_on(facts, future, option, year, leaving, **books)


def row(rules, year):
    return rules.schemes["employee"].parameters.series.row(year)


def test_each_column_grows_by_its_own_assumption():
    amounts = dict.fromkeys(["ceiling", "minimum_right", "minimum_pension"], 10000)
    rules = rules_with(reference_wage=10000, price_index=100, **amounts)
    future = row(future_rules(rules, 2021), 2021)
    assert (future["price_index"], future["reference_wage"]) == ("102", "10353")
    assert (future["ceiling"], future["minimum_right"]) == ("10327.5", "10327.5")
    assert (future["minimum_pension"], future["replacement_rate"]) == ("10302", "0.55")


def test_without_growth_later_rows_give_way_to_the_latest_parameters():
    rules = rules_with()
    future = row(future_rules(rules, 2030, after=2018, assumptions=NO_GROWTH), 2030)
    assert future["reference_wage"] == row(rules, 2018)["reference_wage"]
    assert future["ceiling"] == "none"


def test_assumptions_may_differ_by_year_and_an_override_is_carried_on():
    future = future_rules(
        rules_with(price_index=100),
        2023,
        assumptions=Assumptions(
            inflation=0, path={2022: {"inflation": Decimal("0.1")}, 2023: {"inflation": 0}}
        ),
        overrides={"employee": {2022: {"replacement_rate": Fraction(1, 2)}}},
    )
    years = [row(future, year) for year in (2021, 2022, 2023)]
    assert [each["price_index"] for each in years] == ["100", "110", "110"]
    assert [each["replacement_rate"] for each in years] == ["0.55", "0.5", "0.5"]


def test_a_career_goes_on_with_the_average_wage_to_the_month_of_retirement():
    rules = future_rules(rules_with(last=2019, reference_wage=12000), 2021)
    leaving = pl.DataFrame({"member": [1], "date": [date(2021, 4, 1)]}).cast({"member": pl.Int32})
    added = continued(careers(rules, (1955, 2018, 1)), rules, 2019, leaving).earnings.tail(2)
    # 12,000 × 1.0353, and three months of 12,000 × 1.0353².
    assert added.select("year", "cents", "days").rows() == [
        (2020, 1242360, 312),
        (2021, 321554, 78),
    ]


@pytest.mark.parametrize(("age", "coefficient"), [(64, 1), (62, 21 / 23), (66, 21 / 19)])
def test_the_pension_of_an_average_earner_in_todays_money(age, coefficient):
    rules = with_settings(rules_with(last=2019), {("assumptions", "real_wage_growth"): 0})
    facts = careers(rules, (1960, 1981, 1))
    [pension] = outlook(facts, rules, "pure", 2019, at_age(facts.members, age))["pension"]
    point_value = 0.55 * float(row(rules, 2019)["reference_wage"]) / 43
    assert pension / 100 == pytest.approx((age - 21) * point_value * coefficient, abs=0.25)


@pytest.mark.parametrize("regime", ["account", "points"])
@pytest.mark.parametrize("option", ["progressive", "combined", "mixed"])
def test_the_projection_pays_what_the_books_would(regime, option):
    bands = [{"from_age": 0, "new_share": "0.25"}, {"from_age": 62, "new_share": 0}]
    rules = rules_with(lambda year: 0.01, minimum_right=20000, minimum_pension=19000)
    changes = {("transition", "bands"): bands, ("schemes", "employee", "regime"): regime}
    rules = with_settings(rules, changes)
    facts = careers(rules, (1957, 1976, 1), (1958, 1980, "0.3"), (1959, 2020, 2), last=2020)
    half = (2, date(2020, 6, 1), "retire", None, ONE // 2, None, None, None, False)
    facts = replace(facts, events=pl.DataFrame([half], EVENTS, orient="row"))
    leaving, future = at_age(facts.members, 65), future_rules(rules, 2024)
    whole = continued(facts, future, 2020, leaving)

    def paid(member, year):
        sheet = entries_due(whole, future, option, year).closing["employee"].filter(member=member)
        return sheet["new_pension"].item() + sheet["old_pension"].item()

    expected = [paid(1, 2022), paid(2, 2023), paid(3, 2024)]
    assert outlook(facts, rules, option, 2020, leaving)["nominal"].to_list() == expected

    due = entries_due(facts, rules, option, 2020)
    accounts = [account.name for account in rules.schemes["employee"].accounts]
    balances = due.closing["employee"].unpivot(
        accounts, index="member", variable_name="account", value_name="amount"
    )
    books = Carried(2020, due.memberships, balances.with_columns(scheme=pl.lit("employee")))
    from_books = outlook(facts, rules, option, 2020, leaving, carried=books)
    assert from_books["nominal"].to_list() == expected


def test_without_a_life_table_a_balance_is_paid_at_face_value_and_marked():
    rules = rules_with(life_table=False)
    facts = careers(rules, (1960, 1981, 1))
    early = at_age(facts.members, 61)
    found = outlook(facts, rules, "pure", 2019, early).row(0, named=True)
    reduced = outlook(facts, rules_with(), "pure", 2019, early).row(0, named=True)
    assert (found["at_face_value"], reduced["at_face_value"]) == (True, False)
    assert reduced["nominal"] == round(found["nominal"] * 21 / 24)


def test_the_dead_and_the_retired_have_no_outlook():
    rules = rules_with()
    facts = careers(rules, (1958, 1980, 1), (1958, 1980, 1), (1958, 1980, 1), last=2020)
    gone = [
        (member, date(2020, 6, 1), event, None, ONE, None, None, None, False)
        for member, event in ((1, "death"), (2, "retire"))
    ]
    facts = replace(facts, events=pl.DataFrame(gone, EVENTS, orient="row"))
    found = outlook(facts, rules, "pure", 2020, at_age(facts.members, 60))
    assert found.select("member", "date").rows() == [(3, date(2021, 1, 1))]
