"""A run that is killed, or cannot write, leaves the books as before or as after."""

import shutil
import signal
import time
from contextlib import chdir
from random import Random

import pytest

from pensionbook import Fund
from schema.store.connection import STORE_NAME
from schema.store.reader import reading
from schema.store.writer import write_ahead_log
from schema.tables import metadata
from tests.pipelines.doomed import started
from tests.support import cli, small_fund

pytestmark = pytest.mark.slow

STEPS = [
    ["load", "members", "inbox/members.csv"],
    ["load", "earnings", "inbox/earnings.csv"],
    ["open", "--option", "mixed"],
    ["close", "2024"],
    ["load", "events", "late/events.csv"],
    ["post"],
]
WRITERS = [0, 1, 2, 3, 5]
ROOM_FOR_THE_LOG = 300_000
"""Bytes: enough for any step's write-ahead log, but less than the store itself."""


def books(folder):
    """Every stored row, but for the runs' times and the hashes that cover those."""
    with reading(folder) as store:
        names = [name for name in metadata.tables if name != "runs"]
        return store.state.run, [store.rows(f"from {name} order by all") for name in names]


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    """The fund before each step and after the last, and how long each step took."""
    root, seconds = tmp_path_factory.mktemp("stages"), []
    small_fund(root / "0")
    for number, step in enumerate(STEPS):
        process, news = started(shutil.copytree(root / str(number), root / str(number + 1)), step)
        began = time.monotonic()
        assert news.recv().status == 0
        seconds.append(time.monotonic() - began)
        process.join()
    return root, seconds, [books(root / str(number)) for number in range(len(STEPS) + 1)]


def check_rerun(folder, number, expected):
    with chdir(folder):
        assert cli(*STEPS[number]).status == 0
    assert books(folder) == expected[number + 1]


@pytest.mark.parametrize("number", WRITERS)
def test_sigkill(stages, number, tmp_path):
    root, seconds, expected = stages
    random, endings = Random(number), []
    # The commit comes last, so one moment is near the end.
    for trial, (earliest, latest) in enumerate([(0.0, 0.1), (0.3, 0.7), (0.8, 1.0)]):
        folder = shutil.copytree(root / str(number), tmp_path / str(trial))
        process, _ = started(folder, STEPS[number])
        time.sleep(random.uniform(earliest, latest) * seconds[number])
        process.kill()
        process.join()
        endings.append(process.exitcode)
        assert books(folder) in expected[number : number + 2]
        check_rerun(folder, number, expected)
    assert -signal.SIGKILL in endings
    assert Fund(folder).audit().passed


def with_little_room(stages, number, room, folder):
    """Run a step while the system refuses bytes past `room` in any file, as a full disk would."""
    shutil.copytree(stages[0] / str(number), folder)
    process, news = started(folder, STEPS[number], room)
    outcome = news.recv()
    process.join()
    return outcome


def check_refused(stages, number, room, folder):
    outcome, expected = with_little_room(stages, number, room, folder), stages[2]
    assert outcome.status == 1
    assert "File too large" in outcome.err and "free some space" in outcome.err
    assert "Traceback" not in outcome.err
    assert books(folder) == expected[number]


@pytest.mark.parametrize("room", [1_000, ROOM_FOR_THE_LOG])
def test_a_first_run_on_a_full_disk_leaves_no_store(stages, room, tmp_path):
    folder = tmp_path / "fund"
    check_refused(stages, 0, room, folder)
    assert not list(folder.glob("*duckdb*"))
    check_rerun(folder, 0, stages[2])


@pytest.mark.parametrize("number", WRITERS[1:])
def test_a_disk_that_fills_during_or_after_the_commit(stages, number, tmp_path):
    expected, after = stages[2], tmp_path / "after"
    assert with_little_room(stages, number, ROOM_FOR_THE_LOG, after).status == 0
    # The log is still there only because copying it into the store failed.
    log_bytes = write_ahead_log(after / STORE_NAME).stat().st_size
    assert books(after) == expected[number + 1]
    check_rerun(after, number, expected)

    # Early in the commit, and in its last record.
    for room in (1_000, log_bytes - 100):
        check_refused(stages, number, room, tmp_path / str(room))
        check_rerun(tmp_path / str(room), number, expected)
