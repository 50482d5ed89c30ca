import subprocess

from pipelines.folder import FundFolder
from tests.support import COMMAND


def start(fund, *arguments):
    return subprocess.Popen(
        [*COMMAND, *arguments],
        cwd=fund.path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def test_a_second_writer_gets_one_line_and_wait_waits(loaded):
    with FundFolder(loaded.path).writing("holding"):
        patient, impatient = start(loaded, "open", "--wait"), start(loaded, "open")
        _, error = impatient.communicate(timeout=120)
        assert impatient.returncode == 1
        assert error.count("\n") == 1
        assert "--wait" in error
        reader = start(loaded, "status")
        assert "Another process" in reader.communicate(timeout=120)[1]
        assert patient.poll() is None
    assert "posted" in patient.communicate(timeout=120)[0]
    assert loaded.status().closed_year == 2019


def test_two_readers_work_together(closed):
    with FundFolder(closed.path).reading():
        assert "closed to the end of 2024" in start(closed, "status").communicate(timeout=120)[0]
