"""Seeded properties of the rules, against the slow reference."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from random import Random

import pytest

from tests import reference
from tests.made_up import (
    SCHEMES,
    as_fractions,
    load_members,
    random_law,
    random_member,
    with_random_past,
    write_fund,
)
from tests.support import OPTIONS, edit

YEARS = range(2019, 2025)


def population(random, schemes=SCHEMES, size=120):
    return [
        random_member(random, f"M{number}", random.sample(schemes, len(schemes)))
        for number in range(size)
    ]


def closed_fund(folder, law, members, **loading):
    fund = load_members(write_fund(folder, law), members, **loading)
    fund.open()
    fund.close(2024)
    return fund


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.slow
def test_the_books_equal_the_reference_whatever_the_order_of_rows(tmp_path, option):
    random = Random(f"{option}0")
    law = random_law(random, dict(zip(SCHEMES, ["account", "points"], strict=True)), option)
    members = population(random)
    fund = load_members(write_fund(tmp_path, law), members, random.shuffle)
    fund.open()
    for year in (2019, 2022, 2024):
        fund.close(year)
        assert as_fractions(fund.balances()) == reference.balances(law, members, year)
    again = fund.close(2024)
    assert (again.run, again.entries) == (None, 0)
    assert fund.audit().passed


@pytest.mark.parametrize(
    ("option", "settings"),
    [
        ("progressive", {}),
        ("pure", {"underpin": "past-rights", "careers_complete": True}),
        ("pure", {"underpin": "old-regime", "underpin_from_age": 58}),
        ("combined", {"underpin": "past-rights", "normal_age_by": "start-age"}),
        ("mixed", {"underpin": "old-regime"}),
    ],
)
@pytest.mark.slow
def test_stated_rights_underpins_and_households_equal_the_reference(tmp_path, option, settings):
    random = Random(f"{option}{settings}")
    law = random_law(random, dict(zip(SCHEMES, ["account", "points"], strict=True)), option)
    law = replace(law, bands=((0, 1), (40, Fraction(1, 4)), (62, 0)), **settings)
    members = [with_random_past(random, each, SCHEMES) for each in population(random, size=200)]
    fund = write_fund(tmp_path, law)
    edit(tmp_path / "fund.toml", "from_age = 56,", "from_age = 62,")
    load_members(fund, members, random.shuffle).open()
    for year in (2019, 2022, 2024):
        fund.close(year)
        assert as_fractions(fund.balances()) == reference.balances(law, members, year)
    kinds = set(fund.export("entries")["kind"])
    assert "household" in kinds
    assert ("underpin" in kinds) == ("underpin" in settings)
    assert fund.audit().passed


@pytest.mark.parametrize("option", ["pure", "combined"])
@pytest.mark.slow
def test_points_and_account_agree_and_a_guaranteed_balance_never_falls(tmp_path, option):
    members = population(Random(1), ["only"])
    for member in members:
        member.events = []
    pensions = {}
    for regime in ("account", "points"):
        law = random_law(Random(option), {"only": regime}, option)
        law.guarantee = True
        assert any(law.point_value(year) == law.point_value(year - 1) for year in YEARS[1:])
        fund = closed_fund(tmp_path / regime, law, members)
        years = [
            dict(fund.balances(year).select("member_id", "accrued_pension").rows())
            for year in YEARS
        ]
        for earlier, later in pairwise(years):
            assert all(later[member] >= pension for member, pension in earlier.items())
        pensions[regime] = years[-1]
    assert len(pensions["account"]) > 50
    # Each of up to 60 entries is rounded to the cent.
    assert all(
        abs(pension - pensions["points"][member]) < 0.3
        for member, pension in pensions["account"].items()
    )
