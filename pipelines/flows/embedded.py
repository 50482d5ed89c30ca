"""Prefect's temporary server, started so that it lives exactly as long as the command."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from prefect.server.api.server import SubprocessASGIServer
from prefect.settings import get_current_settings

from schema.process import orphans
from schema.process.files import private_folder

_AS_PREFECT_STARTS_IT = {
    "PREFECT_UI_ENABLED": "0",
    "PREFECT__SERVER_EPHEMERAL": "1",
    "PREFECT__SERVER_FINAL": "1",
}


def log_file() -> Path:
    return get_current_settings().home / "embedded-server.log"


class EmbeddedServer(SubprocessASGIServer):
    def _run_uvicorn_command(self) -> subprocess.Popen[Any]:
        settings = get_current_settings().to_environment_variables(exclude_unset=True)
        private_folder(log_file().parent)
        with log_file().open("wb") as log:
            return subprocess.Popen(
                [
                    *(sys.executable, "-P", orphans.__file__, str(os.getpid())),
                    *("uvicorn", "--factory", "prefect.server.api.server:create_app"),
                    *("--host", "127.0.0.1", "--port", str(self.port)),
                    *("--log-level", "error", "--lifespan", "on"),
                ],
                env=os.environ | _AS_PREFECT_STARTS_IT | settings,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                # A terminal's Ctrl-C must not reach it: the flow has yet to tell it how it ended.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
