"""What a restore leaves behind is asked for until it is done again, and no month is paid twice."""

import json
import shlex
from decimal import Decimal

import polars as pl
import pytest

from pensionbook import Fund, Refused
from pipelines.folder import FundFolder
from pipelines.intake import Intake, take_inbox
from schema.process.invocation import invoked_as
from tests.pipelines.funds import deliver
from tests.support import cli, edit, load_text

DEATH = "member_id,date,event\n010,2024-08-05,death\n"
BONUS = "member_id,year,earnings,days,kind,employer\n001,2021,500.00,0,work,A\n"


def left(fund):
    return [each.again for each in fund.status().left_behind]


def redo(fund, command):
    outcome = cli(*shlex.split(command, comments=True), "--fund", fund.path)
    assert outcome.status == 0, outcome.err


def test_the_table_is_enough_to_do_it_all_again(paying, september):
    load_text(paying, "earnings", BONUS, amounts="difference")
    (file := paying.path / "a death.csv").write_text(DEATH.replace(",", ";"))
    redo(paying, f"load events '{file}' --separator ';'")
    paying.post()
    paying.settle("011", "-12.34", "an advance, by hand")
    paying.undo(run=paying.settle("014", 5, "a slip").run)
    paying.payroll("2024-10")
    paying.statements(2024, format="json", member="011")
    books, lines = paying.balances(), paying.export("payroll")

    commands = [each.again for each in paying.restore(september).left_behind]
    assert "settle 011 -12.34 --scheme employee --reason 'an advance, by hand'" in commands
    assert commands[0] in cli("status", "--fund", paying.path).out
    for done, command in enumerate(commands):
        assert left(paying) == commands[done:]
        redo(paying, command)
    assert left(paying) == []
    assert paying.balances().equals(books) and paying.export("payroll").equals(lines)


def test_the_table_also_does_the_opening_and_a_clerks_corrections_again(loaded, tmp_path):
    loaded.backup(before := tmp_path / "before.zip")
    loaded.open("combined")
    loaded.close(2024)
    load_text(loaded, "members", "member_id,birth_date\n900,1990-01-01\n901,1990-01-01\n")
    loaded.merge("900", "901")
    (file := tmp_path / "a bonus.csv").write_text(BONUS)
    loaded.load("earnings", file, amounts="difference")
    loaded.undo(file)
    loaded.payroll("2025-01")  # The series has no row for that year, which raises a notice.
    loaded.dismiss(loaded.export("notices")["notice"][0], reason="looked into")
    books, notices = loaded.balances(), loaded.export("notices")

    commands = [each.again for each in loaded.restore(before).left_behind]
    names = [command.split()[0] for command in commands]
    assert names == ["open", "close", "load", "merge", "load", "undo", "payroll", "dismiss"]
    for done, command in enumerate(commands):
        assert left(loaded) == commands[done:]
        redo(loaded, command)
    assert left(loaded) == []
    assert loaded.balances().equals(books) and loaded.export("notices").equals(notices)


def test_a_nights_files_are_done_again_from_the_archive(paying, september):
    def night():
        with invoked_as("flows.nightly()"):
            take_inbox(FundFolder(paying.path), Intake())

    deliver(paying, "events.csv", DEATH)
    for file in (paying.path / "inbox").iterdir():
        if file.name != "events.csv":
            file.unlink()
    night()
    [archived] = paying.path.glob("archive/*/events.csv")
    [run] = paying.restore(september).left_behind
    assert f"archive/{archived.parent.name}/ copied to inbox/: events.csv" in run.again
    deliver(paying, "events.csv", archived.read_text())
    night()
    assert left(paying) == []


def test_a_paid_month_shows_its_differences_and_leaves_the_paid_list(paying, september, tmp_path):
    load_text(paying, "events", DEATH)
    paid = paying.payroll("2024-10", out=tmp_path / "list.csv")
    content = paid.file.read_bytes()
    paying.restore(september)
    assert paying.payroll("2024-10", dry_run=True).paid_before
    again = paying.payroll("2024-10", out=paid.file)
    assert paid.file.read_bytes() == content and again.file.name == "list.csv.not-to-pay-1"
    due = again.lines.filter(member_id="010")["amount"].item()
    assert again.differences.rows() == [("010", "employee", Decimal(0), due, due)]
    said = cli("payroll", "2024-10", "--fund", paying.path).err
    assert "do not pay it again" in said and f"{due:,f}" in said

    # Once the difference is settled, the next month makes up for it.
    paying.settle("010", due, "not paid in October")
    november = paying.payroll("2024-11")
    assert not november.paid_before
    assert november.lines.filter(member_id="010")["adjustment"].item() == due


