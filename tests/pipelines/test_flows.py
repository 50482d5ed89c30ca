"""The flows on one real Prefect server, with a real worker for the deployments."""

import shutil
import subprocess

import httpx
import pytest

from tests.pipelines.services import (
    BIN,
    clean_environment,
    dask_cluster,
    eventually,
    free_port,
    listening,
    service,
)
from tests.support import COMMAND, cli, expected_balances, exported_balances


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

    def list(self, things):
        return (
            httpx.post(f"{self.url}/{things}/filter", json={}, trust_env=False)
            .raise_for_status()
            .json()
        )


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    port = free_port()
    server = Server(tmp_path_factory.mktemp("prefect"), port)
    start = [BIN / "prefect", "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui"]
    with service(*start, log=server.home / "server.log", env=server.environment):
        eventually(lambda: listening(port))
        yield server


def deliver_late_files(fund):
    for file in (fund.path / "late").iterdir():
        shutil.copy(file, fund.path / "inbox")


@pytest.mark.server
@pytest.mark.cluster
def test_migrate_and_then_annual_with_partitions_as_tasks_on_a_cluster(server, empty, tmp_path):
    migrated = server.run(*COMMAND, "run", "migrate", "--option", "mixed", cwd=empty.path)
    assert (migrated.returncode, migrated.stderr, empty.status().closed_year) == (0, "", 2019)
    deliver_late_files(empty)
    with dask_cluster(tmp_path) as (client, _):
        closed = server.run(
            *COMMAND, "run", "annual", "--scheduler", client.scheduler.address, cwd=empty.path
        )
    assert closed.returncode == 0, closed.stderr
    assert exported_balances(empty) == expected_balances("inbox-and-late", "account", "mixed")
    assert len(list((empty.path / "out").rglob("*.html"))) == 14
    eventually(lambda: any(run["name"].startswith("partition") for run in server.list("task_runs")))


@pytest.mark.server
def test_a_refusal_is_one_plain_line(server, closed):
    result = server.run(*COMMAND, "run", "annual", "--year", 2025, cwd=closed.path)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "no row for 2025" in result.stderr


@pytest.mark.server
def test_a_worker_runs_the_nightly_deployment(server, closed, tmp_path):
    deliver_late_files(closed)
    (closed.path / "inbox" / "earnings-unreadable.csv").write_text("Sick Noël,31415926.53\n")
    (closed.path / "inbox" / "earnings-held.csv").write_text(
        "member_id,year,earnings\n001,2020,-27182818.28\n"
    )
    (tmp_path / "prefect.yaml").write_text(cli("deployments").out)
    server.environment["PENSIONBOOK_FUND"] = str(closed.path)
    for command in (
        ["work-pool", "create", "pensionbook", "--type", "process"],
        ["--no-prompt", "deploy", "--all"],
    ):
        result = server.run(BIN / "prefect", *command, cwd=tmp_path)
        assert result.returncode == 0, result.stdout + result.stderr
    deployments = {each["name"]: each for each in server.list("deployments")}
    assert sorted(deployments) == ["annual", "migrate", "nightly", "rehearsal", "statements"]
    nightly = deployments["nightly"]
    assert (len(nightly["schedules"]), nightly["global_concurrency_limit"]["limit"]) == (1, 1)

    worker = [BIN / "prefect", "worker", "start", "--pool", "pensionbook"]
    run = httpx.post(
        f"{server.url}/deployments/{nightly['id']}/create_flow_run", json={}, trust_env=False
    ).json()
    with service(*worker, log=tmp_path / "worker.log", env=server.environment, cwd=server.home):

        def ending():
            state = httpx.get(f"{server.url}/flow_runs/{run['id']}", trust_env=False).json()[
                "state_type"
            ]
            return state in ("COMPLETED", "FAILED", "CRASHED") and state

        assert eventually(ending) == "COMPLETED", (tmp_path / "worker.log").read_text()

    assert exported_balances(closed) == expected_balances("inbox-and-late", "account", "combined")
    assert list((closed.path / "inbox").iterdir()) == []
    [summary] = [
        each["data"] for each in server.list("artifacts") if each["key"] == "nightly-summary"
    ]
    assert "events.csv: 7 rows read" in summary
    assert "earnings-unreadable.csv: refused" in summary
    written = b"".join(
        file.read_bytes() for file in [*server.home.glob("prefect.db*"), tmp_path / "worker.log"]
    )
    # Wages as written and in cents, too long to turn up by chance in a time or an id.
    for private in ("Sick No", "31415926.53", "27182818.28", "2718281828", "12000.00"):
        assert private.encode() not in written


@pytest.mark.server
def test_a_server_that_does_not_answer_is_named(closed, tmp_path):
    result = Server(tmp_path, free_port()).run(*COMMAND, "run", "nightly", cwd=closed.path)
    assert (result.returncode, "does not answer" in result.stderr) == (1, True)
