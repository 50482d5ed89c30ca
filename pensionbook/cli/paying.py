"""The commands of the payroll: payroll and settle."""

from collections.abc import Callable
from dataclasses import astuple
from typing import TYPE_CHECKING, Annotated

import typer

from pensionbook.cli.app import (
    DryRun,
    FundOption,
    Member,
    Scheduler,
    TableFile,
    Wait,
    app,
    fund_folder,
)
from pensionbook.cli.display import say, show_table, warn, writing_output

if TYPE_CHECKING:
    from payroll.totals import PayrollReport


@app.command(epilog="Example: pensionbook payroll 2025-01 --out payroll-2025-01.csv")
def payroll(
    month: Annotated[str, typer.Argument(metavar="YYYY-MM", help="The month to pay.")],
    out: TableFile = None,
    dry_run: DryRun = False,
    fund: FundOption = None,
    wait: Wait = False,
    scheduler: Scheduler = None,
) -> None:
    """Give a month's gross pensions, with arrears and recoveries.

    Months are run in order. A month that is on record gives the same list again.
    """
    from pipelines import paying

    folder = fund_folder(fund, wait, scheduler)
    report = paying.payroll(folder, month, out, dry_run=dry_run, show=_print_list)
    _show(report, say if out else warn)


def _print_list(report: "PayrollReport") -> None:
    from pipelines.lists.delivery import remedy_for_lost_list
    from reports.table_files import write_table

    with writing_output(remedy_for_lost_list(report)):
        write_table([report.lines], None)


def _show(report: "PayrollReport", write: Callable[[str], None]) -> None:
    header = ["Scheme", "Lines", "Due", "Adjustment", "Amount", "Overpaid"]
    show_table(header, map(astuple, report.totals), write=write)
    if report.changes:
        write("")
        show_table(["Change", "Lines", "Due"], report.from_last_month, write=write)
    if report.differences is not None and report.differences.height:
        write("")
        header = ["Member", "Scheme", "Paid", "This list", "To settle"]
        show_table(header, report.differences.rows(), write=write)
    write(report.summary)
    if report.run is None:
        write("This was a dry run: nothing is recorded, so do not pay from this list.")
    for warning in report.warnings:
        warn(warning)


# A negative amount would otherwise be taken for a flag.
@app.command(
    epilog='Example: pensionbook settle S0001 1250.00 --reason "repaid by the estate"',
    context_settings={"ignore_unknown_options": True},
)
def settle(
    member: Member,
    amount: Annotated[
        str, typer.Argument(metavar="AMOUNT", help="Negative for what was paid outside the list.")
    ],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Kept, and shown on the list.")],
    scheme: Annotated[
        str | None, typer.Option(metavar="NAME", help="For a member of several schemes.")
    ] = None,
    dry_run: DryRun = False,
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Record a repayment, a write-off or other arrears.

    AMOUNT is added to what the payroll owes the member, or taken off what was overpaid.
    """
    from pipelines import paying

    done = paying.settle(fund_folder(fund, wait), member, amount, reason, scheme, dry_run=dry_run)
    if done.same_as_run:
        warn(f"Run {done.same_as_run} settled the same sum for the same reason. Both count.")
    if done.run is None:
        say(f"{done.summary} This was a dry run: nothing changed.")
    else:
        say(f"Run {done.run}: {done.summary} `pensionbook undo --run {done.run}` takes it back.")
