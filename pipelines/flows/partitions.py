"""Sending partitions to a Dask cluster as Prefect tasks, where its workers can reach Prefect."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.settings import get_current_settings

from pipelines.flows.network import is_loopback
from pipelines.runners.cluster import MISSING_EXTRA, Dispatch, work_on_partition
from schema.errors import Refused


def as_prefect_tasks() -> Dispatch:
    try:
        from prefect_dask.client import PrefectDaskClient
    except ImportError:
        raise Refused(MISSING_EXTRA) from None
    return Dispatch(PrefectDaskClient, _function_for)


def _function_for(client: Any) -> Callable[[Path], list[str]]:
    """A task, unless Prefect listens only on loopback, which remote workers cannot reach."""
    api = get_current_settings().api.url
    cluster = [client.scheduler.address, client.scheduler_info()["address"], *client.nthreads()]
    if (not api or is_loopback(api)) and not all(map(is_loopback, cluster)):
        get_run_logger().info("Other machines cannot reach Prefect here: partitions are no tasks.")
        return work_on_partition
    return task(name="partition", cache_policy=NO_CACHE, persist_result=False)(work_on_partition)
