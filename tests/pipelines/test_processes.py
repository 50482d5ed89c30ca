"""The pool of workers, when its own process is killed."""

import subprocess
import sys

SCRIPT = """
import os, signal
from pipelines.runners.processes import process_pool

with process_pool(1) as pool:
    for _ in pool(2)(bytes, [10**7] * 3):
        print("working", flush=True)
        os.kill(os.getpid(), signal.SIGKILL)
"""


def test_workers_end_when_their_run_is_killed():
    # The workers share the output pipe, so it closes only when the last of them has ended.
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, timeout=120)
    assert (done.returncode, done.stdout) == (-9, b"working\n")
