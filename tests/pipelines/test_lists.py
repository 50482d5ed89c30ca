"""Every recorded month has its list, once, and no list takes another's place unannounced."""

import multiprocessing
import os
import shutil
import tempfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

from pensionbook import Refused
from pipelines import paying as steps
from pipelines.batches import Batch
from pipelines.folder import FundFolder
from pipelines.lists import unattended, unwritten
from tests.pipelines.funds import last_report
from tests.support import cli, load_text

DEATH = "member_id,date,event\n010,2024-08-05,death\n"
NOBODY = 65534


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def stop_the_flow_after_its_commit(flows, fund):
    """A file stands where the folder of lists should be."""
    (bank := fund.path / "out" / "payroll").parent.mkdir(exist_ok=True)
    bank.touch()
    with pytest.raises(Refused, match="the next `pensionbook run payroll` writes its list"):
        flows.payroll(fund.path, retries=0)
    bank.unlink()
    return bank


@pytest.mark.parametrize("dry_run", [False, True])
def test_a_file_that_is_used_again_has_its_list_set_aside(paying, tmp_path, dry_run):
    file = tmp_path / "bank" / "list.csv"
    paying.payroll("2024-09", out=file)
    september = file.read_bytes()
    flags = ["--dry-run"] if dry_run else []
    outcome = cli("payroll", "2024-10", "--out", file, *flags, "--fund", paying.path)
    assert outcome.status == 0 and f"kept as {file}.replaced-1" in outcome.err
    assert contents(file.parent)["list.csv.replaced-1"] == september
    assert "2024-10" in file.read_text()


@pytest.mark.parametrize("name", ["list.csv", "list.xlsx", "list.parquet"])
def test_the_same_list_again_sets_nothing_aside(paying, tmp_path, name):
    file = tmp_path / "bank" / name
    paying.payroll("2024-10", out=file)
    assert paying.payroll("2024-10", out=file).warnings == []
    assert list(contents(file.parent)) == [name]


def test_the_list_of_an_undone_month_is_kept(paying, tmp_path):
    first = paying.payroll("2024-10", out=tmp_path / "bank")
    undone = first.file.read_bytes()
    paying.undo(run=first.run)
    load_text(paying, "events", DEATH)
    second = paying.payroll("2024-10", out=tmp_path / "bank")
    assert not second.paid_before and second.file.read_bytes() != undone
    assert contents(tmp_path / "bank")["payroll-2024-10.csv.replaced-1"] == undone


def test_status_asks_for_a_list_until_it_is_written(paying, tmp_path):
    (tmp_path / "bank").touch()
    with pytest.raises(Refused, match="The month is on record"):
        paying.payroll("2024-10", out=tmp_path / "bank" / "list.csv")
    paying.payroll("2024-10", dry_run=True)
    assert paying.status().next_step == "pensionbook payroll 2024-10 --out FILE"
    assert "not written for 2024-10" in cli("status", "--fund", paying.path).out
    paying.payroll("2024-10", out=tmp_path / "list.csv")
    assert paying.status().unwritten_lists == []


def test_a_list_that_is_being_read_keeps_no_writer_out(paying):
    def settle_meanwhile(_):
        with ThreadPoolExecutor(1) as another:
            another.submit(paying.settle, "010", 5, "arrears").result()

    steps.payroll(FundFolder(paying.path), "2024-10", show=settle_meanwhile)
    assert paying.export("settlements").height == 1


def _as_a_reader(writable, folder):
    """Root may write anywhere, so it gives that up once everything is imported."""
    expected = cli("payroll", "2024-09", "--fund", writable).out
    cli("status", "--fund", writable)
    if os.geteuid() == 0:
        os.setuid(NOBODY)
    commands = (["payroll", "2024-09"], ["payroll", "2024-10"], ["status"])
    return expected, *(cli(*each, "--fund", folder) for each in commands)


