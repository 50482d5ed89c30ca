"""The flows. Each takes the fund's folder as a path, and is safe to run again."""

from pathlib import Path

from prefect import flow

from pipelines import auditing, posting
from pipelines.batches import Batch, last_closed_year, year_to_close
from pipelines.flows.tasks import Job, job
from pipelines.intake import take_inbox
from schema.errors import Refused


@flow(name="migrate", persist_result=False)
def migrate(
    fund: str | Path = ".",
    *,
    option: str | None = None,
    year: int | None = None,
    wait: bool = False,
    scheduler: str | None = None,
    retries: int = 0,
    retry_delay_seconds: int = 60,
) -> Batch:
    """Load the inbox, open the accounts, close the years up to `year` if it is given, and audit."""
    with job("migrate", fund, wait, scheduler, retries, retry_delay_seconds) as running:
        batch = running.batch
        batch.intake = running.step("load the inbox", take_inbox)
        missing = [f"{file}.reason.txt" for file in batch.intake.refused] + batch.intake.skipped
        if missing:
            raise Refused(
                "The accounts stay unopened, because a file was refused or is still being "
                f"written: see {missing[0]}. "
                "The other files are loaded. Put it in the inbox whole, and run again."
            )
        batch.postings.append(
            running.step("open", lambda fund: posting.open_accounts(fund, option))
        )
        if year is not None:
            batch.postings.append(running.step("close", lambda fund: posting.close(fund, year)))
        _audit(running)
    return batch


@flow(name="nightly", persist_result=False)
def nightly(
    fund: str | Path = ".",
    *,
    wait: bool = False,
    scheduler: str | None = None,
    retries: int = 0,
    retry_delay_seconds: int = 60,
) -> Batch:
    """Load the inbox, post the corrections, and audit what was touched."""
    with job("nightly", fund, wait, scheduler, retries, retry_delay_seconds) as running:
        _audit(running, first_run=_night(running))
    return running.batch


@flow(name="annual", persist_result=False)
def annual(
    fund: str | Path = ".",
    *,
    year: int | None = None,
    format: str = "html",
    wait: bool = False,
    scheduler: str | None = None,
    retries: int = 0,
    retry_delay_seconds: int = 60,
) -> Batch:
    """Do a night's work, close `year`, audit everything, and issue the year's statements.

    By default the year is the latest that is over and has earnings.
    """
    with job("annual", fund, wait, scheduler, retries, retry_delay_seconds) as running:
        last_closed_year(running.fund)  # Refuses an unopened fund before anything is loaded.
        _night(running)
        closing = year or year_to_close(running.fund)
        running.batch.postings.append(
            running.step("close", lambda fund: posting.close(fund, closing))
        )
        _audit(running)
        _issue(running, closing, format, None)
    return running.batch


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
        _issue(running, year or last_closed_year(running.fund), format, out)
    return running.batch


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
            "rehearse", lambda fund: rehearse(fund, _path(out), against=_path(against))
        )
        running.batch.outputs["Rehearsal"] = report.report
        if not report.passed:
            raise Refused(f"Too many figures differ from the legacy system's. See {report.report}.")
    return running.batch


def _path(given: str | Path | None) -> Path | None:
    return None if given is None else Path(given)


def _night(running: Job) -> int:
    """Load and post. Gives the first run that was not yet posted when the night began."""
    with running.fund.reading() as store:
        state = store.state
    running.batch.intake = running.step("load the inbox", take_inbox)
    if state.option is not None:
        running.batch.postings.append(running.step("post", posting.post))
    return state.facts_posted_to_run + 1


def _audit(running: Job, first_run: int = 1) -> None:
    report = running.step("audit", lambda fund: auditing.audit(fund, first_run))
    if not report.passed:
        failed = ", ".join(check for check, problems in report.findings.items() if problems)
        raise Refused(f"The audit failed ({failed}). `pensionbook audit` shows where.")
    running.batch.audit = report


def _issue(running: Job, year: int, format: str, out: str | Path | None) -> None:
    from pipelines.statements import issue

    report = running.step(
        "statements", lambda fund: issue(fund, year, format=format, out=_path(out))
    )
    running.batch.outputs[f"Statements for {year} ({report.issued:,} issued)"] = report.folder
    running.batch.example_statement = report.example
