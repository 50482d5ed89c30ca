"""The monthly list on the retirees' case."""

import csv
import shutil
import signal
import time
from datetime import date
from decimal import Decimal

import duckdb
import pytest

from pensionbook import Fund, Refused
from tests.pipelines.doomed import started
from tests.support import cli, edit, load_text

pytestmark = pytest.mark.slow


def line(report, member):
    return report.lines.filter(member_id=member).row(0, named=True)


def notices(fund, check):
    return dict(fund.export("notices").filter(check=check).select("member_id", "message").rows())


def test_the_case_to_the_cent(june):
    with (june.path / "expected" / "payroll.csv").open() as file:
        expected = list(csv.DictReader(file))
    rows = cli("export", "payroll", "--fund", june.path).rows
    assert [{name: row[name] for name in expected[0]} for row in rows] == expected
    assert {row["provisional"] for row in rows} == {"true"}
    for row in rows:
        assert bool(row["reason"]) == (row["adjustment"] != "0.00" or row["overpaid"] != "0.00")
    assert june.audit().findings["payroll"] == []


def test_reasons_name_the_cause_for_as_long_as_it_is_recovered(june):
    april, may = june.payroll("2024-04"), june.payroll("2024-05")
    assert "the death on 2024-01-20 was reported" in line(april, "died")["reason"]
    assert "indexation and figures of 2024" in line(april, "first-day")["reason"]
    assert "the pay on record for 2008 to 2019 changed" in line(may, "waited")["reason"]
    assert "212.88 is kept back" in line(may, "waited")["reason"]


def test_the_changes_lead_from_last_months_total_to_this_months(june):
    march, april = june.payroll("2024-03"), june.payroll("2024-04")
    assert {each.kind: each.lines for each in april.changes} == {
        "starters": 1,
        "deaths": 1,
        "indexation": 6,
        "other events": 1,
        "corrections": 3,
    }
    assert march.due + sum(each.due for each in april.changes) == april.due
    assert april.amount == april.lines["amount"].sum()


def test_the_list_goes_to_standard_output_and_its_totals_beside_it(march):
    dry = cli("payroll", "2024-04", "--dry-run", "--fund", march.path)
    assert march.status().last_payroll == "2024-03"
    real = cli("payroll", "2024-04", "--fund", march.path)
    assert real.out == dry.out and len(real.rows) == 12
    assert "starters" in real.err and "dry run" in dry.err
    load_text(march, "events", "member_id,date,event\nwaited,2024-02-01,death\n")
    last_run = march.status().last_run
    assert cli("payroll", "2024-04", "--fund", march.path).out == real.out
    assert march.status().last_run == last_run


@pytest.mark.parametrize(
    ("month", "cause"),
    [
        ("2024-05", "The next is `pensionbook payroll 2024-04`"),
        ("2023-12", "months are run in order"),
        ("2019-12", "no pensions before 2020-01"),
        (f"{date.today().year + 2}-01", "more than a month ahead"),
        ("2024-13", "not a month"),
    ],
)
def test_a_month_out_of_turn_is_refused(march, month, cause):
    with pytest.raises(Refused, match=cause):
        march.payroll(month)


@pytest.mark.parametrize("name", ["list.txt", "employee.csv"])
def test_an_unfit_file_name_is_refused_before_anything_is_recorded(march, name):
    with pytest.raises(Refused):
        march.payroll("2024-04", out=march.path / name)
    assert march.status().last_payroll == "2024-03"


def test_a_year_with_no_row_is_noticed_until_it_has_one(march, june):
    assert "no row for 2024" in notices(march, "not-indexed")[None]
    assert not notices(june, "not-indexed")


def test_months_before_the_record_become_a_notice_until_they_are_settled(june):
    # 2022 and 2023, from the books before and after the late pay.
    posted = june.export("runs").filter(command="post")["run"].item()
    monthly = [
        (
            june.balances(year, as_of=run).filter(member_id="one-over")["pension_in_payment"].item()
            / 12
        )
        for run in (posted, posted - 1)
        for year in (2022, 2023)
    ]
    now_22, now_23, was_22, was_23 = (round(each, 2) for each in monthly)
    missed = 12 * (now_22 + now_23 - was_22 - was_23)
    assert f"{missed} more was due" in notices(june, "before-payroll")["one-over"]

    run = june.settle("one-over", missed, "arrears of 2022 and 2023").run
    assert set(notices(june, "before-payroll")) == {"two-short", "waited"}
    july = june.payroll("2024-07", dry_run=True)
    assert line(july, "one-over")["adjustment"] == missed
    assert "arrears of 2022 and 2023" in line(july, "one-over")["reason"]
    june.undo(run=run)
    assert "one-over" in notices(june, "before-payroll")
    assert line(june.payroll("2024-07"), "one-over")["adjustment"] == 0


