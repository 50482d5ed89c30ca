"""A flow run: its steps as tasks, its report, and its ending.

Prefect is told paths, file names and counts. Members' data stays out of its database and logs.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, cast

from polars.exceptions import PanicException
from prefect import get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.events import emit_event
from prefect.runtime import deployment, flow_run
from prefect.states import Completed, Failed

from loaders.rules.reading import read_settings
from pipelines.batches import Batch
from pipelines.flows.partitions import as_prefect_tasks
from pipelines.folder import FundFolder
from pipelines.reporting import reported
from schema.errors import Busy, Refused, Stopped, StorageFailure
from schema.process import interrupts
from schema.process.endings import explained, noting_runs
from schema.process.invocation import invoked_as
from schema.process.progress import log
from schema.store.locks import waiting_log

Result = TypeVar("Result")

NEEDS_ATTENTION, STOPPED = "NeedsAttention", "Stopped"
EVENT = "pensionbook.run.needs-attention"


def _worth_retrying(_task: Any, _run: Any, state: State[Any]) -> bool:
    """A busy fund or a failing disk may clear up. A wrong file or setting will not."""
    return isinstance(state.data, Busy | StorageFailure)


@contextmanager
def _without_data(subject: str, fund: FundFolder) -> Iterator[None]:
    """A library's message can quote the data, so Prefect gets one line in its place."""
    try:
        yield
    except Refused:
        raise
    except (Exception, PanicException) as error:
        if interrupts.received():  # A library has wrapped the signal in an error of its own.
            raise KeyboardInterrupt from None
        raise explained(error, subject, fund.path) from None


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
            retry_condition_fn=_worth_retrying,
        )
        def run() -> Result:
            with _without_data(f"The step '{name}'", self.fund):
                return work(self.fund)

        return run()

    def path(self, given: str | Path | None) -> Path | None:
        """A worker runs in a folder that it then deletes, so there a path starts at the fund."""
        if given is None:
            return None
        return self.fund.path / given if deployment.id else Path(given)

    def ending(self) -> Batch:
        """What a flow returns after its `job`. Prefect takes the state; callers get its data."""
        batch = self.batch
        state: State[Any] = Completed(data=batch)
        if batch.failure:
            state = Failed(name=STOPPED, message=str(batch.failure), data=batch.failure)
        elif batch.concerns:
            state = Completed(name=NEEDS_ATTENTION, message=" ".join(batch.concerns), data=batch)
        return cast(Batch, state)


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
    """A job that is the fund's only writer throughout, and reports however it ends.

    A `Stopped` ends the block, and `Job.ending` passes it on.
    """
    if deployment.id and not Path(fund).is_absolute():
        raise Refused(
            f"The deployment's fund is '{fund}', and a worker needs the folder's whole path. "
            "Set PENSIONBOOK_FUND to it, and deploy again."
        )
    folder = FundFolder(Path(fund).resolve(), wait, scheduler, as_prefect_tasks)
    running = Job(folder, retries, retry_delay_seconds)
    given = (f"{key}={value}" for key, value in flow_run.parameters.items() if value is not None)
    # The inner guard puts its line in the report. The outer one covers the reporting itself.
    with noting_runs(), _without_data("The run's reporting", folder):
        try:
            with (
                invoked_as(f"flows.{name}({', '.join(given)})"),
                _logs_routed(),
                reported(folder, name, running.batch) as reporter,
                _without_data("The run", folder),
            ):
                read_settings(folder.path)
                with ExitStack() as stack:
                    if writes:
                        stack.enter_context(folder.sole_writer())
                        reporter.note_last_run()
                        stack.callback(reporter.read_store)
                    yield running
        except Stopped:
            pass
        finally:
            _report_to_prefect(name, running)


def _report_to_prefect(name: str, running: Job) -> None:
    batch, logger = running.batch, get_run_logger()
    create_markdown_artifact(
        batch.markdown(), key=f"{name}-summary", description=f"What the {name} run did"
    )
    stop = [str(batch.failure)] if isinstance(batch.failure, Stopped) else []
    concerns = [*stop, *batch.concerns]
    for concern in concerns:
        logger.warning("%s", concern)
    logger.info("Report: %s", batch.report or "none")
    if concerns:
        emit_event(
            EVENT,
            resource={
                "prefect.resource.id": f"pensionbook.fund.{running.fund.path}",
                "prefect.resource.name": running.fund.path.name,
            },
            payload={
                "flow": name,
                "message": " ".join(concerns),
                "report": str(batch.report or ""),
                **batch.counts,
            },
        )


class _ToRunLogger(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        get_run_logger().log(record.levelno, "%s", record.getMessage())


@contextmanager
def _logs_routed() -> Iterator[None]:
    """Waiting goes to the run's log. Notices can name members, so a worker's output gets none."""
    forward, silence, propagated = _ToRunLogger(), logging.NullHandler(), log.propagate
    waiting_log.addHandler(forward)
    if deployment.id:
        log.addHandler(silence)
        log.propagate = False
    try:
        yield
    finally:
        waiting_log.removeHandler(forward)
        log.removeHandler(silence)
        log.propagate = propagated
