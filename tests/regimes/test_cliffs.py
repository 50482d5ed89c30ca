"""Seeded hunts for cliffs: a small change in the facts makes a small change in the pension.

Every regime of the catalogue is tried on its preset. A larger step passes only if STEPS lists it,
and the manual must then own up to it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from pathlib import Path
from random import Random

import polars as pl
import pytest

from loaders.rules.reading import read_rules
from projections.average_wage import with_average_wages
from regimes.catalogue import REGIMES
from regimes.engine.series import REFERENCE_WAGE
from regimes.old.civil_servant import CivilServant
from regimes.rules import Rules
from regimes.variants import with_settings
from tests.regimes.population import write_preset
from tests.regimes.support import event, facts_of
from tests.support import OPTIONS
from transition.due import entries_due
from transition.valuation import valued

DOCS = Path(__file__).parents[2] / "docs"
LIVES = 150
EDGES = (61, 64)
"""Of the mixed option's bands, among the ages that retire in the years tried."""


@dataclass(frozen=True)
class Life:
    born: date
    scheme: str
    years: dict[int, tuple[int, int]]
    """Cents and days."""
    retires: date
    family: bool
    probed: int
    """The year that gets a day or a euro more."""


def random_life(random, case):
    scheme = random.choice(list(case.rules.schemes.values()))
    series, settings = scheme.parameters.series, scheme.parameters.settings
    leaves = random.randrange(2019, case.through)
    born = leaves - random.randrange(int(settings.earliest_age) + 2, 69)
    first = max(born + 16, min(series.rows) + 1)
    level, begins = random.choice([0.2, 0.6, 1, 1.8]), first + random.randrange(12)
    years = {}
    for year in range(first, leaves + 1):
        days = random.choice([312] * 8 + [0, 156, 207] if year >= begins else [0, 0, 0, 103])
        years[year] = int(series[REFERENCE_WAGE, year] * 100 * level * days / 312), days
    odd = [year for year, (_, days) in years.items() if days < 312] or [first]
    retires = date(leaves, random.choice([12, random.randrange(1, 13)]), 1)
    family = random.random() < 0.2
    return Life(date(born, 12, 31), scheme.name, years, retires, family, random.choice(odd))


def with_more(life, cents, days):
    had_cents, had_days = life.years[life.probed]
    return replace(life, years=life.years | {life.probed: (had_cents + cents, had_days + days)})


def a_month_later(life):
    year, month = divmod(life.retires.year * 12 + life.retires.month, 12)
    return replace(life, retires=date(year, month + 1, 1))


# Each change, with the least and the most that it may move the pension, as shares of it.
CHANGES = {
    "a day more": (lambda life: with_more(life, 0, 1), -0.001, 0.006),
    "a euro more": (lambda life: with_more(life, 100, 0), 0, 0.001),
    # At the minimum, a larger award means a smaller top-up, and the two are indexed differently.
    "a month later": (a_month_later, -0.001, 0.02),
    "born a day later": (
        lambda life: replace(life, born=date(life.born.year + 1, 1, 1)),
        -0.01,
        0.01,
    ),
}


@dataclass(frozen=True)
class Step:
    """A step that the law itself makes. `applies` is given the life and the case being tried."""

    change: str
    page: str
    listed_as: str
    applies: Callable
    least: float = -1
    most: float = float("inf")


def completes(life, years, days, until=9999):
    """Whether the day more makes the last of so many years of so many days."""
    long_years = sum(each >= days for year, (_, each) in life.years.items() if year <= until)
    return life.years[life.probed][1] == days - 1 and long_years == years - 1


def is_last_of_the_old_regime(life):
    return life.retires == date(2019, 12, 1)


def has_final_salary(life, case):
    return isinstance(case.rules.schemes[life.scheme].old_regime, CivilServant)


STEPS = [
    Step("a day more", "rules", "The 30th year", lambda life, _: completes(life, 30, 208), 0),
    Step(
        "a day more",
        "rules",
        "The 15th year",
        lambda life, _: completes(life, 15, 104) or completes(life, 15, 104, until=2019),
        least=0,
    ),
    Step(
        "a day more",
        "regimes/old-regimes",
        "A first day in an empty year",
        lambda life, case: has_final_salary(life, case) and life.years[life.probed][1] == 0,
        -0.02,
        0.02,
    ),
    Step(
        "a month later",
        "rules",
        "Retiring in T",
        lambda life, case: is_last_of_the_old_regime(life) and case.option != "progressive",
    ),
    Step(
        "a month later",
        "rules",
        "Retiring in January",
        lambda life, _: life.retires.month == 12,
        -0.005,
        0.07,
    ),
    Step(
        "born a day later",
        "rules",
        "at the edge of a band",
        lambda life, case: case.option == "mixed" and 2019 - life.born.year in EDGES,
    ),
    Step(
        "born a day later",
        "regimes/notional",
        "waits a year longer for the guarantee",
        lambda life, case: case.regime == "notional" and case.through - life.born.year == 65,
        most=0,
    ),
    Step(
        "born a day later",
        "regimes/notional",
        "has another cohort's divisor",
        lambda _, case: case.regime == "notional",
        -0.03,
        0.03,
    ),
    *(
        Step(
            change,
            "regimes/purchased-points",
            "A temporary coefficient starts or stops",
            lambda life, case: case.regime == "purchased-points" and case.through < 2024,
            -0.25,
            0.35,
        )
        for change in ("a month later", "born a day later")
    ),
]


