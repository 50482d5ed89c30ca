import json
from decimal import Decimal
from fractions import Fraction

import pytest

from tests.reference import round_to
from tests.support import cli, load_folder, small_fund

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["account", "points"])
def corrected(request, tmp_path_factory):
    fund = load_folder(small_fund(tmp_path_factory.mktemp("explained"), request.param), "inbox")
    fund.open("mixed")
    fund.close(2024)
    load_folder(fund, "late").post()
    return fund


@pytest.mark.parametrize("member", ["004", "009", "014", "015"])
def test_every_entry_is_there_and_can_be_redone_with_a_calculator(corrected, member):
    [scheme] = json.loads(cli("explain", member, "--json", "--fund", corrected.path).out)["schemes"]
    stored = corrected.export("entries").filter(member_id=member)
    assert sorted(Decimal(entry["amount"]) for entry in scheme["entries"]) == sorted(
        stored["amount"]
    )
    posted = {}
    for entry in scheme["entries"]:
        key = entry["year"], entry["account"], entry["kind"]
        posted[key] = posted.get(key, 0) + Fraction(entry["amount"])
        if entry["base"]:
            base, factor = Fraction(entry["base"]), Fraction(entry["factor"])
            exact = base * factor if entry["operation"] == "×" else base / factor
            assert round_to(exact, len(entry["amount"].split(".")[1])) == posted[key]
        if entry["kind"] == "opening" and entry["account"] == "balance" and entry.get("workings"):
            assert sum(Fraction(term["= amount"]) for term in entry["workings"][0]) == posted[key]


def test_the_text_names_formulas_sources_and_lines(corrected):
    text = cli("explain", "009", "--fund", corrected.path).out
    for expected in (
        "312 days at the pay of 2020: 30000.00 × 1.024402034147 = 30732.06",
        "earnings.csv line 7, run 5",
        "correction of accrual (run 7)",
        "formula: S(t)",
        "parameters of 2021 (employee.csv line 63)",
        "source:  published: price_index reference_wage ceiling minimum_pension",
    ):
        assert expected in text


def test_before_the_opening_it_shows_the_facts(loaded):
    assert "28,998.94" in cli("explain", "001", "--fund", loaded.path).out


def test_an_unknown_member_is_refused(closed):
    outcome = cli("explain", "1' or '1", "--fund", closed.path)
    assert (outcome.status, "There is no member" in outcome.err) == (1, True)
