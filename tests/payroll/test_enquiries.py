"""What a clerk and an accountant ask: find, show, quote, status and the exports."""

import json
from datetime import date, datetime
from decimal import Decimal

import polars as pl
import pytest

from pensionbook import Fund, Refused
from pipelines.exporting import EXPORTS
from tests.support import cli, load_text

pytestmark = pytest.mark.slow

PEOPLE = """member_id,birth_date,name,national_id
A1,1960-04-03,Zoë D'Hondt-Éxample,60.04.03-001.11
A2,1961-05-06,Søren Straße Example,
A3,1962-07-08,100% Made_Up,
"""


def test_find(empty):
    load_text(empty, "members", PEOPLE)
    for text, found in {
        "ZOE": ["A1"],
        "hondt zoë": ["A1"],
        "d’hondt": ["A1"],
        "soren strasse": ["A2"],
        "éxample": ["A2", "A1"],
        "a3": ["A3"],
        "60040300111": ["A1"],
        "1961-05-06": ["A2"],
        "3/4/1960": ["A1"],
        "%": ["A3"],
        "' or 1=1 --": [],
    }.items():
        assert empty.find(text)["member_id"].to_list() == found, text
    empty.merge("A2", "A3")
    assert empty.find("A2")["member_id"].to_list() == ["A3"]
    assert "Nobody matches" in cli("find", "no", "one", "--fund", empty.path).out
    with pytest.raises(Refused):
        empty.find(" ")


def test_show_tells_the_whole_story(june):
    june.statements(2023, member="waited")
    load_text(june, "earnings", "member_id,year,earnings\nwaited,2007,lots\n")
    shown = cli("show", "waited", "--fund", june.path).out
    for part in (
        "Born 1957-08-20",
        "33 years on record, in 1975 to 2007",
        "from 2024-01: 2,128.76 a month, 25,545.16 a year (provisional)",
        "2024-06, employee: 1,915.88 instructed",
        "4179.90 remains",
        "Not counted: line 2",
        "6772.16 less was due",
        "went from 56343.04 to 0.00",
        "2023: issued on",
    ):
        assert part in shown
    dead = json.loads(cli("show", "died", "--json", "--fund", june.path).out)
    assert [each["provisional"] for each in dead["events"]] == [False, True]
    assert dead["pensions"][-1]["to"] == "2024-01"


def test_show_before_the_opening(loaded):
    assert "not open yet" in cli("show", "001", "--fund", loaded.path).out
    assert cli("show", "nobody", "--fund", loaded.path).status == 1


def test_status_counts_the_events_of_open_years(june):
    assert june.status().provisional_events == {"death": 1, "household": 1, "retire": 6}
    assert "Provisional" in cli("status", "--fund", june.path).out
    june.close(2024)
    assert june.status().provisional_events == {}


def test_a_quote_takes_the_rate_on_record_or_says_that_it_does_not(june):
    day = date(2020, 6, 1)
    quote, single = june.quote("widowed", day), june.quote("widowed", day, household="single")
    books = june.balances(2020).filter(member_id="widowed")["pension_in_payment"].item()
    assert (quote.household, quote.pension) == ("family", books)
    assert single.pension < books
    with pytest.raises(Refused, match="no household rate 'Family'"):
        june.quote("widowed", day, household="Family")
    assert "sets aside the family rate" in single.on_record[0]
    assert "2024-02-10 (provisional)" in quote.on_record[-1]


@pytest.mark.parametrize("year", [2019, 2022, 2023])
def test_movements_roll_forward_to_the_balances(june, year):
    rows = june.export("movements", year=year)
    for _, account in rows.group_by("scheme", "account"):
        assert account["kind"].gather([0, -1]).to_list() == ["brought forward", "carried forward"]
        assert account["amount"][:-1].sum() == account["amount"][-1]

    def total(kind, *accounts):
        return rows.filter(pl.col("account").is_in(accounts), kind=kind)["amount"].sum()

    now = june.balances(year)
    assert total("carried forward", "balance") == now["balance"].sum()
    assert total("carried forward", "new_pension", "old_pension") == now["pension_in_payment"].sum()
    before = june.balances(year - 1)["balance"].sum() if year > 2019 else Decimal(0)
    assert total("brought forward", "balance") == before


def test_every_table_with_members_is_exported_for_one_under_any_of_their_ids(june):
    june.statements(2023, format="json")
    june.settle("two-short", 5, "a test")
    load_text(june, "earnings", "member_id,year,earnings\ntwo-short,2007,lots\nother,2007,lots\n")
    load_text(june, "rights", "member_id,accrued_pension\ntwo-short,100\n")
    load_text(june, "members", "member_id,birth_date\nalias,1960-01-02\n")
    june.merge("alias", "two-short")
    for table, export in EXPORTS.items():
        if "member" not in export.filters:
            with pytest.raises(Refused, match="no member to choose by"):
                june.export(table, member="alias")
        elif table != "movements":
            own = june.export(table).filter(pl.col("member_id").is_in(["alias", "two-short"]))
            assert own.height and june.export(table, member="alias").equals(own), table
    assert june.export("held", member="other").height == 1
    with pytest.raises(Refused, match="no member 'nobody'"):
        june.export("entries", member="nobody")


@pytest.mark.parametrize("command", ["show", "explain"])
def test_an_event_is_shown_with_all_its_terms(tmp_path, command):
    cli("init", tmp_path, "--preset", "sweden")
    fund = Fund(tmp_path)
    load_text(fund, "members", "member_id,birth_date\nA,1970-01-01\nB,1945-01-01\n")
    load_text(
        fund,
        "events",
        "member_id,date,event,scheme,share,partner,pension\n"
        "A,2024-03-01,transfer,,0.5,B,\nB,2010-02-01,retire,income,,,123456.00\n",
    )
    giver, pensioner = (cli(command, each, "--fund", tmp_path).out for each in "AB")
    assert "transfer, a share of 0.5, income, partner B" in giver
    assert "income, a stated pension of 123,456.00 a year" in pensioner


def test_a_quote_takes_a_datetime_and_a_plain_number(closed):
    expected = closed.quote("001", date(2040, 4, 1), share=Decimal("0.5"))
    assert closed.quote("001", datetime(2040, 4, 1), share=0.5) == expected