def test_a_read_only_fund_gives_a_recorded_list_again(paying):
    # Another user cannot reach pytest's own folders.
    with tempfile.TemporaryDirectory() as root:
        folder = shutil.copytree(paying.path, Path(root) / "fund")
        for path in (Path(root), folder, *folder.rglob("*")):
            path.chmod(0o555 if path.is_dir() else 0o444)
        (folder / ".lists").chmod(0o000)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as reader:
            expected, again, new, status = reader.submit(_as_a_reader, paying.path, folder).result()
    assert (again.status, again.out) == (0, expected)
    assert new.status == 1 and "takes the right to write" in new.err
    assert status.status == 0


@pytest.mark.server
def test_a_flow_finishes_an_interrupted_month_and_sends_none_twice(flows, paying):
    bank = stop_the_flow_after_its_commit(flows, paying)
    assert paying.status().next_step == "pensionbook run payroll"
    flows.payroll(paying.path)
    assert (paying.status().last_payroll, paying.status().unwritten_lists) == ("2024-10", [])
    sent = (bank / "payroll-2024-10.csv").rename(paying.path / "at-the-bank.csv")
    assert sent.read_text() == cli("payroll", "2024-10", "--fund", paying.path).out

    paying.payroll("2024-11")
    flows.payroll(paying.path)
    assert list(contents(bank)) == ["payroll-2024-12.csv"]
    again = flows.payroll(paying.path, month="2024-10")
    assert (bank / "payroll-2024-10.csv").read_text() == sent.read_text()
    assert "not paid twice" in again.concerns[-1]


def deliver(fund, month, file):
    """The payroll flow's own steps, with no server."""
    folder, batch = FundFolder(fund.path), Batch()
    report = steps.record(folder, month, "flow")
    unattended.deliver(folder, report, file, batch, is_asked_for=False)
    return " ".join(batch.own_concerns)


@pytest.mark.parametrize("is_printed", [False, True])
def test_a_look_at_an_interrupted_list_does_not_make_the_flow_skip_it(paying, tmp_path, is_printed):
    steps.record(folder := FundFolder(paying.path), "2024-10", "flow")
    if is_printed:
        assert "do not pay from both" in cli("payroll", "2024-10", "--fund", paying.path).err
    assert steps.month_to_run(folder, None) == "2024-10"
    said = deliver(paying, "2024-10", file := tmp_path / "list.csv")
    assert file.exists() and ("not paid twice" in said) == is_printed
    assert steps.month_to_run(folder, None) == "2024-11"


def test_a_list_that_was_collected_is_not_written_again_unasked(paying, tmp_path):
    file = tmp_path / "list.csv"
    assert deliver(paying, "2024-10", file) == ""
    assert deliver(paying, "2024-10", file) == ""
    file.unlink()
    assert "not written again" in deliver(paying, "2024-10", file) and not file.exists()


def test_a_stop_just_after_the_list_appeared_still_counts_it_as_paid(
    paying, september, tmp_path, monkeypatch
):
    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(unwritten, "clear", stop)
        deliver(paying, "2024-10", tmp_path / "list.csv")
    paying.restore(september)
    assert paying.payroll("2024-10").paid_before


def test_a_list_that_never_went_out_is_to_be_paid_after_a_restore(paying, september):
    steps.record(FundFolder(paying.path), "2024-10", "flow")
    paying.restore(september)
    assert not paying.payroll("2024-10").paid_before


@pytest.mark.server
def test_a_flow_sends_no_month_again_after_a_restore(flows, paying, september):
    bank = paying.path / "out" / "payroll"
    load_text(paying, "events", DEATH)
    flows.payroll(paying.path)
    paid = contents(bank)
    paying.restore(september)
    said = " ".join(flows.payroll(paying.path).concerns)
    assert contents(bank) == paid
    assert "do not pay it again" in said and "must still be done again" in said
    report = last_report(paying)
    assert report["outcome"] == "needs-attention"
    assert [row["member_id"] for row in report["payroll_differences"]["rows"]] == ["010"]
    assert report["left_behind"]["rows"][0]["command"].startswith("load events")
