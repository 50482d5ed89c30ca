"""A run that is killed, or cannot write, leaves the books as before or as after."""

import shutil
import signal
import time
from contextlib import chdir
from random import Random

import pytest

from pensionbook import Fund
from schema.store.reader import reading
from schema.tables import metadata
from tests.pipelines.doomed import started
from tests.support import cli, small_fund

STEPS = [
    ["load", "members", "inbox/members.csv"],
    ["load", "earnings", "inbox/earnings.csv"],
    ["open", "--option", "mixed"],
    ["close", "2024"],
    ["load", "events", "late/events.csv"],
    ["post"],
]
WRITERS = [0, 1, 2, 3, 5]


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


@pytest.mark.parametrize("number", WRITERS)
@pytest.mark.parametrize("room", [1_000, 300_000])
def test_a_write_that_fails(stages, number, room, tmp_path):
    """The system refuses bytes past `room` in any file, as a full disk would."""
    root, _, expected = stages
    folder = shutil.copytree(root / str(number), tmp_path / "fund")
    process, news = started(folder, STEPS[number], room)
    outcome = news.recv()
    process.join()
    assert "Traceback" not in outcome.err
    assert outcome.status == 1 or room > 1_000
    assert books(folder) == expected[number + (outcome.status == 0)]
    check_rerun(folder, number, expected)