@dataclass(frozen=True)
class Case:
    regime: str
    option: str
    through: int
    rules: Rules


@cache
def rules_under(regime, folder):
    return with_average_wages(read_rules(write_preset(folder / regime, regime).path))


def pensions(case, lives):
    earnings = [
        {"member": member, "scheme": life.scheme, "year": year, "cents": cents, "days": days}
        for member, life in enumerate(lives, 1)
        for year, (cents, days) in life.years.items()
        if cents or days
    ]
    events = [
        event(member, str(life.retires), family=life.family) for member, life in enumerate(lives, 1)
    ]
    facts = facts_of([str(life.born) for life in lives], earnings, events)
    closing = entries_due(facts, case.rules, case.option, case.through).closing
    paid = pl.concat(
        valued(case.rules.schemes[name], rows, case.through).select("member", "pension_in_payment")
        for name, rows in closing.items()
    )
    return paid.sort("member")["pension_in_payment"].to_list()


def moves(case):
    """Each change, the life that it was made to, and the share by which the pension moved."""
    random = Random(f"{case.regime} {case.option}")
    lives = [random_life(random, case) for _ in range(LIVES)]
    changed = [change(life) for change, *_ in CHANGES.values() for life in lives]
    paid = pensions(case, lives + changed)
    assert len(paid) == LIVES * (1 + len(CHANGES))
    for number, name in enumerate(CHANGES, 1):
        for life, before, after in zip(lives, paid, paid[number * LIVES :], strict=False):
            # Every year's entries are rounded, so a few cents either way mean nothing.
            yield name, life, (after - before) / before if abs(after - before) > 10 else 0


def cliffs(case):
    def is_listed(name, life, move):
        steps = (each for each in STEPS if each.change == name and each.least <= move <= each.most)
        return any(step.applies(life, case) for step in steps)

    return [
        (name, round(move, 4), life)
        for name, life, move in moves(case)
        if not CHANGES[name][1] <= move <= CHANGES[name][2] and not is_listed(name, life, move)
    ]


@pytest.fixture(scope="module")
def case_of(tmp_path_factory):
    folder = tmp_path_factory.mktemp("presets")

    def case(regime, option, changes=()):
        shares = zip((0, *EDGES), ("1", "0.25", "0"), strict=True)
        bands = [{"from_age": age, "new_share": share} for age, share in shares]
        changes = {("transition", "bands"): bands} | dict(changes)
        rules = with_settings(rules_under(regime, folder), changes)
        if reason := rules.why_not(option):
            pytest.skip(reason)
        # One option stops early, while temporary coefficients still run.
        return Case(regime, option, 2022 if option == "pure" else 2024, rules)

    return case


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.slow
def test_a_small_change_makes_no_cliff(case_of, regime, option):
    assert cliffs(case_of(regime, option)) == []


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.slow
def test_with_the_underpin_nobody_loses_by_retiring_after_the_transition(case_of, regime):
    case = case_of(regime, "combined", {("transition", "underpin"): "old-regime"})
    crossing = [
        move
        for name, life, move in moves(replace(case, through=2020))
        if name == "a month later" and is_last_of_the_old_regime(life)
    ]
    assert min(crossing) > -0.005


@pytest.mark.parametrize(
    ("scheme", "setting", "value"),
    [
        ("employee", ("normal_age_by",), "start-age"),
        ("civil-servant", ("old", "mean_salary_by"), "years"),
    ],
)
def test_the_hunt_finds_the_cliffs_of_release_1(case_of, scheme, setting, value):
    found = cliffs(case_of("account", "combined", {("schemes", scheme, *setting): value}))
    assert ("a day more", scheme) in {(name, life.scheme) for name, _, life in found}


def test_every_step_is_listed_in_the_manual():
    for step in STEPS:
        page = (DOCS / f"{step.page}.md").read_text(encoding="utf-8")
        assert step.listed_as in " ".join(page.partition("## Steps")[2].split())
