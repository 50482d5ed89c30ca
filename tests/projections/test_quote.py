import json

import pytest

from tests.support import cli, expected_balances, load_folder, load_text, snapshot


def quote(fund, member, day, *options):
    return cli("quote", member, "--retire-on", day, *options, "--json", "--fund", fund.path)


def test_a_quote_is_the_pension_that_the_retirement_gives(closed):
    before = snapshot(closed.path)
    expected = {
        (row["member_id"], row["year"]): row["pension_in_payment"]
        for row in expected_balances("inbox-and-late", "account", "combined")
    }
    for member, day, options in [
        ("015", "2024-04-30", []),
        ("011", "2021-06-01", ["--share", "0.5"]),
        ("014", "2023-04-01", []),
    ]:
        assert (
            json.loads(quote(closed, member, day, *options).out)["pension"]
            == expected[member, day[:4]]
        )
    assert snapshot(closed.path) == before


def test_a_later_date_uses_the_latest_parameters(closed):
    # With only the 28 years on record, the normal age of a member born in March 1975 is 67.
    found = json.loads(quote(closed, "001", "2042-03-14").out)
    assert found["parameters_of"] == 2024
    assert found["pension"] == str(closed.balances().filter(member_id="001")["balance"].item())


@pytest.mark.parametrize(
    ("member", "message"),
    [("001", "under the earliest age"), ("012", "retired fully"), ("013", "died on")],
)
def test_an_impossible_retirement_is_refused(closed, member, message):
    outcome = quote(load_folder(closed, "late"), member, "2030-01-01")
    assert (outcome.status, message in outcome.err) == (1, True)


def test_only_the_members_own_schemes_set_the_earliest_age(closed):
    alone = json.loads(quote(closed, "001", "2036-04-01").out)
    with (closed.path / "fund.toml").open("a") as file:
        file.write(
            '[schemes.later]\nregime = "account"\nold_regime = "employee"\n'
            'series = "employee.csv"\nearliest_age = 63\n'
        )
    assert json.loads(quote(closed, "001", "2036-04-01").out) == alone
    load_text(closed, "earnings", "member_id,year,earnings,days,scheme\n001,1996,900,10,later\n")
    assert "under the earliest age of 63" in quote(closed, "001", "2036-04-01").err
