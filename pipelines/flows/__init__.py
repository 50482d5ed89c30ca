"""The steps as Prefect flows. Nothing else imports Prefect."""

import os

from pipelines.flows.network import keep_loopback_from_proxies

# Prefect reads these as it is imported, and hands them on to a server that it starts.
for _name, _value in {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
}.items():
    os.environ.setdefault(_name, _value)
keep_loopback_from_proxies()

from pipelines.flows.definitions import (  # noqa: E402
    annual,
    migrate,
    nightly,
    payroll,
    rehearsal,
    statements,
)

__all__ = ["annual", "migrate", "nightly", "payroll", "rehearsal", "statements"]
