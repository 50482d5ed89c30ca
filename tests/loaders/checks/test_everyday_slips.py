"""Mistakes that pension administrators warn employers about. All the members are made up."""

import shutil
from decimal import Decimal
from pathlib import Path

import pytest

from pensionbook import Fund
from tests.loaders.facts import noticed, sent
from tests.support import cli, edit

pytestmark = pytest.mark.slow

SLIPS = Path(__file__).parents[2] / "cases" / "slips"
WHOLE_CAREER = Decimal("17042.38")


@pytest.fixture
def slip(tmp_path):
    """Gives a case's fund, on the Belgian preset and closed to 2024."""

    def closed(case):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        cli("init", folder, "--preset", "belgium")
        edit(folder / "fund.toml", "[input]\n", '[input]\nnational_ids = "belgian"\n')
        shutil.copytree(SLIPS / case, folder, dirs_exist_ok=True)
        fund = Fund(folder)
        for table in ("members", "earnings", "events"):
            if (folder / f"{table}.csv").exists():
                fund.load(table, folder / f"{table}.csv")
        fund.open()
        fund.close(2024)
        fund.dismiss(check=["early-close", "held-rows"])
        return fund

    return closed


def load(fund, table, name, *flags):
    return cli("load", table, fund.path / name, *flags, "--fund", fund.path)


def pension(fund, column="accrued_pension"):
    fund.post()
    return fund.balances()[column].sum()


def causes(fund):
    return fund.export("held")["cause"].to_list()


def test_back_pay_is_held_and_then_loads_as_a_difference(slip):
    fund = slip("back-pay-replaces-year")
    outcome = load(fund, "earnings", "backpay.csv")
    assert (outcome.status, pension(fund)) == (3, WHOLE_CAREER)
    assert "large-fall" in outcome.err and "from 36000.00 to 1200.00" in outcome.err
    assert load(fund, "earnings", "backpay.csv", "--amounts", "difference").status == 0
    assert (pension(fund), causes(fund), noticed(fund)) == (Decimal("17058.37"), [], [])


def test_a_fall_that_is_meant_can_be_accepted(slip):
    fund = slip("back-pay-replaces-year")
    load(fund, "earnings", "backpay.csv")
    assert load(fund, "earnings", "backpay.csv", "--accept", "large-fall").status == 0
    assert (pension(fund), causes(fund), noticed(fund)) == (Decimal("16578.33"), [], [])
    fund.undo("backpay.csv")
    assert pension(fund) == WHOLE_CAREER and fund.audit().passed


def test_a_reversal_and_a_second_line(slip):
    fund = slip("reversal-and-second-line")
    for name in ("adj.csv", "two.csv"):
        load(fund, "earnings", name)
    assert ["--amounts" in cause for cause in causes(fund)] == [True] * 5
    load(fund, "earnings", "adj.csv", "--amounts", "difference")
    load(fund, "earnings", "two.csv", "--amounts", "lines")
    rows = fund.export("earnings").select("year", "earnings", "days").rows()[-4:]
    assert rows == [(2022, 37000, 312), (2023, 35500, 312), (2024, 36000, 312), (2025, 4500, 26)]
    assert causes(fund) == []


@pytest.mark.parametrize("name", ["move0.csv", "move.csv"])
def test_a_move_changes_only_the_address(slip, name):
    fund = slip("members-update-wipes")
    before, paid = fund.export("members").row(0, named=True), pension(fund, "pension_in_payment")
    assert load(fund, "members", name).status == 0
    assert fund.export("members").row(0, named=True) == before | {"address": "9 Rue Neuve"}
    assert pension(fund, "pension_in_payment") == paid > 0
    changes = fund.export("changes").select("file", "line", "column", "before", "after").rows()
    assert changes == [(name, 2, "address", "1 Rue Exemple", "9 Rue Neuve")]


def test_a_correction_with_no_days_keeps_them(slip):
    fund = slip("correction-resets-days")
    load(fund, "earnings", "fix.csv")
    assert pension(fund) == Decimal("5357.39")


