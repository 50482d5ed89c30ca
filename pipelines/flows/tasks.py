"""Running steps as Prefect tasks, without letting members' data into Prefect's database."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from prefect import task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from loaders.rules.reading import read_settings
from pipelines.batches import Batch
from pipelines.folder import FundFolder
from pipelines.runners.cluster import MISSING_EXTRA, Dispatch, work_on_partition
from schema.errors import Busy, Refused, StorageFailure
from schema.process.files import write_text
from schema.store.locks import sole_writer

Result = TypeVar("Result")


def _may_pass(_task: Any, _run: Any, state: State[Any]) -> bool:
    """A busy fund or a failing disk may clear up. A wrong file or setting will not."""
    return isinstance(state.data, Busy | StorageFailure)


def _as_prefect_tasks() -> Dispatch:
    try:
        from prefect_dask.client import PrefectDaskClient
    except ImportError:
        raise Refused(MISSING_EXTRA) from None
    as_task = task(name="partition", cache_policy=NO_CACHE, persist_result=False)
    return Dispatch(PrefectDaskClient, as_task(work_on_partition))


@dataclass
class Job:
    fund: FundFolder
    retries: int
    retry_delay_seconds: int
    batch: Batch = field(default_factory=Batch)

    def step(self, name: str, work: Callable[[FundFolder], Result]) -> Result:
        """Run `work` as a task. The books decide what is left to do, never Prefect's cache."""

        @task(
            name=name,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=self.retries,
            retry_delay_seconds=self.retry_delay_seconds,
            retry_condition_fn=_may_pass,
        )
        def run() -> Result:
            try:
                return work(self.fund)
            except Refused:
                raise
            except Exception as error:
                # A library's message can quote the data, so it stays in the fund's folder.
                details = self.fund.out / f"error-{datetime.now():%Y%m%d-%H%M%S}.txt"
                write_text(details, traceback.format_exc())
                failure = Refused(
                    f"The step '{name}' failed with {type(error).__name__}. See {details}."
                )
            raise failure

        return run()


@contextmanager
def job(
    name: str,
    fund: str | Path,
    wait: bool,
    scheduler: str | None,
    retries: int,
    retry_delay_seconds: int,
    *,
    writes: bool = True,
) -> Iterator[Job]:
    """A job that is the fund's only writer throughout. It publishes a summary however it ends."""
    folder = FundFolder(Path(fund).resolve(), wait, scheduler, _as_prefect_tasks)
    read_settings(folder.path)
    running = Job(folder, retries, retry_delay_seconds)
    ending = "\n\n**The run stopped early.** The flow run's state says why."
    try:
        with sole_writer(folder.path, wait) if writes else nullcontext():
            yield running
        ending = ""
    finally:
        create_markdown_artifact(
            running.batch.markdown() + ending,
            key=f"{name}-summary",
            description=f"What the {name} run did",
        )
