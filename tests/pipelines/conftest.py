import shutil

import pytest

from pensionbook import Fund
from tests.pipelines.services import BIN, Server, eventually, free_port, listening, service
from tests.support import load_folder


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    port = free_port()
    server = Server(tmp_path_factory.mktemp("prefect"), port)
    start = [BIN / "prefect", "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui"]
    with service(*start, log=server.home / "server.log", env=server.environment):
        eventually(lambda: listening(port))
        yield server


@pytest.fixture
def flows(server):
    """The flows in this process, on the server."""
    from pipelines import flows  # noqa: I001  (it sets Prefect's environment, so it comes first)
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import PREFECT_API_URL, PREFECT_HOME, temporary_settings

    with temporary_settings({PREFECT_API_URL: server.url, PREFECT_HOME: server.home}):
        yield flows
        APILogWorker.drain_all()
        EventsWorker.drain_all()


@pytest.fixture(scope="session")
def _paying(_stages, tmp_path_factory):
    root = tmp_path_factory.mktemp("paying")
    fund = load_folder(Fund(shutil.copytree(_stages / "closed", root / "fund")), "late")
    fund.post()
    fund.payroll("2024-09")
    fund.backup(root / "september.zip")
    return root


@pytest.fixture
def paying(_paying, tmp_path):
    """The small case with its pensioners, paid for September 2024."""
    return Fund(shutil.copytree(_paying / "fund", tmp_path / "paying"))


@pytest.fixture
def september(_paying):
    """A backup of `paying`."""
    return _paying / "september.zip"
