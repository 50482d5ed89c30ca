"""Whether a year is fit, what stops a flow, and going live in a year that the series lack."""

import getpass
import shutil
import socket
import threading
from datetime import date

import pytest

from pensionbook import Fund
from pipelines.folder import FundFolder
from pipelines.intake import Intake, take_inbox
from pipelines.posting import fit_to_close
from pipelines.setup import init
from pipelines.stops import reasons_to_stop
from schema.errors import StorageFailure
from schema.store.locks import sole_writer
from tests.pipelines.doomed import short_of_room
from tests.pipelines.funds import BIG_RETURN, CASE, deliver, lacking_a_return
from tests.support import cli, edit, load_text


@pytest.fixture(scope="module")
def _lacking(tmp_path_factory):
    return lacking_a_return(tmp_path_factory.mktemp("lacking")).path


@pytest.fixture
def fund(_lacking, tmp_path):
    return Fund(shutil.copytree(_lacking, tmp_path / "fund"))


def run(fund, *arguments):
    return cli(*arguments, "--fund", fund.path)


def stops(fund):
    folder = FundFolder(fund.path)
    return reasons_to_stop(folder, Intake(), fit_to_close(folder, 2024))


def test_a_close_and_statements_say_what_the_year_lacks_until_it_comes(fund):
    assert "Big,2024,,missing,0,0.00" in run(fund, "export", "returns", "--year", 2024).out
    for command in (["close", 2024, "--dry-run"], ["close", 2024], ["statements", 2024]):
        outcome = run(fund, *command)
        assert (outcome.status, "No return from Big" in outcome.err) == (0, True)
        assert "1 return is missing" in outcome.out
        assert "only assumed: see `source` in employee.csv." in outcome.out
    assert fund.export("notices")["check"].to_list() == ["missing-return"]
    load_text(fund, "earnings", BIG_RETURN)
    assert fund.export("notices").is_empty()


def test_a_year_with_nothing_lacking_is_called_fit(fund):
    series = fund.path / "employee.csv"
    series.write_text(series.read_text().replace("Estimated", "Ours").replace("Assumed", "Ours"))
    load_text(fund, "earnings", BIG_RETURN)
    assert "The year 2024 is fit" in run(fund, "close", 2024).out


def test_each_limit_stops_only_once_it_is_passed_and_only_if_it_is_set(fund):
    assert stops(fund) == ["1 missing return, where controls.max_missing_returns allows 0"]
    load_text(fund, "earnings", BIG_RETURN + "Stranger,2024,1,1,Big\n")
    load_text(
        fund, "earnings", "member_id,year,earnings,days,employer\nM1,2020,3000000,312,Small\n"
    )
    assert stops(fund) == ["1 held row, where controls.max_held_rows allows 0"]
    edit(
        fund.path / "fund.toml", "max_held_rows = 0\nmax_open_notices = 10", "max-open-notices = 0"
    )
    assert stops(fund) == ["1 open notice, where controls.max_open_notices allows 0"]
    edit(fund.path / "fund.toml", "max-open-notices", "max_notices")
    assert "Did you mean 'max_open_notices'" in run(fund, "status").err


@pytest.mark.parametrize("remedy", ["load", "delete", "dismiss"])
def test_a_refused_file_stops_later_runs_too_until_it_is_dealt_with(fund, remedy):
    load_text(fund, "earnings", BIG_RETURN)
    deliver(fund, "earnings-small.csv", "nothing,useful\n1,2\n")
    [refused] = take_inbox(FundFolder(fund.path)).refused
    take_inbox(FundFolder(fund.path))
    assert stops(fund)[0].startswith("1 file was refused (see refused/")
    assert "earnings-small.csv" in run(fund, "status").out
    if remedy == "load":
        fund.load("earnings", deliver(fund, "earnings-small.csv", BIG_RETURN))
    elif remedy == "delete":
        refused.unlink()
    else:
        fund.dismiss(check="refused-file")
    assert (stops(fund), fund.status().refused_files) == ([], [])


def test_a_fund_goes_live_next_year_with_series_that_end_before(tmp_path):
    year, fund = date.today().year, Fund(tmp_path)
    init(tmp_path, "belgium")
    edit(tmp_path / "fund.toml", "year = 2020 ", f"year = {year + 1} ")
    fund.load("members", CASE / "members.csv")
    fund.load("earnings", CASE / "earnings.csv")
    load_text(fund, "earnings", "member_id,year,earnings,scheme\nM0,2010,9000,self-employed\n")
    lacking = run(fund, "open").err
    assert f"employee.csv has no row for {year}; self-employed.csv has no row for {year}" in lacking
    assert "civil-servant" not in lacking

    assert "Added 2025 to" in run(fund, "steer", "--set", "ceiling=85000", "--write").out
    assert f"{year} to employee.csv" in run(fund, "steer", "--write").out
    assert fund.export("notices")["check"].to_list() == ["steering"] * 3 * (year - 2024)
    unused = tmp_path / "civil-servant.csv"
    unused.write_text("".join(unused.read_text().splitlines(keepends=True)[:5]))
    assert fund.open().entries and fund.audit().passed
    assert "close" not in fund.status().next_step
    assert f"{year} is not over." in run(fund, "close", year, "--dry-run").out


def test_a_run_records_who_ran_it_and_how(fund):
    run(fund, "load", "earnings", deliver(fund, "big.csv", BIG_RETURN), "--strict")
    fund.close(2024)
    by_hand, by_program = fund.export("runs").tail(2).select("user", "host", "flags").rows()
    assert by_hand[2].startswith("load earnings ") and "big.csv --strict" in by_hand[2]
    assert by_program == (getpass.getuser(), socket.gethostname(), "Fund.close(2024)")


def test_a_statement_that_the_disk_will_not_take_is_the_one_named(fund):
    with pytest.raises(StorageFailure, match=r"M0\S*\.html: File too large"), short_of_room(5_000):
        fund.statements(2023)


def test_waiting_says_so_and_has_an_end(fund):
    with (fund.path / "fund.toml").open("a") as rules:
        rules.write("\n[resources]\nwait_seconds = 1\n")
    outcomes = []
    waiter = threading.Thread(target=lambda: outcomes.append(run(fund, "post", "--wait")))
    with sole_writer(fund.path):
        waiter.start()
        waiter.join()
    assert outcomes[0].status == 1
    assert "Waiting for up to" in outcomes[0].err and "after 1 second" in outcomes[0].err
