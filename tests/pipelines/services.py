"""Real servers on loopback, started and stopped by the tests."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

BIN = Path(sys.executable).parent


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def clean_environment(prefect_home, **more):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return (
        kept
        | {"PREFECT_HOME": str(prefect_home), "PATH": f"{BIN}{os.pathsep}{kept['PATH']}"}
        | more
    )


class Server:
    def __init__(self, home, port):
        self.home, self.url = home, f"http://127.0.0.1:{port}/api"
        self.environment = clean_environment(
            home,
            PREFECT_API_URL=self.url,
            DO_NOT_TRACK="1",
            PREFECT_SERVER_ANALYTICS_ENABLED="false",
        )

    def run(self, *command, **options):
        parts = [str(part) for part in command]
        return subprocess.run(
            parts, env=self.environment, capture_output=True, text=True, timeout=300, **options
        )

    def call(self, method, path, body=None):
        def answered():
            """The server says 503 while its database is locked. Prefect's client retries too."""
            response = httpx.request(
                method, f"{self.url}/{path}", json=body, trust_env=False, timeout=60
            )
            return response.status_code != 503 and response

        response = eventually(answered)
        assert response.is_success, response.text
        return response.json() if response.content else None

    def list(self, things, **filters):
        return self.call("POST", f"{things}/filter", filters)


@contextmanager
def service(*command, log, **options):
    with log.open("w") as output:
        process = subprocess.Popen(
            [str(part) for part in command],
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            **options,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def eventually(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)
    return result


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def dask_cluster(logs):
    """A scheduler's address, and its two worker processes."""
    from distributed import Client

    port = free_port()
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    worker = [BIN / "dask", "worker", address, *local, "--nthreads", 1, "--no-nanny"]
    with (
        service(BIN / "dask", "scheduler", "--port", port, *local, log=logs / "scheduler.log"),
        service(*worker, log=logs / "worker-1.log", cwd=logs) as first,
        service(*worker, log=logs / "worker-2.log", cwd=logs) as second,
    ):
        eventually(lambda: listening(port))
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, [first, second]