def test_a_second_restore_forgets_nothing_and_lists_nothing_twice(paying, september):
    paying.settle("010", 5, "arrears")
    paid = paying.payroll("2024-10")
    first = [each.again for each in paying.restore(september).left_behind]
    paying.payroll("2024-10")
    paying.settle("011", 7, "arrears")
    paying.restore(september)
    assert left(paying) == [*first, "settle 011 7.00 --scheme employee --reason arrears"]
    assert len({each.id for each in paying.status().left_behind}) == 3
    [differs] = paying.payroll("2024-10").differences.to_dicts()
    assert differs["paid"] == paid.lines.filter(pl.col("member_id") == "010")["amount"].item()


def test_restoring_the_later_backup_leaves_nothing_behind(paying, september, tmp_path):
    paying.payroll("2024-10")
    paying.backup(tmp_path / "october.zip")
    paying.restore(september)
    assert paying.restore(tmp_path / "october.zip").left_behind == []
    assert not paying.payroll("2024-10").paid_before


def test_two_like_settlements_are_both_asked_for(paying, september):
    for _ in range(2):
        paying.settle("010", 5, "arrears")
    paying.restore(september)
    paying.settle("010", 5, "in other words")
    assert len(left(paying)) == 1


def test_a_month_that_was_taken_back_was_not_paid(paying, september):
    paying.undo(run=paying.payroll("2024-10").run)
    paying.restore(september)
    assert not paying.payroll("2024-10").paid_before


def test_a_forgone_run_is_not_asked_for_but_its_month_stays_paid(paying, september):
    run = paying.settle("010", 5, "a slip").run
    paying.payroll("2024-10")
    paying.restore(september)
    with pytest.raises(Refused, match="Run 999 is not left behind"):
        paying.forgo(run, 999)
    assert "--all" in cli("forgo", "--fund", paying.path).err
    redo(paying, f"forgo {run} --reason 'it was a slip'")
    paying.restore(september)
    shown = json.loads(cli("status", "--json", "--fund", paying.path).out)
    assert [each["again"] for each in shown["left_behind"]] == ["payroll 2024-10"]
    assert paying.forgo(all=True) == 1 and left(paying) == []
    assert paying.payroll("2024-10").paid_before


@pytest.mark.parametrize("lose", [lambda file: file.write_bytes(b"?"), lambda file: file.unlink()])
def test_a_lost_store_does_not_hide_what_was_paid(paying, september, lose):
    paying.payroll("2024-10")
    lose(paying.path / "fund.duckdb")
    assert [each.id for each in paying.restore(september).left_behind] == ["unknown"]
    assert paying.payroll("2024-10").paid_before
    assert paying.payroll("2024-11").warnings == []


def test_a_fund_in_a_new_folder_says_that_a_month_may_be_paid(september, tmp_path):
    fund = Fund(tmp_path / "new")
    fund.restore(september)
    assert "whether it has had a list for 2024-10" in fund.payroll("2024-10").warnings[0]


def test_a_month_that_an_earlier_release_paid_is_known_too(paying, september):
    paying.payroll("2024-10")
    for note in (paying.path / ".lists").iterdir():
        note.unlink()
    paying.restore(september)
    assert paying.payroll("2024-10").paid_before


def test_a_restore_names_the_rule_files_that_go_back(paying, september):
    edit(paying.path / "fund.toml", "Small", "Renamed")
    assert (
        "later changes to fund.toml again" in cli("restore", september, "--fund", paying.path).out
    )


def test_a_damaged_note_is_named(paying):
    (paying.path / "left-behind.json").write_text("{")
    with pytest.raises(Refused, match=r"left-behind\.json is damaged"):
        paying.status()
