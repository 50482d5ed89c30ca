import pytest

from tests.pipelines.services import BIN, Server, eventually, free_port, listening, service


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    port = free_port()
    server = Server(tmp_path_factory.mktemp("prefect"), port)
    start = [BIN / "prefect", "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui"]
    with service(*start, log=server.home / "server.log", env=server.environment):
        eventually(lambda: listening(port))
        yield server
