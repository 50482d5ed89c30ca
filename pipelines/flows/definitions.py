"""The flows. Each takes the fund's folder as a path, and is safe to run again."""

from pathlib import Path

from prefect import flow

from pipelines.batches import Batch
from pipelines.flows import steps
from pipelines.flows.jobs import job
from schema.errors import Refused


@flow(name="migrate", persist_result=False)
def migrate(
    fund: str | Path = ".",
    *,
    option: str | None = None,
    year: int | None = None,
    override: str | None = None,
    wait: bool = False,
    scheduler: str | None = None,
    retries: int = 0,
    retry_delay_seconds: int = 60,
) -> Batch:
    """Load the inbox, open the accounts, close the years up to `year` if it is given, and audit."""
    with job("migrate", fund, wait, scheduler, retries, retry_delay_seconds) as running:
        steps.load_inbox(running)
        steps.open_accounts(running, option, override)
        if year is not None:
            steps.close(running, year, override, limits=False)
        steps.audit(running)
    return running.ending()


@flow(name="nightly", persist_result=False)
def nightly(
    fund: str | Path = ".",
    *,
    wait: bool = False,
    scheduler: str | None = None,
    retries: int = 0,
    retry_delay_seconds: int = 60,
) -> Batch:
    """Load the inbox, post the corrections, audit what was touched, and back up if asked to."""
    with job("nightly", fund, wait, scheduler, retries, retry_delay_seconds) as running:
        steps.audit(running, first_run=steps.night(running))
        steps.back_up_night(running)
    return running.ending()


@flow(name="annual", persist_result=False)
def annual(
    fund: str | Path = ".",
    *,
    year: int | None = None,
    format: str = "html",
    override: str | None = None,
    wait: bool = False,
    scheduler: str | None = None,
    retries: int = 0,
    retry_delay_seconds: int = 60,
) -> Batch:
    """Do a night's work, close `year`, audit everything, and issue the year's statements.

    By default the year is the latest that is over and has earnings. `override` is a person's
    reason to close it although the flow would stop.
    """
    with job("annual", fund, wait, scheduler, retries, retry_delay_seconds) as running:
        steps.last_closed_year(running)  # Refuses an unopened fund before anything is loaded.
        steps.night(running)
        closing = year or steps.year_to_close(running, override)
        steps.close(running, closing, override)
        steps.audit(running)
        steps.issue(running, closing, format, None)
    return running.ending()


@flow(name="payroll", persist_result=False)
def payroll(
    fund: str | Path = ".",
    *,
    month: str | None = None,
    out: str | Path | None = None,
    wait: bool = False,
    scheduler: str | None = None,
    retries: int = 0,
    retry_delay_seconds: int = 60,
) -> Batch:
    """Do a night's work, instruct `month`, audit, and write the list.

    By default the month is one whose list an earlier run did not get to write. Otherwise it is the
    current one, or an earlier one that the record still lacks.
    """
    with job("payroll", fund, wait, scheduler, retries, retry_delay_seconds) as running:
        steps.pay(running, month, out)
    return running.ending()


@flow(name="statements", persist_result=False)
def statements(
    fund: str | Path = ".",
    *,
    year: int | None = None,
    format: str = "html",
    out: str | Path | None = None,
    wait: bool = False,
    scheduler: str | None = None,
    retries: int = 0,
    retry_delay_seconds: int = 60,
) -> Batch:
    """Issue the statements of `year`, by default the last closed one."""
    with job("statements", fund, wait, scheduler, retries, retry_delay_seconds) as running:
        steps.issue(running, year or steps.last_closed_year(running), format, out)
    return running.ending()


@flow(name="rehearsal", persist_result=False)
def rehearsal(
    fund: str | Path = ".",
    *,
    out: str | Path | None = None,
    against: str | Path | None = None,
    wait: bool = False,
    scheduler: str | None = None,
    retries: int = 0,
    retry_delay_seconds: int = 60,
) -> Batch:
    """Set the four options side by side. It changes nothing in the fund's records."""
    from pipelines.rehearsing import rehearse

    with job(
        "rehearsal", fund, wait, scheduler, retries, retry_delay_seconds, writes=False
    ) as running:
        report = running.step(
            "rehearse",
            lambda fund: rehearse(fund, running.path(out), against=running.path(against)),
        )
        running.batch.outputs["Rehearsal"] = report.report
        if not report.passed:
            raise Refused(f"Too many figures differ from the legacy system's. See {report.report}.")
    return running.ending()
