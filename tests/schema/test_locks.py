"""Readers and writers of one fund: in other processes, in threads, and without a right to write."""

import os
import shutil
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import duckdb
import polars as pl
import pytest

from pipelines.folder import FundFolder
from schema.errors import Busy
from schema.process import file_locks
from schema.store import locks
from schema.store.connection import failures_explained
from schema.store.locks import READER_WAITS, WRITER_WAITS, sole_writer
from schema.store.reader import reading
from schema.store.writer import writing
from tests.pipelines.services import eventually
from tests.support import COMMAND, cli


@pytest.fixture
def pool(monkeypatch):
    """Threads for which a brief wait outlasts any delay of a busy machine."""
    monkeypatch.setattr(locks, "BRIEF_SECONDS", 120)
    with ThreadPoolExecutor(4) as threads:
        yield threads


def start(fund, *arguments, prefix=()):
    return subprocess.Popen(
        [*prefix, *COMMAND, *arguments],
        cwd=fund.path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def with_short_waits(fund):
    with (fund.path / "fund.toml").open("a") as rules:
        rules.write("\n[resources]\nwait_seconds = 1\n")
    return FundFolder(fund.path)


def last_run(fund):
    with reading(fund.path) as store:
        return store.state.run


def store_a_run(fund):
    with writing(fund.path, "test") as run:
        run.append("rules", pl.DataFrame({"document": ["{}"]}))


def until_shown(fund, sign):
    eventually(lambda: file_locks.is_taken(fund.path / sign), seconds=100)


def test_a_second_writer_gets_one_line_and_wait_waits(loaded):
    with FundFolder(loaded.path).writing("holding"):
        patient, impatient = start(loaded, "open", "--wait"), start(loaded, "open")
        _, error = impatient.communicate(timeout=120)
        assert impatient.returncode == 1
        assert error.count("\n") == 1
        assert "--wait" in error
        assert "Waiting" in patient.stderr.readline()
    assert "posted" in patient.communicate(timeout=120)[0]
    assert loaded.status().closed_year == 2019


def test_two_readers_work_together(closed):
    with FundFolder(closed.path).reading():
        assert "closed to the end of 2024" in start(closed, "status").communicate(timeout=120)[0]


@pytest.mark.parametrize(
    ("holder", "command", "sign"),
    [(reading, "open", WRITER_WAITS), (lambda path: writing(path, "test"), "status", READER_WAITS)],
)
def test_a_command_waits_by_itself_for_another_process(loaded, holder, command, sign):
    with holder(loaded.path):
        process = start(loaded, command)
        eventually(lambda: (loaded.path / sign).exists() or process.poll() is not None)
    assert (process.communicate(timeout=120)[1], process.returncode) == ("", 0)
    assert not list(loaded.path.glob(".*"))


def test_a_long_wait_ends_in_one_line(loaded):
    folder = with_short_waits(loaded)
    for holder, command in ((folder.reading(), "open"), (folder.writing("test"), "status")):
        with holder:
            outcome = cli(command, "--fund", loaded.path)
        assert (outcome.status, outcome.err.count("\n")) == (1, 1)
        assert "Another process" in outcome.err


def test_a_new_reader_lets_a_waiting_writer_go_first(loaded, pool):
    before = last_run(loaded)
    with reading(loaded.path):
        writer = pool.submit(store_a_run, loaded)
        until_shown(loaded, WRITER_WAITS)
        reader = pool.submit(last_run, loaded)
        with pytest.raises(TimeoutError):
            reader.result(timeout=0.5)
    assert (writer.result(), reader.result()) == (None, before + 1)


def test_the_next_writer_lets_a_waiting_reader_go_first(loaded, pool):
    before = last_run(loaded)
    with writing(loaded.path, "test"):
        reader = pool.submit(last_run, loaded)
        until_shown(loaded, READER_WAITS)
    store_a_run(loaded)
    assert reader.result() == before


def test_threads_that_never_stop_reading_do_not_keep_a_writer_out(loaded, pool):
    before, done = last_run(loaded), threading.Event()

    def keep_reading():
        while not done.is_set():
            last_run(loaded)
        return last_run(loaded)

    readers = [pool.submit(keep_reading) for _ in range(3)]
    try:
        for _ in range(5):
            store_a_run(loaded)
    finally:
        done.set()
    assert [reader.result() for reader in readers] == [before + 5] * 3


def test_a_sign_alone_makes_no_reader_fail(closed):
    with_short_waits(closed)
    with ExitStack() as stack:
        assert file_locks.hold(closed.path / WRITER_WAITS, stack, create=True)
        assert closed.status().closed_year == 2024


@pytest.mark.skipif(os.geteuid() == 0 and not shutil.which("setpriv"), reason="root can write")
def test_a_read_only_folder_still_reads(closed):
    as_any_user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    (closed.path / WRITER_WAITS).touch()  # A killed writer has left it.
    for path in (*closed.path.iterdir(), closed.path):
        path.chmod(0o500)
    reader, writer = (start(closed, each, prefix=as_any_user) for each in ("audit", "post"))
    assert (reader.communicate(timeout=120)[1], reader.returncode) == ("", 0)
    assert "Permission denied" in writer.communicate(timeout=120)[1]
    assert writer.returncode == 1


def test_where_a_folder_cannot_be_locked_a_file_keeps_other_writers_out(
    tmp_path, monkeypatch, pool
):
    monkeypatch.setattr(file_locks, "WINDOWS", True)
    with sole_writer(tmp_path):
        assert [path.name for path in tmp_path.iterdir()] == [".lock"]
        assert isinstance(pool.submit(sole_writer(tmp_path).__enter__).exception(), Busy)
    assert not list(tmp_path.iterdir())


def test_a_locked_file_is_known_in_any_language_of_windows(tmp_path):
    message = (
        'IO Error: Cannot open file "C:\\fonds\\fund.duckdb": Le processus ne peut pas accéder au '
        "fichier.\n\nFile is already open in \nC:\\Python311\\python.exe (PID 4242)"
    )
    with pytest.raises(Busy), failures_explained(tmp_path / "fund.duckdb"):
        raise duckdb.IOException(message)