def test_a_withdrawal_that_misses_names_the_row_that_was_meant(slip):
    fund = slip("withdrawal-misses")
    assert [load(fund, "earnings", name).status for name in ("w1.csv", "w2.csv")] == [3, 3]
    meant = ["2023 Acme work employee (earnings.csv line 25)", "2022 Acme work employee"]
    for cause, row in zip(causes(fund), meant, strict=True):
        assert cause.startswith("near-miss") and row in cause


def test_the_same_wage_under_another_key(slip):
    fund = slip("same-wage-posted-twice")
    for name in ("renamed.csv", "sick.csv"):
        load(fund, "earnings", name)
    assert [cause[:9] for cause in causes(fund)] == ["near-miss"] * 2
    assert sent(fund, "employers-1.csv", "employer,aliases\nAcme,Acme NV|0123\n").released == 1
    assert (len(causes(fund)), pension(fund)) == (1, WHOLE_CAREER)
    assert fund.export("earnings")["employer"].unique().to_list() == ["Acme"]


def test_half_a_retirement_sent_again_with_its_scheme_counts_once(slip):
    fund = slip("partial-retirement-drawn-twice")
    before = fund.balances()
    report = fund.load("events", fund.path / "resent.csv")
    assert (report.repeats, report.loaded, report.held, fund.post().entries) == (1, 0, 0, 0)
    assert fund.balances().equals(before)


def test_one_person_under_two_ids(slip):
    fund, whole = slip("one-person-two-ids"), slip("one-person-two-ids")
    half = pension(fund, "pension_in_payment")
    assert noticed(fund) == ["same-person"]
    assert "merge A B" in fund.export("notices")["message"][0]
    merged = fund.merge("A", "B")
    whole.undo("earnings.csv")
    sent(whole, "earnings-b.csv", (whole.path / "earnings.csv").read_text().replace("A,", "B,"))
    assert pension(fund, "pension_in_payment") == pension(whole, "pension_in_payment") > half
    assert fund.balances().equals(whole.balances())
    assert (noticed(fund), fund.audit().passed) == ([], True)
    assert fund.explain("A")["member_id"] == "B"
    fund.undo(run=merged.run)
    assert (pension(fund, "pension_in_payment"), fund.audit().passed) == (half, True)


def test_a_starter_does_not_take_over_a_leavers_id(slip):
    fund = slip("id-reused")
    before = fund.export("members")
    assert load(fund, "members", "starter.csv").status == 3
    assert causes(fund)[0].startswith("other-person") and fund.export("members").equals(before)


def test_earnings_under_a_transposed_id_name_the_right_member(slip):
    fund = slip("earnings-on-wrong-person")
    [cause] = causes(fund)
    assert cause.startswith("other-person") and "member 1014" in cause
    assert fund.export("earnings").is_empty()


def test_birth_dates_against_national_numbers(slip):
    fund = slip("birth-date-vs-national-number")
    notices = fund.export("notices").select("check", "member_id").rows()
    assert notices == [("implausible", "H"), ("implausible", "I")]
    assert "1 July" in causes(fund)[0]
    rows = "member_id,birth_date,national_id\nH,1964-03-10,64031000293\nU,1950-07-01,50000000377\n"
    assert sent(fund, "members-mended.csv", rows).mended == 1
    assert fund.export("notices")["member_id"].to_list() == ["I"]


def test_a_placeholder_birth_date_holds_only_that_members_event(slip):
    fund = slip("placeholder-birth-blocks-fund")
    assert fund.export("notices").select("check", "member_id").rows() == [("implausible", "E")]
    assert fund.export("held").select("table", "member_id").rows() == [("events", "E")]
    assert fund.balances()["member_id"].to_list() == ["E", "OK"]
    assert sent(fund, "members-e.csv", "member_id,birth_date\nE,1959-01-01\n").released == 1
    assert pension(fund, "pension_in_payment") > 0 and noticed(fund) == []


def test_a_retirement_in_the_wrong_scheme(slip):
    fund = slip("retirement-in-wrong-scheme")
    outcome = load(fund, "events", "late.csv")
    assert (outcome.status, noticed(fund)) == (0, ["implausible"])
    assert "no career in self-employed, only in employee" in outcome.err
