"""The flows on a real Prefect server. `test_deployments` runs them on a worker."""

import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest

from loaders.admission.staging import Staging
from pensionbook import Refused
from schema.errors import Unforeseen
from statements import output_folder
from tests.pipelines.doomed import short_of_room
from tests.pipelines.funds import deliver, lacking_a_return, last_report
from tests.pipelines.services import Server, dask_cluster, eventually, free_port
from tests.support import COMMAND, cli, edit, expected_balances, exported_balances, load_folder


def once_short_of_room(monkeypatch, owner, name, call=1):
    """One call of this function meets a full disk. Gives the list of its calls."""
    original, calls = getattr(owner, name), []

    def limited(*arguments):
        calls.append(arguments)
        with short_of_room(100) if len(calls) == call else nullcontext():
            return original(*arguments)

    monkeypatch.setattr(owner, name, limited)
    return calls


def deliver_late_files(fund):
    for file in (fund.path / "late").iterdir():
        shutil.copy(file, fund.path / "inbox")


@pytest.mark.server
@pytest.mark.cluster
def test_migrate_and_then_annual_with_partitions_as_tasks_on_a_cluster(server, empty, tmp_path):
    migrated = server.run(*COMMAND, "run", "migrate", "--option", "mixed", cwd=empty.path)
    assert (migrated.returncode, migrated.stderr, empty.status().closed_year) == (0, "", 2019)
    deliver_late_files(empty)
    with dask_cluster(tmp_path) as (client, _):
        closed = server.run(
            *COMMAND, "run", "annual", "--scheduler", client.scheduler.address, cwd=empty.path
        )
    assert closed.returncode == 0, closed.stderr
    assert exported_balances(empty) == expected_balances("inbox-and-late", "account", "mixed")
    assert len(list((empty.path / "out" / "statements").rglob("*.html"))) == 14
    eventually(lambda: any(run["name"].startswith("partition") for run in server.list("task_runs")))


@pytest.mark.server
def test_a_refusal_is_one_plain_line(server, closed):
    result = server.run(*COMMAND, "run", "annual", "--year", 2025, cwd=closed.path)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "no row for 2025" in result.stderr


@pytest.mark.server
def test_a_retry_and_a_second_run_remember_a_refused_file(flows, empty, monkeypatch):
    deliver(empty, "members-bad.csv", "nothing,useful\n1,2\n")
    spills = once_short_of_room(monkeypatch, Staging, "_kept", call=2)  # The earnings'.
    monkeypatch.setattr("loaders.admission.staging._BYTES_PER_GB", 0)
    for _ in range(2):
        with pytest.raises(Refused, match="stay unopened: 1 file was refused"):
            flows.migrate(empty.path, retries=1, retry_delay_seconds=0)
    assert [file.name for file in empty.path.glob("refused/*/*.csv")] == ["members-bad.csv"]
    assert len(spills) > 2 and empty.status().earnings_rows and empty.status().option is None


@pytest.mark.server
def test_an_override_closes_after_a_backup_and_a_failed_write_is_retried(
    flows, tmp_path, monkeypatch
):
    fund = lacking_a_return(tmp_path / "fund")
    writes = once_short_of_room(monkeypatch, output_folder, "_write_for_owner_only")
    batch = flows.annual(fund.path, override="Big is late", retries=1, retry_delay_seconds=0)
    assert (batch.postings[-1].closed_year, len(writes)) == (2024, 21)
    [record] = fund.export("runs")["override"].drop_nulls()
    assert record.startswith("Big is late (overrides: 1 missing return")
    assert last_report(fund)["outcome"] == "needs-attention"
    assert cli("restore", batch.outputs["Backup before the close"], "--fund", fund.path).status == 0
    assert fund.status().closed_year == 2023


