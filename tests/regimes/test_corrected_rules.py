"""The corrected rules, the underpin and a change of household, on figures worked by hand."""

from decimal import Decimal

import polars as pl
import pytest

from loaders.rules.reading import read_rules
from regimes.catalogue import REGIMES
from regimes.variants import with_settings
from tests.regimes.population import write_preset
from tests.regimes.support import (
    Books,
    event,
    facts_of,
    pay,
    rules_of,
    series,
    sure_death_after,
)
from transition.due import entries_due

RATES = {"replacement_rate": "0.5", "reference_career": 40}


def rules(old_regime="employee", columns=(), transition=(), **settings):
    rows = series(1960, 2030, **RATES | dict(columns))
    made = rules_of(
        "account", rows, old_regime=old_regime, life_table=sure_death_after(84), **settings
    )
    return with_settings(
        made, {("transition", key): value for key, value in dict(transition).items()}
    )


def career(years, amount=45_000, **more):
    return [pay(1, year, amount, **more) for year in years]


def normal_age(born, earnings, **settings):
    facts = facts_of([born], earnings, [event(1, "2026-01-01")])
    postings = entries_due(facts, rules(**settings), "pure", 2026, traced=True).postings
    [note] = [each.entries["note"].item() for each in postings if each.formula.kind == "award"]
    return note.split("e(")[1].split(")")[0]


@pytest.mark.parametrize(
    ("born", "earnings", "settings", "expected"),
    [
        # 37 years and the six months before the 60th birthday.
        ("1960-07-15", career(range(1983, 2026)), {}, "62.5"),
        ("1960-01-15", career([1976]) + career(range(1986, 2026)), {}, "65"),
        ("1960-01-15", career(range(1976, 2026)), {}, "60"),
        ("1960-01-15", career(range(1983, 2026), days=156), {}, "67"),
        ("1960-01-15", career(range(1983, 2026), days=156), {"career_year_days": 156}, "63"),
        # The earliest age is reached in April 2022, after 39 years and 3 months.
        ("1960-10-15", career(range(1983, 2026)), {"earliest_age": "61.5"}, "62.25"),
    ],
)
def test_the_normal_age_is_when_the_reference_career_would_be_complete(
    born, earnings, settings, expected
):
    assert normal_age(born, earnings, **settings) == expected


def civil_servant(earnings, events=(), year=2019, option="progressive", **more):
    facts = facts_of(["1955-01-01"], earnings, events)
    return Books(rules("civil-servant", **more), facts, year, option)


def test_a_row_of_one_day_weighs_one_day():
    earnings = [*career(range(2015, 2019), 31_200), pay(1, 2019, 1349, days=1)]
    # 126,149 over 1,249 days is 101 a day, and 1,249 days earn 1,249 / 18,720 of a year's.
    assert civil_servant(earnings)["old_rights"] == "2102.48"


@pytest.mark.parametrize(("year", "expected"), [(2010, "2000.00"), (2016, "2200.00")])
def test_pay_with_no_days_counts_only_inside_the_window(year, expected):
    earnings = [*career([2014, 2015, 2017, 2018], 30_000), pay(1, year, 12_000, days=0)]
    assert civil_servant(earnings)["old_rights"] == expected


def test_a_civil_servant_with_no_days_has_no_rights():
    assert civil_servant([pay(1, 2019, 12_000, days=0)])["old_rights"] == "0.00"


@pytest.mark.parametrize(
    ("option", "transition", "expected"),
    [
        ("progressive", {}, {"award": "37500.00", "maximum": "-4500.00"}),
        ("mixed", {}, {"award": "18750.00", "maximum": "-2250.00"}),
        ("pure", {"underpin": "old-regime"}, None),
    ],
)
def test_the_maximum_limits_the_family_rate(option, transition, expected):
    books = civil_servant(
        career(range(1990, 2020), 60_000),
        [event(1, "2020-01-01", family=True)],
        2020,
        option,
        columns={"maximum_pension": 33_000, "ceiling": 40_000},
        transition=transition,
    )
    if expected:
        assert books.entries("old_pension", 2020) == expected
    else:
        assert books["pension_in_payment"] == "33000.00"


@pytest.mark.parametrize(
    ("retires", "expected"), [("2019-12-01", "600.00"), ("2020-01-01", "960.00")]
)
def test_wage_revaluation_is_for_retirements_from_the_transition_on(retires, expected):
    made = rules(
        "wage-revaluation",
        {"reference_wage": {1960: 20_000, 2015: 40_000}},
        old={"correction_coefficient": "0.8"},
    )
    facts = facts_of(["1955-01-01"], career([2010]), [event(1, retires)])
    assert Books(made, facts, 2020, "progressive")["pension_in_payment"] == expected


def test_the_top_up_follows_prices_and_counts_an_earlier_partial_award():
    made = rules(
        columns={"price_index": {1960: 100, 2022: 110}}, transition={"underpin": "past-rights"}
    )
    events = [event(1, "2020-01-01", share="0.5"), event(1, "2021-01-01")]
    facts = facts_of(["1960-01-01"], career(range(2000, 2020)), events)
    retired, later = (Books(made, facts, year, "combined") for year in (2021, 2022))
    top_up = Decimal(retired.entries("old_pension", 2021)["underpin"])
    assert retired["pension_in_payment"] == "12000.00"
    assert Decimal(later["pension_in_payment"]) == 12_000 + round(top_up / 10, 2)


def preset_pensions(tmp_path, regime, option, events, changes=()):
    made = with_settings(read_rules(write_preset(tmp_path, regime).path), dict(changes))
    name = next(iter(made.schemes))
    earnings = [
        pay(member, year, 60_000, scheme=name) for member in (1, 2) for year in range(2005, 2020)
    ]
    closing = entries_due(
        facts_of(["1953-05-01"] * 2, earnings, events), made, option, 2022
    ).closing
    paid = [each.name for each in made.schemes[name].accounts if each.in_payment]
    return closing[name].select(pl.sum_horizontal(paid)).to_series().to_list()


@pytest.mark.parametrize("option", ["progressive", "combined"])
@pytest.mark.parametrize("regime", REGIMES)
def test_the_widowed_get_what_a_single_person_gets(tmp_path, regime, option):
    events = [
        event(1, "2020-06-01"),
        event(2, "2020-06-01", family=True),
        event(2, "2021-03-10", "household"),
    ]
    scheme = next(iter(read_rules(write_preset(tmp_path / "names", regime).path).schemes))
    changes = {("schemes", scheme, "family_rate"): "0.9"}
    single, widowed = preset_pensions(tmp_path / "fund", regime, option, events, changes)
    assert single > 0
    assert abs(widowed - single) <= 2


def test_a_swede_who_retired_before_the_transition_gets_the_guarantee_too(tmp_path):
    events = [event(1, "2019-12-01"), event(2, "2020-01-01")]
    earlier, later = preset_pensions(tmp_path, "notional", "combined", events)
    assert earlier == later
