"""What statements say, against the books."""

import json
import shutil
from datetime import date
from decimal import Decimal

import pytest

from pensionbook import Fund
from tests.statements.support import (
    MEMBER_COLUMNS,
    Printed,
    add_settings,
    documents,
    issued,
    number,
    page_of,
    renderer_of,
    with_own_file,
)
from tests.support import OPTIONS, edit, expected_balances, load_text, small_fund

CASES = [*(("account", option) for option in OPTIONS), ("points", "mixed")]


def totals_of_sums_that_add_up(printed, language):
    totals = []
    for *lines, (_, equals, total) in printed.sums:
        assert equals == "="
        amounts = [number(sign + amount, language) for _, sign, amount in lines]
        assert sum(amounts) == number(total, language)
        totals.append(number(total, language))
    return totals


@pytest.mark.parametrize(("regime", "option"), CASES)
def test_printed_lines_add_up_to_the_exported_balances(small_case, regime, option):
    fund, found = small_case(regime, option)
    renderer = renderer_of(fund)
    rows = [
        row
        for row in expected_balances("inbox-and-late", regime, option)
        if row["year"] == "2024" and row["member_id"] != "013"
    ]
    assert sorted(found) == [row["member_id"] for row in rows]
    for row in rows:
        document = found[row["member_id"]]
        assert document["accrued_pension"] == row["accrued_pension"]
        held = {Decimal(row[name] or 0) for name in list(row)[4:]} - {0}
        for language in ("en", "fr", "nl"):
            printed = Printed(renderer.html.write(page_of(renderer, document, language)))
            assert set(totals_of_sums_that_add_up(printed, language)) - {0} == held
            large = Decimal(row["pension_in_payment"]) or Decimal(row["accrued_pension"])
            assert number(printed.figures[0], language) == large


def test_the_history_is_each_years_exported_pension(small_case):
    _, found = small_case("points", "mixed")
    names = ("accrued_pension", "pension_in_payment")
    assert {
        (id, str(each["year"]), *map(each.get, names))
        for id, document in found.items()
        for each in document["history"]
    } == {
        (row["member_id"], row["year"], *map(row.get, names))
        for row in expected_balances("inbox-and-late", "points", "mixed")
        if row["member_id"] != "013"
    }


def test_the_record_marks_capped_assimilated_and_unreported_years(small_case):
    fund, found = small_case("account", "combined")
    renderer = renderer_of(fund)

    def row(member, year):
        (table,) = page_of(renderer, found[member], "en")["record"]["tables"]
        return next(each[1:] for each in table["rows"] if each[0] == str(year))

    assert row("001", 2021) == ("312", "50,000.00", "")
    assert row("002", 2024) == ("312", "124,090.53", "capped at 80,158.00")
    assert row("011", 2024)[2] == "capped at 40,079.00"  # Half the ceiling, when half retired.
    assert row("009", 2021)[2] == "312 days assimilated"
    assert row("7", 2009) == row("7", 2024) == ("–", "–", "not reported")
    assert found["012"]["schemes"][0]["earnings"][-1]["year"] <= 2016


@pytest.mark.parametrize(
    ("option", "member", "words"),
    [
        ("progressive", "001", "so you stay in the old regime"),
        ("pure", "001", "counted again under its rules"),
        ("combined", "001", "Retiring early can reduce both parts"),
        ("combined", "012", "You retired before the new regime"),
        ("mixed", "001", "25% of the result under the new rules plus 75%"),
        ("mixed", "007", "you moved to it entirely"),
        ("mixed", "006", "you stay in the old regime"),
    ],
)
def test_the_past_is_told_for_the_members_own_case(small_case, option, member, words):
    fund, found = small_case("account", option)
    assert words in page_of(renderer_of(fund), found[member], "en")["paragraphs"][0][1]


def test_only_an_account_with_the_guarantee_is_said_not_to_fall(small_case):
    fund, found = small_case("account", "mixed")
    unguaranteed = json.loads(
        json.dumps(found["007"]).replace('"guarantee": true', '"guarantee": false')
    )
    renderer = renderer_of(fund)
    said = [
        "will not fall" in page_of(renderer, each, "en")["paragraphs"][1][1]
        for each in (found["007"], found["006"], unguaranteed)
    ]
    assert said == [True, False, False]


def test_three_ages_are_shown_to_those_still_at_work(small_case):
    _, found = small_case("account", "combined")
    estimates = found["001"]["outlook"]["estimates"]
    # At work since January 1997, the member completes 43 years in January 2040.
    assert [(each["when"], each["date"]) for each in estimates] == [
        ("early", "2037-01-14"),
        ("normal", "2040-01-14"),
        ("late", "2043-01-14"),
    ]
    assert found["011"]["outlook"] is None
    for document in found.values():
        shown = (document["outlook"] or {}).get("estimates", [])
        assert all(date.fromisoformat(each["date"]).year > 2024 for each in shown)
        pensions = [Decimal(each["pension"]) for each in shown]
        assert pensions == sorted(set(pensions))


