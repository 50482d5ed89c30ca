"""An operator's slips lose nothing, and do not pass in silence."""

import os
import shutil
import subprocess
from pathlib import Path

import duckdb
import pytest

from tests.support import COMMAND, cli, edit, load_folder, load_text, snapshot

pytestmark = pytest.mark.slow


def run(fund, *arguments):
    return cli(*arguments, "--fund", fund.path)


@pytest.mark.parametrize("name", ["employee.csv", "inbox/../life_table.csv"])
@pytest.mark.parametrize("command", ["export balances", "typical"])
def test_a_table_never_replaces_the_rules(closed, name, command):
    before = snapshot(closed.path)
    outcome = run(closed, *command.split(), "--out", closed.path / name)
    assert (outcome.status, "holds the fund's rules" in outcome.err) == (1, True)
    assert snapshot(closed.path) == before


def test_loading_again_says_how_many_later_rows_it_undoes(closed):
    file = closed.path / "inbox" / "earnings.csv"
    assert not any(
        "after it" in line for line in closed.load("earnings", file, again=True).warnings
    )
    load_text(closed, "earnings", "member_id,year,earnings,employer\n001,2005,1.00,A\n")
    assert "replaces 1 row of files" in closed.load("earnings", file, again=True).warnings[-1]


def test_a_withdrawal_that_matches_no_event_warns(closed):
    load_folder(closed, "late")
    withdrawal = "member_id,date,event,cancel\n013,2022-09-{},death,yes\n"
    assert "withdraws nothing" in load_text(closed, "events", withdrawal.format(21)).warnings[0]
    assert load_text(closed, "events", withdrawal.format(12)).warnings == []


def test_an_audit_from_a_run_that_does_not_exist_is_refused(closed):
    assert run(closed, "audit", "--since", 99).err.startswith("There is no run 99")
    assert "from run 4 on passed" in run(closed, "audit", "--since", 4).out


def test_books_as_of_an_early_run_name_a_later_run_as_the_remedy(closed):
    for arguments in (["--as-of", 2], ["--as-of", 3, "--year", 2024]):
        assert "Choose a later run" in run(closed, "export", "balances", *arguments).err


def test_a_quote_on_rules_not_yet_accepted_warns(closed):
    edit(closed.path / "employee.csv", "48549.57", "48000.00")
    outcome = run(closed, "quote", "001", "--retire-on", "2040-04-01")
    assert (outcome.status, "pensionbook restate" in outcome.err) == (0, True)


def test_a_wage_that_lost_its_thousands_and_a_year_with_no_earnings_warn(closed):
    series = closed.path / "employee.csv"
    header, *_, last = series.read_text().splitlines()
    row = dict(zip(header.split(","), last.split(","), strict=True))
    with series.open("a") as file:
        print(*(row | {"year": 2025, "reference_wage": "61.250"}).values(), sep=",", file=file)
    warnings = run(closed, "close", 2025).err
    assert "reference_wage goes from 59090.73 to 61.250 in 2025" in warnings
    assert "2025 has no earnings" in warnings
    assert run(closed, "close", 2025).err == ""


def test_a_backup_never_replaces_a_later_one(loaded, closed, tmp_path):
    file = tmp_path / "backup.zip"
    assert [run(fund, "backup", file).status for fund in (loaded, closed, loaded)] == [0, 0, 1]


def test_a_refused_restore_leaves_no_folder(closed, tmp_path):
    file = tmp_path / "backup.zip"
    run(closed, "backup", file)
    file.write_bytes(file.read_bytes().replace(b"Small Fund", b"Other Fund"))
    assert cli("restore", file, "--fund", tmp_path / "new").status == 1
    assert not (tmp_path / "new").exists()


def test_a_restore_does_not_pull_the_store_from_under_a_reader(closed, tmp_path, monkeypatch):
    monkeypatch.setattr("schema.store.locks.BRIEF_SECONDS", 0)
    run(closed, "backup", tmp_path / "backup.zip")
    with duckdb.connect(closed.path / "fund.duckdb", read_only=True):
        assert "Another process" in run(closed, "restore", tmp_path / "backup.zip").err


def test_damaged_rules_in_the_store_are_named(closed):
    with duckdb.connect(closed.path / "fund.duckdb") as database:
        database.execute("update rules set document = '{}'")
    assert "copy of the rules is damaged" in run(closed, "post").err


def test_a_question_mark_in_the_path_is_named(closed, tmp_path):
    folder = shutil.copytree(closed.path, tmp_path / "which?")
    assert "without the '?'" in cli("post", "--fund", folder).err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("export entries", 1),
        ("typical", 1),
        ("payroll 2024-12", 4),
        ("deployments", 1),
        ("post", 0),
    ],
)
def test_a_full_standard_output_fails_only_where_it_is_the_result(closed, command, status):
    with Path("/dev/full").open("w") as full:
        result = subprocess.run(
            [*COMMAND, *command.split()], cwd=closed.path, stdout=full, stderr=subprocess.PIPE
        )
    assert (result.returncode, result.stderr.count(b"\n")) == (status, 1)
    assert b"No space left" in result.stderr


def test_a_closed_pipe_is_no_failure(closed):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run(
        [*COMMAND, "post"], cwd=closed.path, stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (result.returncode, result.stderr) == (0, b"")


def test_opening_closing_and_statements_warn_of_held_rows(loaded):
    assert "held" not in run(loaded, "open", "--option", "pure", "--dry-run").err
    load_text(loaded, "earnings", "member_id,year,earnings\n001,2005,n/a\n")
    for step in (["open", "--option", "pure"], ["close", 2024], ["statements", 2024]):
        outcome = run(loaded, *step)
        assert (outcome.status, "leaves out 1 held row." in outcome.err) == (0, True)


def test_an_output_encoding_that_lacks_a_sign_gets_its_code(closed):
    result = subprocess.run(
        [*COMMAND, "explain", "001"],
        cwd=closed.path,
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert (result.returncode, rb"\u2212" in result.stdout) == (0, True)


@pytest.mark.parametrize("command", ["find", "show", "merge 001", "settle 001 10 --reason"])
def test_text_in_another_encoding_is_wrong_usage(closed, command):
    outcome = run(closed, *command.split(), "caf\udce9")
    assert (outcome.status, "is not valid text" in outcome.err) == (2, True)


def test_a_path_in_another_encoding_is_taken(closed):
    file = closed.path / "caf\udce9.csv"
    file.write_text("member_id,year,earnings,employer\n001,2005,1.00,A\n")
    assert run(closed, "load", "earnings", file, "--check").status in (0, 3)
    assert run(closed, "backup", file.with_suffix(".zip")).status == 0


def test_endless_threads_are_refused_by_name(closed):
    with (closed.path / "fund.toml").open("a") as file:
        file.write("\n[resources]\nthreads = inf\n")
    outcome = run(closed, "status")
    assert (outcome.status, "resources.threads" in outcome.err) == (1, True)
