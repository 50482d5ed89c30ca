"""A run that is killed, or cannot write, leaves the books as before or as after."""

import resource
import shutil
import signal
import subprocess
import sys
import time
from random import Random

import pytest

from pensionbook import Fund
from tests.support import COMMAND, cli, small_fund

STEPS = [
    ["load", "members", "inbox/members.csv"],
    ["load", "earnings", "inbox/earnings.csv"],
    ["open", "--option", "mixed"],
    ["close", "2024"],
    ["load", "events", "late/events.csv"],
    ["post"],
]
WRITERS = [0, 1, 2, 3, 5]

# Says when its imports are done and its run has begun, so that the kill falls within the work.
ANNOUNCING = """
import sys, time
from pipelines import folder, loading, posting
from pensionbook.cli import main
def writing(*arguments, original=folder.writing, **options):
    print(time.monotonic(), flush=True)
    return original(*arguments, **options)
folder.writing = writing
try:
    main(sys.argv[1:])
finally:
    print(time.monotonic(), flush=True)
"""


def announced(folder, step):
    process = subprocess.Popen(
        [sys.executable, "-c", ANNOUNCING, *step], cwd=folder, stdout=subprocess.PIPE, text=True
    )
    return process, float(process.stdout.readline())


def books(folder):
    fund = Fund(folder)
    tables = [fund.export(table).rows() for table in ("members", "earnings", "events", "entries")]
    return fund.status().last_run, tables


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    """The fund before each step and after the last, and how long each step took."""
    root, seconds = tmp_path_factory.mktemp("stages"), []
    small_fund(root / "0")
    for number, step in enumerate(STEPS):
        process, began = announced(
            shutil.copytree(root / str(number), root / str(number + 1)), step
        )
        seconds.append(float(process.communicate()[0].split()[-1]) - began)
        assert process.returncode == 0
    return root, seconds, [books(root / str(number)) for number in range(len(STEPS) + 1)]


def check_whole_and_rerun(folder, number, expected, monkeypatch):
    assert books(folder) in expected[number : number + 2]
    monkeypatch.chdir(folder)
    assert cli(*STEPS[number]).status == 0
    assert books(folder) == expected[number + 1]
    assert Fund(folder).audit().passed


@pytest.mark.parametrize("number", WRITERS)
def test_sigkill(stages, number, tmp_path, monkeypatch):
    root, seconds, expected = stages
    random, endings = Random(number), []
    # The commit comes last, so one moment is near the end.
    for trial, (earliest, latest) in enumerate([(0.0, 0.1), (0.3, 0.7), (0.8, 1.0)]):
        folder = shutil.copytree(root / str(number), tmp_path / str(trial))
        process, _ = announced(folder, STEPS[number])
        time.sleep(random.uniform(earliest, latest) * seconds[number])
        process.kill()
        process.communicate()
        endings.append(process.returncode)
        check_whole_and_rerun(folder, number, expected, monkeypatch)
    assert -signal.SIGKILL in endings


@pytest.mark.parametrize("number", WRITERS)
@pytest.mark.parametrize("room", [1_000, 300_000])
def test_a_write_that_fails(stages, number, room, tmp_path, monkeypatch):
    """The system refuses bytes past `room` in any file, as a full disk would."""
    root, _, expected = stages
    folder = shutil.copytree(root / str(number), tmp_path / "fund")
    result = subprocess.run(
        [*COMMAND, *STEPS[number]],
        cwd=folder,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert "Traceback" not in result.stderr
    assert result.returncode == 1 or room > 1_000
    assert books(folder) == expected[number + (result.returncode == 0)]
    check_whole_and_rerun(folder, number, expected, monkeypatch)
