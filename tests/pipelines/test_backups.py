import os
import shutil

import duckdb
import pytest

from pensionbook import Fund
from pipelines.backups.rotation import take_backup
from pipelines.folder import FundFolder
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


def test_a_restore_names_the_runs_and_statements_that_it_leaves_behind(closed, backup):
    load_folder(closed, "late").post()
    issued = closed.statements(2024, format="json").issued
    said = cli("restore", backup, "--fund", closed.path).out
    # Two loads, the posting and the statements. A run that only raised notices is not listed.
    assert "leaves 4 runs behind" in said and "events.csv" in said
    assert f"{issued} statements for 2024 (json)" in said
    assert "no run behind" in cli("restore", backup, "--fund", closed.path).out


def test_a_backup_and_a_restore_are_flushed_with_their_folders(closed, tmp_path, monkeypatch):
    flushed, fsync = set(), os.fsync
    monkeypatch.setattr(os, "fsync", lambda file: (flushed.add(os.fstat(file).st_ino), fsync(file)))
    file, new = tmp_path / "backups" / "fund.zip", tmp_path / "new"
    cli("backup", file, "--fund", closed.path)
    assert {each.stat().st_ino for each in (file, file.parent, tmp_path)} <= flushed
    flushed.clear()
    cli("restore", file, "--fund", new)
    assert {each.stat().st_ino for each in (*new.iterdir(), new, tmp_path)} <= flushed


def test_flows_keep_the_latest_backups_of_each_kind_and_touch_no_other_file(closed, tmp_path):
    with (closed.path / "fund.toml").open("a") as rules:
        rules.write('[flows]\nbackup_folder = "../kept"\nkeep_backups = 2\n')
    folder = FundFolder(closed.path)
    before_close = take_backup(folder, "before-close")
    older = [
        before_close.with_name(
            f"{before_close.name.split('before')[0]}nightly-{day}T020000Z-run-1.zip"
        )
        for day in (20200101, 20200102)
    ]
    others = [tmp_path / "kept" / name for name in ("mine.zip", f"other-{older[0].name}")]
    for file in older + others:
        file.touch()
    kept = [take_backup(folder, "nightly"), older[1], before_close, *others]
    assert names_in(tmp_path / "kept") == sorted(file.name for file in kept)


@pytest.mark.parametrize("how", ["restored", "copied"])
def test_a_trial_fund_of_the_same_name_leaves_the_live_backups(closed, tmp_path, how):
    with (closed.path / "fund.toml").open("a") as rules:
        rules.write(f"[flows]\nbackup_folder = '{tmp_path / 'kept'}'\nkeep_backups = 1\n")
    live = take_backup(FundFolder(closed.path), "nightly")
    trial = tmp_path / "trial" / closed.path.name
    if how == "restored":
        Fund(trial).restore(live)
    else:
        shutil.copytree(closed.path, trial)
    own = take_backup(FundFolder(trial), "nightly")
    assert own != live and names_in(tmp_path / "kept") == sorted([live.name, own.name])


def names_in(folder):
    return sorted(file.name for file in folder.iterdir())
