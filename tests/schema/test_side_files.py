"""DuckDB's own files are private, also in a program whose umask lets others read."""

import os

import pytest

from schema.settings.resources import ResourceSettings
from schema.store.connection import STORE_NAME
from schema.store.reader import reading
from schema.store.side_files import write_ahead_log
from schema.store.writer import Run


@pytest.fixture(autouse=True)
def _generous_umask():
    before = os.umask(0)
    yield
    os.umask(before)


def is_private(path):
    return path.stat().st_mode & 0o077 == 0


def test_the_log_of_a_first_and_of_a_later_run_is_private(empty, monkeypatch):
    commit, logs = Run.commit, []

    def watched(run):
        commit(run)
        logs.extend((is_private(log), log.stat().st_size > 0) for log in empty.path.glob("*.wal"))

    monkeypatch.setattr(Run, "commit", watched)
    for table in ("members", "earnings"):
        empty.load(table, empty.path / "inbox" / f"{table}.csv")
    assert logs == [(True, True)] * 2
    assert not write_ahead_log(empty.path / STORE_NAME).exists()


def test_what_outgrows_memory_goes_to_a_private_folder(loaded):
    before = set(loaded.path.rglob("*"))
    with reading(loaded.path, ResourceSettings(threads=1)) as store:
        store.rows("set memory_limit = '20MB'")
        store.rows("create temporary table big as select hash(range) from range(5000000)")
        spilled = [path for path in set(loaded.path.rglob("*.tmp")) - before if path.is_file()]
        assert spilled
        assert all(is_private(loaded.path / f.relative_to(loaded.path).parts[0]) for f in spilled)
    assert set(loaded.path.rglob("*")) == before