@pytest.mark.server
def test_a_fund_with_no_limits_gets_notices_and_a_nightly_backup_if_asked(flows, tmp_path):
    fund = lacking_a_return(tmp_path / "fund")
    edit(fund.path / "fund.toml", "max_missing_returns = 0", "")
    assert "Backup" not in flows.nightly(fund.path).outputs
    edit(fund.path / "fund.toml", "[input]", '[flows]\nbackup_folder = "../kept"\n[input]')
    assert flows.nightly(fund.path).outputs["Backup"].resolve().parent == tmp_path / "kept"
    deliver(fund, "earnings.csv.part", "member_id")
    with pytest.raises(Refused, match="1 file is still being written"):
        flows.annual(fund.path)
    (fund.path / "inbox" / "earnings.csv.part").unlink()
    assert flows.annual(fund.path, format="json", return_state=True).name == "NeedsAttention"
    assert fund.export("notices")["check"].to_list() == ["missing-return"]
    deliver(fund, "earnings-2025.csv", "nothing,useful\n1,2\n")
    with pytest.raises(Refused, match="2025 is not closed: 1 file was refused"):
        flows.annual(fund.path)


@pytest.mark.server
def test_a_server_that_does_not_answer_is_named(closed, tmp_path):
    result = Server(tmp_path, free_port()).run(*COMMAND, "run", "nightly", cwd=closed.path)
    assert (result.returncode, "does not answer" in result.stderr) == (1, True)
    assert "does not answer" in last_report(closed)["failure"]


@pytest.mark.server
def test_the_payroll_takes_in_the_night_and_tells_prefect_no_amount(flows, closed):
    load_folder(closed, "late").post()
    first = closed.payroll("2024-11")
    member, paid = first.lines.select("member_id", "amount").row(0)
    deliver(closed, "events.csv", f"member_id,date,event\n{member},2024-10-05,death\n")
    batch = flows.payroll(closed.path)
    report, file = last_report(closed), closed.path / "out" / "payroll" / "payroll-2024-12.csv"
    assert file.read_text() == cli("payroll", "2024-12", "--fund", closed.path).out
    [adjusted] = report["payroll_adjustments"]["rows"]
    assert (adjusted["member_id"], adjusted["overpaid"]) == (member, str(paid))
    assert report["audit"]["findings"]["payroll"] == []
    assert "The payroll is behind" in batch.concerns[-1]
    assert f"{report['payroll']['rows'][0]['amount'][-6:]}" not in batch.markdown()
    assert flows.payroll(closed.path, month="2024-12").concerns == []
    assert closed.status().last_payroll == "2024-12"


@pytest.mark.server
def test_a_clerks_look_ups_and_a_night_both_succeed(flows, closed, monkeypatch):
    monkeypatch.setattr("schema.store.locks.BRIEF_SECONDS", 120)  # The machine may be busy.
    deliver_late_files(closed)
    done = threading.Event()

    def look_up():
        while not done.is_set():
            assert closed.show("001")

    with ThreadPoolExecutor() as threads:
        clerk = threads.submit(look_up)
        try:
            batch = flows.nightly(closed.path, retries=0)
        finally:
            done.set()
    clerk.result()
    assert batch.postings[0].entries and batch.own_concerns == []


@pytest.mark.server
@pytest.mark.parametrize(
    ("target", "subject"),
    [
        ("schema.store.writer.Run.commit", "The step 'load"),
        ("pipelines.reporting.listings.in_order", "The run's reporting"),
    ],
)
def test_an_unforeseen_error_gives_prefect_one_line(flows, closed, monkeypatch, target, subject):
    private = "Sick Noel"

    def fail(*_arguments):
        raise KeyError(private)

    deliver_late_files(closed)
    monkeypatch.setattr(target, fail)
    state = flows.nightly(closed.path, return_state=True)
    error = state.result(raise_on_failure=False)
    assert isinstance(error, Unforeseen) and str(error).startswith(subject)
    assert list(closed.path.glob("out/error-*.txt")) == [error.details]
    assert private in error.details.read_text()
    assert str(error) in state.message and private not in state.message
