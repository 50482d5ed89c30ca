"""The indexed regime's rules, on frames."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from ledger import recorded_rules
from projections.future_rules import NO_GROWTH, future_rules
from schema.errors import Refused
from tests.regimes.indexed_reference import Plan
from tests.regimes.support import SCHEME, Books, event, facts_of, pay, rules_of, series, table

FACTORS = "age,factor 64,0.85 65,0.91 66,0.95 67,1 68,1.06"


def plan(factors=None, columns=(), **settings):
    usual = {"reference_wage": None, "accrual_rate": "1/49", "revaluation": "0.03"}
    if factors:
        settings |= {"factors": "factors.csv", "files": {"factors.csv": table(factors)}}
    return rules_of("indexed", series(**usual | dict(columns)), **settings)


def retiring(day, **more):
    return facts_of(["1956-01-01"], [pay(1, 2020, 49_000)], [event(1, day, **more)])


@pytest.mark.parametrize(
    ("settings", "balances"),
    [({}, ["600.00", "618.00"]), ({"revalue_new_accrual": True}, ["618.00", "636.54"])],
)
def test_29_400_at_a_forty_ninth(settings, balances):
    facts = facts_of(["1980-01-01"], [pay(1, 2020, 29_400)])
    assert [Books(plan(**settings), facts, year)["balance"] for year in (2020, 2021)] == balances


@pytest.mark.parametrize(
    ("earnings", "prorated", "credit"),
    [(9_000, False, "0.00"), (14_900, False, "100.00"), (9_900, True, "100.00")],
)
def test_the_offset_of_half_a_year(earnings, prorated, credit):
    rules = plan(columns={"offset": 10_000}, prorate_offset=prorated)
    for year in (2019, 2020):
        facts = facts_of(["1980-01-01"], [pay(1, year, earnings, days=156)])
        assert Books(rules, facts, year)["balance"] == credit


@pytest.mark.parametrize(
    ("day", "pension"),
    [
        ("2020-01-01", "850.00"),
        ("2020-04-30", "865.00"),
        ("2020-05-01", "870.00"),
        ("2026-01-01", "1060.00"),
    ],
)
def test_the_factor_is_linear_by_completed_month_and_level_after_the_last_age(day, pension):
    assert (
        Books(plan(FACTORS, {"revaluation": 0}), retiring(day), int(day[:4]))["new_pension"]
        == pension
    )


def test_new_factors_apply_from_their_year_and_need_no_restatement():
    before = plan(FACTORS, {"revaluation": 0})
    after = plan(FACTORS.replace("factor", "factor,year") + " 65,0.80,2021", {"revaluation": 0})
    assert Books(after, retiring("2020-07-01"), 2020)["new_pension"] == "880.00"
    assert Books(after, retiring("2021-01-01"), 2021)["new_pension"] == "800.00"
    assert not recorded_rules.changes(recorded_rules.Books(before, "pure", 2020), after)
    assert recorded_rules.changes(recorded_rules.Books(before, "pure", 2021), after)


def test_a_rate_written_another_way_and_a_new_outlook_are_no_change():
    books = recorded_rules.Books(plan(columns={"accrual_rate": "1/50"}), "pure", 2024)
    same = plan(columns={"accrual_rate": "0.020"}, revaluation_margin="0.01")
    assert not recorded_rules.changes(books, same)
    assert recorded_rules.changes(books, plan())


def test_a_capital_with_no_factors_is_refused_when_it_needs_them():
    rules = plan(holds="capital")
    with pytest.raises(Refused, match=r"schemes\.main\.factors: a capital needs factors"):
        Books(rules, retiring("2023-01-01"), 2020)


@pytest.mark.parametrize(
    ("given", "problem"),
    [
        ({"factors": "age,factor 60,85"}, "85% is 0.85"),
        ({"factors": "age,factor 67,17.5", "holds": "capital"}, "a divisor of 17.5 is 1/17.5"),
        ({"factors": "age,factor 60,0.8 62,0.9"}, "no factor for age 61"),
        ({"factors": "age,factor 60,0.8 60,0.9"}, "a second row for age 60"),
        ({"factors": "age,factor"}, "has no rows"),
        ({"columns": {"revaluation": 1}}, "revaluation: 1 would be 100%"),
        ({"columns": {"indexation": "2.5"}}, "indexation: found '2.5'"),
        ({"columns": {"accrual_rate": "49/1"}}, "accrual_rate: found"),
        ({"columns": {"revaluation": "1/49"}}, "revaluation: found '1/49'"),
    ],
)
def test_slips_in_the_rules_are_refused(given, problem):
    with pytest.raises(Refused, match=problem):
        plan(**given)


@pytest.mark.parametrize(
    ("settings", "rate"),
    [
        ({}, "0.02"),
        ({"revaluation_margin": "0.016"}, "0.036"),
        ({"revaluation_follows": "wages"}, "0.0353"),
        ({"revaluation_follows": "nothing", "revaluation_margin": "0.04"}, "0.04"),
    ],
)
def test_an_exceptional_last_year_is_not_repeated_for_ever(settings, rate):
    rules = plan(columns={"revaluation": "0.101"}, **settings)

    def row(**how):
        return future_rules(rules, 2040, **how).schemes[SCHEME].parameters.series.row(2040)

    assert (row()["revaluation"], row()["accrual_rate"]) == (rate, "1/49")
    assert "indexation" not in row()
    assert row(assumptions=NO_GROWTH)["revaluation"] == "0"
    changed = row(overrides={SCHEME: {2035: {"revaluation": Decimal("0.005")}}})
    assert changed["revaluation"] == "0.005"


def random_plan(random, capital):
    years = range(2010, 2031)

    def rates(since=2010):
        return {
            year: Fraction(random.randint(-300, 900), 10_000) for year in years if year >= since
        }

    return Plan(
        rate={year: Fraction(10, random.randint(50, 800)) for year in years},
        revaluation=rates(),
        offset={year: random.randint(0, 15_000) for year in years if year >= 2013},
        indexation=rates(random.choice([2010, 2022, 2031])),
        ceiling=60_001,
        factors={
            age: Fraction(random.randint(700, 1300), 17_000 if capital else 1000)
            for age in range(60, 72)
        },
        capital=capital,
        revalue_new_accrual=random.random() < 0.5,
    )


def rules_for(law):
    def decimals(values):
        return {year: Decimal(each.numerator) / each.denominator for year, each in values.items()}

    return plan(
        "age,factor " + " ".join(f"{age},{factor}" for age, factor in law.factors.items()),
        {
            "accrual_rate": law.rate,
            "revaluation": decimals(law.revaluation),
            "indexation": decimals(law.indexation),
            "offset": law.offset,
            "ceiling": law.ceiling,
        },
        holds="capital" if law.capital else "pension",
        revalue_new_accrual=law.revalue_new_accrual,
    )


def random_life(random):
    """A birth date, pay by year, and retirements."""
    born = date(random.randint(1955, 1959), random.randint(1, 12), random.randint(1, 28))
    worked = {2019, *random.sample(range(2010, 2025), 10)}
    earned = {year: Fraction(random.randint(1, 9_000_000), 100) for year in worked}
    household = random.choice([1, Fraction(5, 4)])
    shares = random.choice([[], [1], [Fraction(2, 5)], [Fraction(1, 4), 1]])
    years = sorted(random.sample(range(2020, 2025), len(shares)))
    days = [date(year, random.randint(1, 12), random.randint(1, 28)) for year in years]
    return born, earned, [(day, share, household) for day, share in zip(days, shares, strict=True)]


@pytest.mark.parametrize("capital", [False, True])
@pytest.mark.parametrize("option", ["pure", "combined", "mixed"])
def test_random_plans_equal_the_reference(option, capital):
    random = Random(f"{option}{capital}")
    law, lives = (
        random_plan(random, capital),
        dict(enumerate((random_life(random) for _ in range(60)), 1)),
    )
    facts = facts_of(
        [born.isoformat() for born, _, _ in lives.values()],
        [
            pay(member, year, Decimal(int(amount * 100)) / 100)
            for member, (_, earned, _) in lives.items()
            for year, amount in earned.items()
        ],
        [
            event(member, day.isoformat(), share=Decimal(int(share * 100)) / 100, family=h != 1)
            for member, (_, _, retirements) in lives.items()
            for day, share, h in retirements
        ],
    )
    rules = rules_for(law)
    old, books = Books(rules, facts, 2019, "progressive"), Books(rules, facts, 2024, option)
    for member, (born, earned, retirements) in lives.items():
        old_rights = Fraction(old["old_rights", member])
        opening = law.carried(old_rights) if option == "combined" else law.replayed(earned)
        new_share = Fraction(1, 2) if option == "mixed" else 1
        balance, pension = law.carry_on(opening, new_share, born, earned, retirements, 2024)
        found = [
            Fraction(books[name, member]) for name in ("balance", "balance_value", "new_pension")
        ]
        assert found == [balance, law.worth(balance), pension]
