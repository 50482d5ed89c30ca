"""Stated rights and changes of household, from the file to the books."""

from decimal import Decimal

import pytest

from pensionbook import Refused
from tests.support import cli, edit, load_text

RIGHTS = "member_id,accrued_pension,service\n"
EVENTS = "member_id,date,event,share,household\n"
SECOND = '[schemes.second]\nregime = "points"\nold_regime = "none"\nseries = "employee.csv"\n'


def exported(fund, table="rights"):
    return [tuple(row.values()) for row in cli("export", table, "--fund", fund.path).rows]


def causes(fund):
    return [row["cause"] for row in cli("export", "held", "--fund", fund.path).rows]


def notices(fund):
    return fund.export("notices").select("check", "member_id").sort("check", "member_id").rows()


def accrued(fund):
    return dict(fund.balances(2019).select("member_id", "accrued_pension").rows())


def with_second_scheme(fund):
    with (fund.path / "fund.toml").open("a") as rules:
        rules.write(SECOND)


def test_a_belgian_extract_loads_and_its_export_loads_back_unchanged(fund):
    load_text(fund, "rights", "Matricule;Droits acquis;Ancienneté\nA;12.345,60;38,5\nB;900,00;\n")
    assert exported(fund) == [
        ("A", "12345.60", "employee", "38.5"),
        ("B", "900.00", "employee", ""),
    ]
    text = cli("export", "rights", "--fund", fund.path).out
    assert load_text(fund, "rights", text, again=True).unchanged == 2


def test_a_file_without_service_keeps_it_and_zero_withdraws_all(fund):
    load_text(fund, "rights", RIGHTS + "A,1000,20\nB,2000,30\n")
    load_text(fund, "rights", "member_id,accrued_pension\nA,1100\nB,0\n")
    assert exported(fund) == [("A", "1100.00", "employee", "20")]
    assert ("accrued_pension", "1000.00", "1100.00") in [
        row[-4:-1] for row in exported(fund, "changes")
    ]
    load_text(fund, "rights", "member_id,accrued_pension\nB,2100\n")
    assert exported(fund)[1] == ("B", "2100.00", "employee", "")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (RIGHTS + "A,-5,\n", "negative"),
        (RIGHTS + "A,1000,462\n", "not months"),
        (RIGHTS + "A,1000,-1\n", "from 0 to 80"),
        (RIGHTS + "A,,20\n", "missing"),
        (RIGHTS + "Z,1000,\n", "unknown member"),
        ("member_id,accrued_pension,scheme\nA,1000,other\n", "unknown scheme"),
        ("member_id,accrued_pension,year\nA,1000,2023\nB,1000,2019\n", "end of 2019"),
        ("member_id,accrued_pension,birth_date\nA,1000,1975-05-05\n", "other-person"),
    ],
)
def test_a_row_that_cannot_be_meant_is_held(fund, text, cause):
    assert load_text(fund, "rights", text).held == 1
    assert cause in causes(fund)[0]


def test_rights_wait_for_their_member(fund):
    load_text(fund, "rights", RIGHTS + "Z,1000,\n")
    load_text(fund, "members", "member_id,birth_date\nZ,1970-01-01\n")
    assert exported(fund) == [("Z", "1000.00", "employee", "")]


def test_slips_get_a_notice(fund):
    with_second_scheme(fund)
    load_text(fund, "earnings", "member_id,scheme,year,earnings\nB,second,2010,30000\n")
    load_text(fund, "rights", RIGHTS + "A,12000,55\nB,6000,\n")
    assert notices(fund) == [("implausible", "A"), ("implausible", "B")]
    load_text(fund, "rights", RIGHTS + "A,1000,30\n")
    load_text(fund, "rights", "member_id,scheme,accrued_pension\nB,second,6000\n")
    assert notices(fund) == [("large-fall", "A"), ("near-miss", "B")]


def test_late_rights_are_corrections_that_undo_and_merge_follow(fund):
    load_text(fund, "earnings", "member_id,year,earnings\nB,2021,30000\n")
    fund.open("pure")
    fund.close(2022)
    before = fund.balances()
    (fund.path / "late.csv").write_text(RIGHTS + "A,1000,\nB,2000,\n")
    fund.load("rights", fund.path / "late.csv")
    fund.post()
    assert accrued(fund) == {"A": 1000, "B": 2000}
    opening = fund.explain("B")["schemes"][0]["entries"][0]
    assert "rights in late.csv" in opening["correction_cause"]
    assert opening["facts"][0].startswith("late.csv line 3")
    with pytest.raises(Refused, match="rights"):
        fund.merge("A", "B")
    load_text(fund, "members", "member_id,birth_date\nC,1960-01-01\n")
    merged = fund.merge("A", "C")
    fund.post()
    assert accrued(fund) == {"B": 2000, "C": 1000}
    fund.undo(run=merged.run)
    fund.undo("late.csv")
    fund.post()
    assert fund.balances().equals(before)
    assert fund.audit().passed


@pytest.mark.parametrize("option", ["progressive", "mixed"])
def test_no_old_regime_refuses_the_options_that_go_on_with_it(fund, option):
    edit(fund.path / "fund.toml", 'old_regime = "employee"', 'old_regime = "none"')
    with pytest.raises(Refused, match="Choose pure or combined"):
        fund.open(option)


def test_a_retirement_on_stated_rights_alone_raises_no_notice(fund):
    load_text(fund, "rights", RIGHTS + "A,1000,\n")
    load_text(fund, "events", EVENTS + "A,2022-01-01,retire,,\nB,2022-01-01,retire,,\n")
    assert notices(fund) == [("implausible", "B")]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("A,2022-01-01,household,,single\n", "needs a full retirement"),
        ("A,2022-06-01,retire,,family\nA,2022-01-01,household,,single\n", "needs a full"),
        ("A,2021-06-01,retire,0.5,family\nA,2022-01-01,household,,single\n", "needs a full"),
        ("A,2020-06-01,retire,,family\nA,2019-01-01,household,,single\n", "before the transition"),
        ("A,2020-06-01,retire,,family\nA,2022-01-01,household,,\n", "needs single or family"),
        (
            "A,2020-06-01,retire,0.5,\nA,2021-06-01,retire,,family\n"
            "A,2022-01-01,household,,single\n",
            "differ in household",
        ),
    ],
)
def test_a_change_of_household_is_held_without_one_pension_to_change(fund, lines, cause):
    assert load_text(fund, "events", EVENTS + lines).held == 1
    assert cause in causes(fund)[0]


def test_a_change_waits_for_the_retirement_and_leaves_earlier_years_alone(fund):
    load_text(fund, "rights", RIGHTS + "A,10000,\n")
    load_text(fund, "events", EVENTS + "A,2022-03-01,household,,single\n")
    load_text(fund, "events", EVENTS + "A,2020-06-01,retire,,family\n")
    assert causes(fund) == []
    fund.open("progressive")
    fund.close(2022)
    entries = fund.export("entries").filter(account="old_pension")
    change = entries.filter(kind="household").row(0, named=True)
    assert (change["year"], change["factor"]) == (2022, Decimal("-0.2"))
    assert change["base"] == entries["amount"].sum() - change["amount"]
    load_text(fund, "events", EVENTS + "A,2022-04-01,household,,single\n")
    assert notices(fund).count(("implausible", "A")) == 1
    assert fund.post().entries == 0
