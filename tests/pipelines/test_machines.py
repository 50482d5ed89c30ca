"""A flow on the embedded server: with a cluster on another machine, a proxy, and a signal."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager

import psutil
import pytest

from schema.store.locks import sole_writer
from tests.pipelines.funds import last_report
from tests.pipelines.services import BIN, clean_environment, eventually, free_port, service
from tests.support import COMMAND, expected_balances, exported_balances

pytestmark = [pytest.mark.server, pytest.mark.slow]

HERE, THERE = "192.0.2.1", "192.0.2.2"


def ip(*words):
    subprocess.run(["ip", *words], check=True, capture_output=True)


@contextmanager
def two_machines():
    """Two network namespaces that reach only each other. Gives the prefix of a command in each."""
    names = [f"pensionbook-{os.getpid()}-{side}" for side in ("here", "there")]
    try:
        try:
            for name in names:
                ip("netns", "add", name)
            ip(
                "-n",
                names[0],
                "link",
                "add",
                "wire",
                "type",
                "veth",
                "peer",
                "wire",
                "netns",
                names[1],
            )
        except subprocess.CalledProcessError as refusal:
            pytest.skip(f"no network namespaces here: {refusal.stderr.decode().strip()}")
        for name, address in zip(names, (HERE, THERE), strict=True):
            ip("-n", name, "address", "add", f"{address}/24", "dev", "wire")
            for device in ("lo", "wire"):
                ip("-n", name, "link", "set", device, "up")
        yield [["ip", "netns", "exec", name] for name in names]
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


@pytest.mark.cluster
@pytest.mark.skipif(os.geteuid() != 0 or not shutil.which("ip"), reason="needs root and iproute2")
def test_a_cluster_on_another_machine_serves_a_flow_on_loopback(empty, tmp_path):
    address, quiet = f"tcp://{THERE}:8786", ["--host", THERE, "--no-dashboard"]
    environment = clean_environment(tmp_path / "prefect")
    with (
        two_machines() as (here, there),
        service(*there, BIN / "dask", "scheduler", *quiet, log=tmp_path / "scheduler.log"),
        service(
            *(*there, BIN / "dask", "worker", address, *quiet, "--nthreads", 1, "--no-nanny"),
            log=tmp_path / "worker.log",
            env=environment,
        ),
    ):
        eventually(lambda: "Registered to" in (tmp_path / "worker.log").read_text())
        result = subprocess.run(
            [*here, *COMMAND, "run", "migrate", "--year", "2024", "--scheduler", address],
            cwd=empty.path,
            env=environment,
            capture_output=True,
            text=True,
            timeout=600,
        )
    assert result.returncode == 0, result.stderr
    assert exported_balances(empty) == expected_balances("inbox", "account", "combined")


@contextmanager
def waiting_night(fund, tmp_path, **variables):
    """A night that waits for the fund: its process, that one's children, and its output."""
    log = tmp_path / "run.log"
    with (
        sole_writer(fund.path),
        service(
            *(*COMMAND, "run", "nightly", "--wait"),
            log=log,
            env=clean_environment(tmp_path / "prefect", **variables),
            cwd=fund.path,
            # Tests that run in the background would pass on that Ctrl-C is ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as run,
    ):
        eventually(lambda: "Waiting" in log.read_text() or run.poll() is not None)
        assert run.poll() is None, log.read_text()
        children = psutil.Process(run.pid).children()
        assert children
        yield run, children, log


def has_ended(process):
    """An orphan stays a zombie in a container whose first process collects none."""
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_sigterm_leaves_a_report_and_no_server_also_with_a_proxy_set(closed, tmp_path):
    nobody = f"127.0.0.1:{free_port()}"
    proxies = {"http_proxy": f"http://{nobody}", "ALL_PROXY": f"socks5://{nobody}", "no_proxy": ""}
    with waiting_night(closed, tmp_path, **proxies) as (run, children, log):
        run.terminate()
        assert run.wait(timeout=120) == 128 + signal.SIGTERM
        assert not any(child.is_running() for child in children)
    assert log.read_text().splitlines()[2:] == ["Interrupted. No run was stored."]
    assert "interrupted" in last_report(closed)["failure"]


def test_sigkill_leaves_no_server(closed, tmp_path):
    with waiting_night(closed, tmp_path) as (run, children, _):
        run.kill()
        eventually(lambda: all(map(has_ended, children)), seconds=30)
    assert last_report(closed)["outcome"] == "unfinished"


def test_ctrl_c_ends_a_flow_in_one_line(closed, tmp_path):
    with waiting_night(closed, tmp_path) as (run, children, log):
        os.killpg(run.pid, signal.SIGINT)  # A terminal sends it to the whole group.
        assert run.wait(timeout=120) == 128 + signal.SIGINT
        assert all(map(has_ended, children))
    assert log.read_text().splitlines()[2:] == ["Interrupted. No run was stored."]
    assert "interrupted" in last_report(closed)["failure"]