def test_a_correction_that_is_undone_closes_its_notices(june):
    runs = june.export("changes")["run"]
    june.undo("earnings.csv", run=runs.min())
    june.payroll("2024-07")
    assert not notices(june, "before-payroll")
    assert june.audit().passed


def test_a_settlement_clears_an_overpayment(june):
    outcome = cli("settle", "died", "4580.30", "--reason", "repaid", "--fund", june.path)
    assert "Before: 4,580.30 overpaid. Now: nothing owed" in outcome.out
    assert cli("settle", "abroad", "-10", "--reason", "advance", "--fund", june.path).status == 0
    july = june.payroll("2024-07")
    assert "died" not in july.lines["member_id"]
    assert line(july, "abroad")["adjustment"] == -10
    assert june.export("settlements")["amount"].to_list() == [Decimal("4580.30"), -10]


@pytest.mark.parametrize(
    ("member", "amount", "reason", "scheme"),
    [
        ("nobody", "1", "why", None),
        ("died", "0", "why", None),
        ("died", "1.250", "why", None),
        ("died", "1,50", "why", None),
        ("died", "1", " ", None),
        ("died", "1", "why", "other"),
    ],
)
def test_an_unclear_settlement_is_refused(june, member, amount, reason, scheme):
    with pytest.raises(Refused):
        june.settle(member, amount, reason, scheme=scheme)


def test_only_the_latest_payroll_is_taken_back(june):
    runs = {month: june.payroll(f"2024-{month}") for month in ("04", "05", "06")}
    with pytest.raises(Refused, match="Only the latest"):
        june.undo(run=runs["05"].run)
    for report in reversed(runs.values()):
        june.undo(run=report.run)
    assert june.export("payroll")["month"].max() == "2024-03"
    assert not notices(june, "before-payroll")
    assert june.payroll("2024-04").lines.equals(runs["04"].lines)
    assert len(notices(june, "before-payroll")) == 3
    assert june.audit().passed


def test_changed_rules_wait_for_a_restatement_that_shows_what_it_costs(june):
    edit(june.path / "fund.toml", "bands =", 'underpin = "old-regime"\nbands =')
    with pytest.raises(Refused, match="restate"):
        june.payroll("2024-07")
    assert "Arrears" in cli("restate", "--dry-run", "--fund", june.path).out
    effect = june.restate().payroll_effect.filter(member_id="two-short").row(0, named=True)
    paid = line(june.payroll("2024-07"), "two-short")
    assert paid["adjustment"] == effect["arrears"] > 0
    assert "rules were corrected" in paid["reason"]


def test_the_recovery_share_is_a_setting(june):
    with (june.path / "fund.toml").open("a") as rules:
        rules.write("\n[payroll]\nrecovery_share = 1\n")
    paid = line(june.payroll("2024-07"), "waited")
    assert (paid["amount"], paid["overpaid"]) == (0, Decimal("4179.90") - Decimal("2128.76"))


def test_the_audit_finds_a_changed_line(june):
    with duckdb.connect(june.path / "fund.duckdb") as store:
        store.execute("update payroll_lines set amount = amount + 1 where id = 3")
    findings = june.audit().findings
    assert "payroll_lines row 3" in findings["sealed rows"][0]
    assert "control totals" in findings["payroll"][0]
    assert "employee: the sum instructed is 0.01 too high" in findings["payroll"][-1]


def test_a_killed_run_instructs_nothing_twice(march, tmp_path):
    step, endings = ["payroll", "2024-04", "--out", "list.csv"], []
    whole = shutil.copytree(march.path, tmp_path / "whole")
    process, news = started(whole, step)
    began = time.monotonic()
    assert news.recv().status == 0
    seconds = time.monotonic() - began
    process.join()
    for share in (0.1, 0.7, 0.9, 0.98):
        fund = Fund(shutil.copytree(march.path, tmp_path / str(share)))
        process, _ = started(fund.path, step)
        time.sleep(share * seconds)
        process.kill()
        process.join()
        endings.append(process.exitcode)
        fund.payroll("2024-04", out=fund.path / "list.csv")
        assert fund.export("payroll").equals(Fund(whole).export("payroll"))
        assert (fund.path / "list.csv").read_bytes() == (whole / "list.csv").read_bytes()
    assert -signal.SIGKILL in endings
