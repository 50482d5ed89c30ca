"""The Prefect server behind the command line: the configured one, or a quiet embedded one."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from pipelines.flows.network import is_loopback
from schema.errors import Refused
from schema.process.progress import log


@contextmanager
def prefect_server() -> Iterator[None]:
    with ExitStack() as stack:
        stack.enter_context(_console_log_silenced())
        url = get_current_settings().api.url
        if not url or is_loopback(url):
            stack.enter_context(_no_proxies())
        if url:
            with get_client(sync_client=True) as client:
                if client.api_healthcheck() is not None:
                    raise Refused(
                        f"The Prefect server at {url} does not answer. "
                        "Start it, or unset PREFECT_API_URL to use the embedded one."
                    )
        else:
            stack.enter_context(_embedded())
        yield


@contextmanager
def _embedded() -> Iterator[None]:
    from pipelines.flows.embedded import EmbeddedServer, log_file

    log.info("Starting the embedded Prefect server.")
    server = EmbeddedServer()
    with ExitStack() as stack:
        stack.callback(server.stop)
        try:
            server.start()
        except Exception:  # Prefect's own error, or one of its HTTP library.
            raise Refused(f"The embedded Prefect server did not start. See {log_file()}.") from None
        stack.callback(EventsWorker.drain_all)
        stack.callback(APILogWorker.drain_all)
        with temporary_settings({PREFECT_API_URL: server.api_url}):
            yield


@contextmanager
def _no_proxies() -> Iterator[None]:
    """Hide the proxy settings: Prefect's client fails on an unsupported kind, even if unused."""
    names = [name for name in os.environ if name.lower().endswith("_proxy")]
    removed = {name: os.environ.pop(name) for name in names}
    try:
        yield
    finally:
        os.environ.update(removed)


@contextmanager
def _console_log_silenced() -> Iterator[None]:
    """The command reports for itself. The run's log still goes to the server."""
    import prefect.main  # noqa: F401  (sets up the handlers)

    consoles = [each for each in logging.getLogger().handlers if each.name == "console"]
    levels = [console.level for console in consoles]
    for console in consoles:
        console.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for console, level in zip(consoles, levels, strict=True):
            console.setLevel(level)
