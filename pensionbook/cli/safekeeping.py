"""The commands that keep the books safe: audit, backup, restore and forgo."""

from pathlib import Path
from typing import Annotated

import typer

from pensionbook.cli.app import FundOption, Scheduler, Wait, app, fund_folder
from pensionbook.cli.display import say, show_left_behind
from schema.errors import Refused, counted


@app.command(epilog="Example: pensionbook audit")
def audit(
    since: Annotated[
        int, typer.Option(metavar="RUN", min=1, help="Only what this run and later ones touched.")
    ] = 1,
    fund: FundOption = None,
    wait: Wait = False,
    scheduler: Scheduler = None,
) -> None:
    """Check hashes, totals and invariants, and replay the books."""
    from pipelines import auditing

    report = auditing.audit(fund_folder(fund, wait, scheduler), since)
    if since > max(report.last_run, 1):
        raise Refused(f"There is no run {since}. Choose one up to {report.last_run}.")
    for check, problems in report.findings.items():
        say(f"{'FAILED' if problems else 'passed'}  {check}")
        for problem in problems:
            say(f"        {problem}")
    if not report.passed:
        raise Refused(
            "The audit failed. Keep this store as evidence, and `pensionbook restore` the last "
            "good backup."
        )
    scope = f" from run {since} on" if since > 1 else ""
    say(
        f"The audit{scope} passed. Run {report.last_run} has the hash {report.last_hash}."
        if report.last_run
        else "The fund has no records yet."
    )


@app.command(epilog="Example: pensionbook backup ../backups/fund-2024.zip")
def backup(
    file: Annotated[Path, typer.Argument(help="The zip file to write.")],
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Write the records and rules to one verified file."""
    from pipelines.backups import archive

    report = archive.backup(fund_folder(fund, wait), file)
    say(f"Wrote and verified {file}: up to run {report.last_run}, hash {report.last_hash}.")


@app.command(epilog="Example: pensionbook restore ../backups/fund-2024.zip --fund my-fund")
def restore(
    file: Annotated[Path, typer.Argument(help="A file written by backup.")],
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Verify a backup and put it in place."""
    from pipelines.backups import archive

    report = archive.restore(fund_folder(fund, wait), file)
    say(f"Verified and restored {file}: up to run {report.last_run}, hash {report.last_hash}.")
    if report.set_aside:
        say(f"The files that it replaced are in {report.set_aside}.")
    if rules := report.rules_replaced:
        say(f"The rules went back too. Make the later changes to {', '.join(rules)} again.")
    loss, left = report.loss, report.left_behind
    own = sum(each.id in loss.ids for each in left)
    if loss.store_was == "missing":
        say(
            "There was no store here, so it cannot tell what was done after the backup, nor which "
            "lists went out. Ask the paying department for which month it had the last."
        )
    elif loss.store_was == "unreadable":
        say("The store that it replaced cannot be read. See out/runs/ for what came after.")
    elif own:
        say(f"It leaves {counted(own, 'run')} behind, to do again.")
    else:
        say("It leaves no run behind.")
    if earlier := len(left) - own:
        say(f"An earlier restore left {counted(earlier, 'run')}, still to do again.")
    if left:
        show_left_behind(left)
    if any(each.command.startswith("payroll") for each in left):
        say("Unless its line says so, a payroll is only for the record: do not pay a month twice.")
    for year, format, number in loss.statements:
        say(
            f"{counted(number, 'statement')} for {year} ({format}) left the register. Members may "
            "have them, and new ones will not be marked as replacements."
        )


@app.command(epilog='Example: pensionbook forgo 12 --reason "the year was not over"')
def forgo(
    runs: Annotated[
        list[str] | None, typer.Argument(metavar="RUN", help="As `status` lists it.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="All that are left behind.")] = False,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Kept beside the records.")] = "",
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Give up runs that a restore left behind.

    They are not to be done again, so status and the flows stop asking for them.
    """
    from pipelines.backups import left_behind

    count = left_behind.forgo(fund_folder(fund, wait), runs or (), reason, every=every)
    say(f"{counted(count, 'run is', 'runs are')} not to be done again.")
