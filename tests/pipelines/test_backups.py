import duckdb
import pytest

from pensionbook import Fund
from tests.support import cli, edit, load_folder, snapshot


@pytest.fixture
def backup(closed, tmp_path):
    assert cli("backup", tmp_path / "fund.zip", "--fund", closed.path).status == 0
    return tmp_path / "fund.zip"


def test_a_backup_restores_a_whole_fund_elsewhere(closed, backup, tmp_path):
    assert cli("restore", backup, "--fund", tmp_path / "new").status == 0
    restored = Fund(tmp_path / "new")
    assert restored.status() == closed.status()
    assert restored.audit().passed


def test_a_restore_keeps_what_it_replaces(closed, backup):
    before = closed.balances()
    load_folder(closed, "late").post()
    edit(closed.path / "fund.toml", "Small", "Renamed")
    later = (closed.path / "fund.duckdb").read_bytes()
    assert "before-restore-1" in cli("restore", backup, "--fund", closed.path).out
    assert closed.balances().equals(before)
    kept = {path.name: data for path, data in snapshot(closed.path / "before-restore-1").items()}
    assert (sorted(kept), kept["fund.duckdb"]) == (["fund.duckdb", "fund.toml"], later)


@pytest.mark.parametrize(
    "damage", [lambda data: data[:50_000], lambda data: data[:50_000] + b"?" + data[50_001:]]
)
def test_a_damaged_backup_is_refused(closed, backup, damage):
    backup.write_bytes(damage(backup.read_bytes()))
    before = snapshot(closed.path)
    assert cli("restore", backup, "--fund", closed.path).status == 1
    assert snapshot(closed.path) == before


def test_tampered_records_do_not_replace_a_good_backup(closed, backup):
    good = backup.read_bytes()
    with duckdb.connect(closed.path / "fund.duckdb") as database:
        database.execute("delete from entries where id = 1")
    assert "entries row 1" in cli("backup", backup, "--fund", closed.path).err
    assert backup.read_bytes() == good


def test_a_backup_never_overwrites_another_kind_of_file(closed):
    assert "not a backup" in cli("backup", closed.path / "fund.duckdb", "--fund", closed.path).err
