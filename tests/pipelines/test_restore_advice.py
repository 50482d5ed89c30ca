"""An operator who does just what a restore says pays every month once, and the right amounts."""

import shutil

import pytest

from pensionbook import Fund, Refused
from pipelines.folder import FundFolder
from pipelines.intake import take_inbox
from pipelines.setup import init
from schema.process.invocation import invoked_as
from tests.pipelines.funds import deliver
from tests.simulation.office import Interrupted, cut_off
from tests.support import cli, edit

DEATH = "member_id,date,event\n010,2024-08-05,death\n"


def left(fund):
    return [each.again for each in fund.status().left_behind]


def cut_off_payroll(fund, month):
    with pytest.raises(Interrupted), cut_off("commit", 1):
        fund.payroll(month, out=fund.path / "list.csv")


def test_a_month_whose_list_never_went_out_is_to_be_paid(paying, september):
    paying.payroll("2024-10")
    cut_off_payroll(paying, "2024-11")
    paying.restore(september)
    assert left(paying) == [
        "payroll 2024-10",
        "payroll 2024-11  # its list never went out, so this one must be paid",
    ]
    assert [paying.payroll(each).paid_before for each in ("2024-10", "2024-11")] == [True, False]
    assert left(paying) == []


def test_a_payroll_by_hand_names_an_earlier_list_that_never_went_out(paying, september):
    cut_off_payroll(paying, "2024-10")
    [warning] = paying.payroll("2024-11").warnings
    assert "The list for 2024-10 has not gone out" in warning
    paying.payroll("2024-10", out=paying.path / "list.csv")
    assert paying.payroll("2024-11").warnings == []


def test_a_payroll_that_was_undone_is_not_to_be_done_again(paying, september):
    paying.undo(run=paying.payroll("2024-10").run)
    paying.settle("011", 50, "arrears")
    paying.payroll("2024-10")
    paying.restore(september)
    assert [each.split()[0] for each in left(paying)] == ["settle", "payroll"]
    paying.settle("011", 50, "arrears")
    assert paying.payroll("2024-10").differences.is_empty()


def test_a_reprint_names_the_differences_that_are_settled_since(paying, september):
    paying.settle("011", 50, "a slip")
    paying.payroll("2024-10")
    paying.restore(september)
    assert "Settled since" not in paying.payroll("2024-10").warnings[0]
    paying.settle("011", -50, "paid before the restore")
    assert paying.payroll("2024-10").warnings[0].endswith("Settled since this run: 011 -50.00.")


@pytest.mark.parametrize("way", ["copied", "forgone"])
def test_an_edit_of_the_rules_is_left_behind_until_it_is_made_again(paying, september, way):
    rules = paying.path / "fund.toml"
    edit(rules, "\n[transition]", "\n[controls]\nlanguage = 'off'\n\n[transition]")
    asked = "change fund.toml again: before-restore-1/fund.toml has it as it was"
    for _ in range(2):
        paying.restore(september)
        assert (left(paying), paying.status().next_step) == ([f"# {asked}"], asked)
        if way == "forgone":
            assert paying.forgo("fund.toml") == 1
            break
        shutil.copy(paying.path / "before-restore-1" / "fund.toml", rules)
        assert left(paying) == []
    assert left(paying) == []


def test_files_that_a_flows_command_loaded_are_asked_for_from_the_archive(paying, september):
    shutil.rmtree(paying.path / "inbox")
    (paying.path / "inbox").mkdir()
    deliver(paying, "events.csv", DEATH)
    with invoked_as("run payroll --fund ."):
        take_inbox(FundFolder(paying.path))
    paying.restore(september)
    [again] = left(paying)
    assert again.startswith("run nightly  # with archive/") and again.endswith("events.csv")


def test_a_fund_restored_into_a_new_folder_has_an_inbox(september, tmp_path):
    assert cli("restore", september, "--fund", tmp_path / "new").status == 0
    inbox = Fund(tmp_path / "new").path / "inbox"
    inbox.rmdir()
    inbox.write_text(DEATH)
    with pytest.raises(Refused, match="inbox is a file"):
        take_inbox(FundFolder(inbox.parent))


def test_an_undo_names_the_run_that_did_its_settlement_again(paying, september):
    paying.undo(run=paying.payroll("2024-10").run)
    slip = paying.settle("011", 100, "a slip")
    paying.settle("014", 7, "arrears")
    paying.undo(run=slip.run)
    paying.restore(september)
    again = paying.settle("011", 100, "a slip")
    paying.settle("014", 7, "arrears")
    assert again.run != slip.run
    assert paying.status().next_step.startswith(f"pensionbook undo --run {again.run}  #")
    paying.undo(run=again.run)
    assert left(paying) == []


def test_a_row_that_steer_wrote_from_known_figures_is_left_behind_in_its_place(tmp_path):
    init(tmp_path, "own-plan", sample=5)
    fund = Fund(tmp_path)
    for table in ("members", "earnings"):
        fund.load(table, tmp_path / "inbox" / f"{table}.csv")
    fund.open()
    fund.close(2024)
    fund.backup(backup := tmp_path / "before.zip")
    assert cli("steer", "--set", "price_index=390", "--write", "--fund", tmp_path).status == 0
    fund.restore(backup)
    assert left(fund)[0] == "steer --set price_index=390 --write"
    assert cli(*left(fund)[0].split(), "--fund", tmp_path).status == 0
    assert left(fund) == []
