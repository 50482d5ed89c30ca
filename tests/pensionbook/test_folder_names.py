"""A folder's name is never taken for a pattern, an address or a piece of SQL."""

import pickle
import shutil
from pathlib import Path

import polars as pl
import pytest

from pensionbook import Fund, Refused
from pipelines.runners import cluster
from schema.process.files import private_folder
from tests.support import SMALL, cli, expected_balances, exported_balances, load_folder, small_fund


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A relative path, because libraries take a leading ~ for a home folder."""
    monkeypatch.chdir(tmp_path)
    return Path("~fund [2025] l'été=100%25 {a,b} #*")


def succeeds(*arguments):
    outcome = cli(*arguments)
    assert outcome.status == 0, outcome.err
    return outcome


def test_a_load_that_outgrows_memory(folder, monkeypatch):
    monkeypatch.setattr("loaders.admission.staging._BYTES_PER_GB", 0)
    fund = load_folder(small_fund(folder), "inbox")
    fund.open("combined")
    fund.close(2024)
    assert exported_balances(fund) == expected_balances("inbox", "account", "combined")


def test_a_partition_on_its_way_to_a_worker_and_back(folder):
    frame = pl.DataFrame({"member": [1, 2]})
    partition = private_folder(folder.resolve() / "0")
    (folder / cluster._WORK).write_bytes(pickle.dumps(dict))
    cluster._write({"members": frame}, partition / "in")
    assert cluster.work_on_partition(partition) == ["members"]
    assert cluster._read(partition / "out" / "members.parquet").equals(frame)


@pytest.mark.slow
def test_what_is_written_there_is_read_back(folder, closed):
    fund = load_folder(Fund(shutil.copytree(closed.path, folder)), "late")
    for command in (
        ["post"],
        ["payroll", "2024-12", "--out", folder / "list.csv"],
        ["statements", "2024"],
        ["rehearse", "--out", folder / "csv"],
        ["rehearse", "--out", folder / "parquet", "--format", "parquet"],
        *(["export", "earnings", "--out", folder / f"all.{kind}"] for kind in ("parquet", "xlsx")),
        *(["load", "earnings", folder / f"all.{kind}"] for kind in ("parquet", "xlsx")),
        ["backup", folder / "copy.zip"],
        ["restore", folder / "copy.zip"],
    ):
        succeeds(*command, "--fund", folder)
    succeeds("compare", folder / "csv", folder / "parquet")
    assert fund.audit().passed


@pytest.mark.slow
def test_an_older_store_is_migrated_there(folder):
    succeeds("restore", min(SMALL.parent.glob("format-1*.zip")), "--fund", folder)
    assert Fund(folder).audit().passed


def test_a_question_mark_is_refused_by_name(tmp_path):
    with pytest.raises(Refused, match="Rename it without the '\\?'"):
        load_folder(small_fund(tmp_path / "fund?"), "inbox")
