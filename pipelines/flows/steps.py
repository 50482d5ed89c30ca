"""The steps that flows share. Each runs as a task, and adds what it did to the job's batch."""

from datetime import date
from pathlib import Path

from ledger.recorded_rules import books_of
from loaders.rules.reading import read_settings
from pipelines import auditing, paying, posting
from pipelines.backups.rotation import take_backup
from pipelines.flows.jobs import Job
from pipelines.intake import take_inbox
from pipelines.lists import unattended
from pipelines.reporting.payroll import add_payroll
from pipelines.stops import reasons_to_stop, stop_unless_overridden
from schema.errors import Refused
from schema.store.connection import STORE_NAME


def load_inbox(running: Job) -> None:
    running.step("load the inbox", lambda fund: take_inbox(fund, running.batch.intake))


def night(running: Job) -> int:
    """Load and post. Gives the first run that was not yet posted when the night began."""
    with running.fund.reading() as store:
        state = store.state
    load_inbox(running)
    if state.option is not None:
        running.batch.postings.append(running.step("post", posting.post))
    return state.facts_posted_to_run + 1


def open_accounts(running: Job, option: str | None, override: str | None) -> None:
    with running.fund.reading() as store:
        is_open = store.state.option is not None
    reasons = reasons_to_stop(running.fund, running.batch.intake)
    what = "The migration is not finished" if is_open else "The accounts stay unopened"
    record = stop_unless_overridden(what, reasons, override)
    running.batch.postings.append(
        running.step("open", lambda fund: posting.open_accounts(fund, option, override=record))
    )


def last_closed_year(running: Job) -> int:
    with running.fund.reading() as store:
        return books_of(store).closed_year


def year_to_close(running: Job, override: str | None) -> int:
    """The latest year that is over and has earnings, or the last closed one if that is later."""
    this_year = date.today().year
    with running.fund.reading() as store:
        closed, earnings = books_of(store).closed_year, store.in_force("earnings")
        latest = store.value(f"select max(year) from {earnings} where year < ?", this_year)
    year = max(int(latest or 0), closed)
    if year == closed and year + 1 < this_year:
        running.batch.own_concerns.append(
            f"{year + 1} is over but has no earnings, and stays open."
        )
        # The file that was not loaded may be the one with the year's earnings.
        reasons = reasons_to_stop(running.fund, running.batch.intake)
        stop_unless_overridden(f"{year + 1} is not closed", reasons, override)
    return year


def close(running: Job, year: int, override: str | None, *, limits: bool = True) -> None:
    """Back up and close. A refused file stops that, and so do the `limits` of `[controls]`."""
    batch, record = running.batch, None
    if year > last_closed_year(running):
        batch.fitness = running.step(
            "check the year", lambda fund: posting.fit_to_close(fund, year)
        )
        reasons = reasons_to_stop(running.fund, batch.intake, batch.fitness if limits else None)
        record = stop_unless_overridden(f"{year} is not closed", reasons, override)
        batch.outputs["Backup before the close"] = running.step(
            "back up", lambda fund: take_backup(fund, "before-close")
        )
    batch.postings.append(
        running.step("close", lambda fund: posting.close(fund, year, override=record))
    )
    if record:
        # The reason is a person's own text, which may name a member.
        batch.own_concerns.append(f"{year} was closed by overriding a stop: {'; '.join(reasons)}.")


def audit(running: Job, first_run: int = 1) -> None:
    report = running.step("audit", lambda fund: auditing.audit(fund, first_run))
    running.batch.audit = report
    if not report.passed:
        failed = ", ".join(check for check, problems in report.findings.items() if problems)
        raise Refused(f"The audit failed ({failed}). `pensionbook audit` shows where.")


def back_up_night(running: Job) -> None:
    path = running.fund.path
    if read_settings(path).flows.backup_folder and (path / STORE_NAME).exists():
        running.batch.outputs["Backup"] = running.step(
            "back up", lambda fund: take_backup(fund, "nightly")
        )


def pay(running: Job, month: str | None, out: str | Path | None) -> None:
    """The list is written last, so that none goes out which fails the audit."""
    chosen = paying.month_to_run(running.fund, month)
    file = paying.list_file(running.fund, chosen, running.path(out))
    first_run = night(running)
    report = running.step("payroll", lambda fund: paying.record(fund, chosen, "flow"))
    add_payroll(running.batch, report, is_late=month is None and chosen < f"{date.today():%Y-%m}")
    audit(running, min(first_run, report.run or first_run))
    asked = month is not None or out is not None
    running.step(
        "write the list",
        lambda fund: unattended.deliver(fund, report, file, running.batch, is_asked_for=asked),
    )


def issue(running: Job, year: int, format: str, out: str | Path | None) -> None:
    from pipelines import statements

    folder, batch = running.path(out), running.batch
    report = running.step(
        "statements", lambda fund: statements.issue(fund, year, format=format, out=folder)
    )
    batch.outputs[f"Statements for {year} ({report.issued:,} issued)"] = report.folder
    batch.fitness = batch.fitness or report.fitness
