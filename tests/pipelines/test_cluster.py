"""A real Dask scheduler with two worker processes gives what one machine gives."""

import shutil
import subprocess

import pytest

from pensionbook import Fund
from tests.pipelines.services import dask_cluster, eventually, free_port
from tests.support import COMMAND, cli, load_folder, small_fund, snapshot


def outputs(fund):
    return {path.relative_to(fund.path): data for path, data in snapshot(fund.path / "out").items()}


@pytest.mark.cluster
def test_books_and_statements_are_identical_also_when_a_worker_is_killed(tmp_path):
    local = small_fund(tmp_path / "local")
    with (local.path / "fund.toml").open("a") as rules:
        rules.write("\n[resources]\npartition_members = 3\n")
    load_folder(load_folder(local, "inbox"), "late")
    remote = Fund(shutil.copytree(local.path, tmp_path / "remote"))
    opening, closing = ["open", "--option", "mixed"], ["close", "2024"]
    rest = [["statements", "2024"], ["rehearse"], ["audit"]]
    for command in [opening, closing, *rest]:
        assert cli(*command, "--fund", local.path).status == 0

    with dask_cluster(tmp_path) as (client, workers):
        on_cluster = ["--fund", str(remote.path), "--scheduler", client.scheduler.address]
        run = subprocess.Popen([*COMMAND, *opening, *on_cluster])
        eventually(lambda: all(client.processing().values()))
        workers[0].kill()
        assert run.wait(timeout=240) == 0
        assert len(client.nthreads()) == 1
        for command in [closing, *rest]:
            with_tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)
            assert cli(*command, *on_cluster).status == 0
            assert client.run(lambda dask_worker: dask_worker.state.executed_count) != with_tasks

    assert remote.export("entries").equals(local.export("entries"))
    assert len(outputs(local)) > 14
    assert outputs(remote) == outputs(local)
    assert not list(remote.path.glob(".*"))


def test_a_scheduler_that_does_not_answer_is_named(loaded, monkeypatch):
    monkeypatch.setattr("pipelines.runners.cluster._CONNECT_SECONDS", 0.5)
    with (loaded.path / "fund.toml").open("a") as rules:
        rules.write(f'\n[resources]\nscheduler = "tcp://127.0.0.1:{free_port()}"\n')
    outcome = cli("open", "--fund", loaded.path)
    assert (outcome.status, "No Dask scheduler answers" in outcome.err) == (1, True)
