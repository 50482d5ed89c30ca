"""The runbook's set-up, as it is written there: a server, a worker, and somebody who is told."""

import json
import re
import sys
import threading
import time
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from uuid import uuid4

import pytest

from tests.pipelines.funds import deliver, lacking_a_return, last_report
from tests.pipelines.services import BIN, eventually, service
from tests.support import cli

pytestmark = [pytest.mark.server, pytest.mark.slow]

RUNBOOK = (Path(__file__).parents[2] / "docs" / "runbook.md").read_text(encoding="utf-8")


def from_runbook(file):
    return re.search(rf"^```\w+ {file}\n(.*?)^```", RUNBOOK, re.M | re.S)[1]


def succeeds(server, *command, **options):
    result = server.run(*command, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def calls(server):
    """The texts that the runbook's automations have sent to a listener on loopback."""
    texts = []

    class Listener(BaseHTTPRequestHandler):
        def do_POST(self):
            texts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["text"])
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Listener) as listener:
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        own = f"http://127.0.0.1:{listener.server_port}/"
        script = from_runbook("tell.py").replace("https://chat.example/hook", own)
        assert own in script
        block = succeeds(server, sys.executable, "-c", script).split()[-1]
        file = server.home / "automations.yaml"
        file.write_text(from_runbook(file.name).replace("BLOCK_ID", block))
        succeeds(server, BIN / "prefect", "automation", "create", "--from-file", file)
        yield texts
        for automation in server.list("automations"):
            server.call("DELETE", f"automations/{automation['id']}")
        listener.shutdown()


def told(calls, words):
    return eventually(lambda: next((text for text in calls if words in text), None))


def test_nights_and_a_year_end_on_a_worker(server, calls, tmp_path):
    fund = lacking_a_return(tmp_path / "fund")
    (tmp_path / "prefect.yaml").write_text(cli("deployments").out)
    succeeds(server, BIN / "prefect", "work-pool", "create", "pensionbook", "--type", "process")
    deploy = [BIN / "prefect", "--no-prompt", "deploy", "--all"]
    unset = server.run(*deploy, cwd=tmp_path)
    assert "PENSIONBOOK_FUND is not set" in unset.stdout + unset.stderr
    assert unset.returncode and not server.list("deployments")
    server.environment["PENSIONBOOK_FUND"] = str(fund.path)
    succeeds(server, *deploy, cwd=tmp_path)
    deployments = {each["name"]: each for each in server.list("deployments")}
    assert {"annual", "migrate", "nightly", "payroll", "rehearsal", "statements"} <= set(
        deployments
    )
    nightly = deployments["nightly"]
    assert (len(nightly["schedules"]), nightly["global_concurrency_limit"]["limit"]) == (1, 1)

    def ending(flow, **parameters):
        path = f"deployments/{deployments[flow]['id']}/create_flow_run"
        run = server.call("POST", path, {"parameters": parameters})

        def ended():
            state = server.call("GET", f"flow_runs/{run['id']}")["state"]
            return state["type"] in ("COMPLETED", "FAILED", "CRASHED") and state

        return eventually(ended)["name"], last_report(fund)

    worker = [BIN / "prefect", "worker", "start", "--pool", "pensionbook"]
    environment = server.environment | {"PREFECT_WORKER_QUERY_SECONDS": "1"}
    header = "member_id,year,earnings,days,employer\n"
    with service(*worker, log=tmp_path / "worker.log", env=environment, cwd=server.home):
        deliver(fund, "earnings-1.csv", f"{header}M0,2021,37000,312,Small\n")
        state, report = ending("nightly")
        assert (state, report["outcome"], report["audit"]["passed"]) == ("Completed", "clean", True)
        assert report["counts"]["entries_posted"] and report["flags"].startswith("flows.nightly(")

        deliver(fund, "earnings-unreadable.csv", "Sick Noël,27182818.28\n")
        deliver(fund, "earnings-2.csv", f"{header}M1,2021,31415926.53,312,Small\n")
        state, report = ending("nightly")
        assert (state, report["refused_files"]["count"]) == ("NeedsAttention", 1)
        assert [row["check"] for row in report["new_notices"]["rows"]] == ["wage-jump"]
        assert "1 file was refused. 1 notice is new." in told(calls, "nightly run needs a person")

        fund.dismiss(check="refused-file")
        state, report = ending("annual")
        assert (state, report["outcome"]) == ("Stopped", "stopped")
        assert report["missing_returns"]["rows"] == [
            {"employer": "Big", "year": 2024, "period": None}
        ]
        assert "2024 is not closed: 1 missing return" in told(calls, "annual run needs a person")
        assert (fund.status().closed_year, fund.export("statements").height) == (2023, 0)
        assert len(calls) == 2

        assert ending("statements", out="letters")[0] == "Completed"
        assert len(list(fund.path.glob("letters/*.html"))) == 20

    warnings = server.list("logs", logs={"level": {"ge_": 30}})
    assert "1 file was refused." in [each["message"] for each in warnings]
    written = b"".join(
        file.read_bytes() for file in [*server.home.glob("prefect.db*"), tmp_path / "worker.log"]
    )
    # Wages as written and in cents, too long to turn up by chance in a time or an id.
    for private in ("Sick No", "31415926", "31,415,926", "27182818", "37000.00"):
        assert private.encode() not in written


def retime(server, name, **trigger):
    [found] = [each for each in server.list("automations") if each["name"] == name]
    changed = {"name": name, "actions": found["actions"], "trigger": found["trigger"] | trigger}
    server.call("PUT", f"automations/{found['id']}", changed)


def test_no_first_night_is_told_and_so_is_one_missed_night(server, calls):
    words, window = "No nightly run has started", 20
    day = window * 24 / 26

    def start(name):
        flow = server.call("POST", "flows/", {"name": name})
        server.call("POST", "flow_runs/", {"flow_id": flow["id"], "state": {"type": "RUNNING"}})

    retime(server, "No night has run", within=window)
    told(calls, words)

    calls.clear()
    for _ in range(4):  # The nights come early, so that a slow machine misses none.
        start("nightly")
        last_night = time.monotonic()
        time.sleep(day / 2)
    assert not any(words in text for text in calls)

    start("payroll")  # Another flow does not stand in for the night.
    told(calls, words)
    assert time.monotonic() - last_night < 2 * day, "The next night would have come first."


def test_a_run_that_failed_or_died_is_told_and_one_that_ended_is_left_alone(server, calls):
    retime(server, "A run died", within=10)
    flow = server.call("POST", "flows/", {"name": "nightly"})

    def running():
        run = server.call(
            "POST", "flow_runs/", {"flow_id": flow["id"], "state": {"type": "RUNNING"}}
        )
        heartbeat = {
            "id": str(uuid4()),
            "occurred": datetime.now(UTC).isoformat(),
            "event": "prefect.flow-run.heartbeat",
            "resource": {"prefect.resource.id": f"prefect.flow-run.{run['id']}"},
        }
        server.call("POST", "events", [heartbeat])
        return f"flow_runs/{run['id']}"

    ended, failed, _silent = running(), running(), running()
    for run, kind, name in ((ended, "COMPLETED", "NeedsAttention"), (failed, "FAILED", "Failed")):
        state = {"type": kind, "name": name, "message": "The disk is full."}
        server.call("POST", f"{run}/set_state", {"state": state})
    assert "The disk is full." in told(calls, "nightly run ended as Failed")
    assert "no heartbeat" in told(calls, "nightly run ended as Crashed")
    assert server.call("GET", ended)["state_name"] == "NeedsAttention"
