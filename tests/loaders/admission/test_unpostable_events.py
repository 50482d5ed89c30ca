"""An event that cannot be posted is held, so that one member stops nobody else."""

import polars as pl
import pytest

from loaders.kinds import event_holds
from pensionbook import Fund
from pipelines.setup import init
from tests.loaders.facts import MEMBERS, held, noticed, sent

pytestmark = pytest.mark.slow

RETIREMENTS = "member_id,date,event,scheme,pension\n"
FIRST = "A,2015-07-01,retire,income,120000\n"


@pytest.fixture
def swedish(tmp_path):
    init(tmp_path, "sweden")
    fund = Fund(tmp_path)
    sent(fund, "members-1.csv", MEMBERS + "A,1950-01-01\nB,1970-01-01\n")
    sent(fund, "earnings-1.csv", "member_id,year,earnings\nB,2019,300000\nB,2020,300000\n")
    sent(fund, "events-1.csv", RETIREMENTS + FIRST)
    return fund


def posted_members(fund):
    fund.open("pure")
    fund.close(2020)
    assert fund.audit().passed
    return set(fund.balances(2020)["member_id"])


@pytest.mark.parametrize("day", ["2014-03-01", "2017-03-01"])
def test_a_second_retirement_before_the_transition_is_held(swedish, day):
    sent(swedish, "events-2.csv", RETIREMENTS + f"A,{day},retire,income,130000\n")
    assert list(held(swedish).values()) == [event_holds.ALREADY_RETIRED]
    assert posted_members(swedish) == {"A", "B"}


def test_a_second_retirement_after_the_transition_loads(swedish):
    assert sent(swedish, "events-2.csv", RETIREMENTS + "A,2020-03-01,retire,,\n").held == 0


def test_a_merge_brings_no_second_retirement_into_force(swedish):
    sent(swedish, "events-2.csv", RETIREMENTS + "AX,2017-03-01,retire,income,130000\n")
    swedish.merge("AX", "A")
    assert list(held(swedish).values()) == [event_holds.ALREADY_RETIRED]
    assert posted_members(swedish) == {"A", "B"}


def test_a_second_retirement_that_an_earlier_release_stored_is_held_and_named(swedish, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(event_holds, "_with_late_retirements_held", lambda _, rows: rows)
        second = RETIREMENTS + "A,2017-03-01,retire,income,130000\n"
        assert sent(swedish, "events-2.csv", second).held == 0
    assert posted_members(swedish) == {"A", "B"}
    told = swedish.export("notices").filter(pl.col("check") == "unpostable")["message"].item()
    assert told.startswith("Member A: ") and "events-2.csv line 2" in told


def test_an_event_whose_partner_is_its_own_member_under_a_merged_id_is_held(swedish):
    sent(swedish, "members-2.csv", MEMBERS + "B2,1970-01-01\n")
    swedish.merge("B2", "B")
    sent(swedish, "events-2.csv", "member_id,date,event,partner\nB,2020-01-01,transfer,B2\n")
    assert list(held(swedish).values()) == [event_holds.OWN_PARTNER.cause]


@pytest.mark.parametrize("cause", ["earnings", "rights"])
def test_the_notice_that_a_retirement_starts_no_pension_closes_with_its_cause(fund, cause):
    sent(fund, "events-1.csv", "member_id,date,event\nA,2024-01-01,retire\n")
    assert "starts no pension" in fund.export("notices")["message"].item()
    row = {"earnings": "year,earnings\nA,2019,40000", "rights": "accrued_pension\nA,9000"}[cause]
    sent(fund, f"{cause}-1.csv", f"member_id,{row}\n")
    assert noticed(fund) == []


def test_a_notice_with_two_causes_keeps_only_the_one_that_lasts(fund):
    sent(fund, "events-1.csv", RETIREMENTS + "A,2024-01-01,retire,employee,9000\n")
    assert "starts no pension" in fund.export("notices")["message"].item()
    sent(fund, "earnings-1.csv", "member_id,year,earnings\nA,2019,40000\n")
    left = fund.export("notices")["message"].item()
    assert "stated pension is ignored" in left and "starts no pension" not in left