def test_with_no_more_work_the_normal_pension_only_follows_real_wages(small_case):
    document = small_case("account", "combined")[1]["7"]
    normal = document["outlook"]["estimates"][1]
    grown = Decimal(document["accrued_pension"]) * Decimal("1.015") ** (
        int(normal["date"][:4]) - 2024
    )
    assert abs(Decimal(normal["pension"]) - grown) < Decimal("0.2")


def test_without_a_life_table_only_the_normal_age_is_shown_until_one_is_added(tmp_path):
    fund, line = small_fund(tmp_path), 'life_table = "life_table.csv"'
    edit(fund.path / "fund.toml", line, f"# {line}")
    load_text(fund, "members", "member_id,birth_date\nA,1961-01-01\n")
    load_text(fund, "earnings", "member_id,year,earnings\nA,2019,30000\n")
    fund.open()
    fund.close(2024)
    document = documents(issued(fund))["A"]
    assert [each["when"] for each in document["outlook"]["estimates"]] == ["normal"]
    assert "no life table" in page_of(renderer_of(fund), document)["outlook"]["notes"]
    edit(fund.path / "fund.toml", f"# {line}", line)
    assert len(documents(issued(fund))["A"]["outlook"]["estimates"]) == 3


def test_several_schemes_add_up_and_a_partial_retirement_shows_both_pensions(tmp_path):
    fund = small_fund(tmp_path)
    add_settings(
        fund, '[schemes.other]\nregime = "points"\nold_regime = "employee"\nseries = "employee.csv"'
    )
    load_text(fund, "members", MEMBER_COLUMNS + "A,1960-06-15,Sample,FR-be,\nB,1915-01-01,,de,\n")
    earnings = "A,2016,20000,employee\nA,2017,20000,other\nA,2021,20000,other\nB,1975,9000,other\n"
    load_text(fund, "earnings", "member_id,year,earnings,scheme\n" + earnings)
    load_text(fund, "events", "member_id,date,event,share,scheme\nA,2023-01-01,retire,0.5,other\n")
    fund.open()
    fund.close(2024)
    found, books = documents(issued(fund)), fund.balances(2024).filter(member_id="A")
    assert [found[id]["language"] for id in "AB"] == ["fr", "en"]
    assert found["B"]["outlook"]["estimates"] == []
    renderer = renderer_of(fund)
    printed = Printed(renderer.html.write(page_of(renderer, found["A"])))
    pensions = [books["pension_in_payment"].sum(), books["accrued_pension"].sum()]
    assert [number(each, "fr") for each in printed.figures[:2]] == pensions
    assert totals_of_sums_that_add_up(printed, "fr") == [*books["balance"], *pensions]
    years = [[row["year"] for row in each["earnings"]] for each in found["A"]["schemes"]]
    assert years == [[2016], list(range(2017, 2025))]
    assert [row[0] for row in printed.sums[-1]][::2] == [
        "Votre compte de pension (salarié)",
        "Pension déjà acquise",
    ]
    assert {"Salarié", "Other"} <= set(printed.pieces)
    assert "Other\xa0: Vos points vous restent acquis" in printed.text
    with_own_file(fund, "fr.toml", 'schemes.other = "<i>cadres"\nrecord.unreported = "<i>rien"')
    add_settings(fund, '[statements]\ntemplates = "own"')
    renderer = renderer_of(fund)
    pieces = Printed(renderer.html.write(page_of(renderer, found["A"]))).pieces
    assert {"Vos points (<i>cadres)", "<i>rien"} <= set(pieces)


def test_an_account_and_a_kind_that_no_catalogue_knows_still_add_up(small_case):
    fund, found = small_case("account", "combined")
    text = json.dumps(found["001"]).replace('"kind": "accrual"', '"kind": "loyalty_bonus"')
    document = json.loads(text.replace('"account": "balance"', '"account": "side_pot"'))
    renderer = renderer_of(fund)
    printed = Printed(renderer.html.write(page_of(renderer, document)))
    assert "Loyalty bonus" in printed.text and "Side pot" in printed.text
    assert totals_of_sums_that_add_up(printed, "en") == [Decimal(document["accrued_pension"])]


def test_the_opening_year_has_a_statement(trio):
    (account,) = documents(issued(trio, 2019))["A1"]["schemes"][0]["accounts"]
    opening = str(trio.balances(2019)["balance"][0])
    assert (account["previous"], account["lines"]) == (
        "0.00",
        [{"kind": "opening", "amount": opening}],
    )


def test_facts_that_are_not_posted_change_no_figure(trio, tmp_path):
    before = documents(issued(Fund(shutil.copytree(trio.path, tmp_path / "copy"))))
    load_text(trio, "earnings", "member_id,year,earnings\nA1,2021,1.00\nA2,2010,500.00\n")
    load_text(trio, "members", MEMBER_COLUMNS + "A3,1990-01-01,Third Sample,,\nA4,1990-01-01,,,\n")
    load_text(trio, "events", "member_id,date,event\nA2,2024-01-01,retire\n")
    assert documents(issued(trio)) == before
