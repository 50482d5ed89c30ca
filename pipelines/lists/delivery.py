"""Handing a month's list over, and noting that it went out."""

from dataclasses import replace
from pathlib import Path

from payroll.totals import PayrollReport
from pipelines.folder import FundFolder
from pipelines.lists import files, sent, unwritten
from schema.errors import Refused


def to_file(fund: FundFolder, report: PayrollReport, out: Path) -> PayrollReport:
    """Write the list to `out`. A month that was paid before a restore displaces no other list."""
    writer = owed_by(fund, report)
    try:
        placed = files.place(
            report.lines,
            out,
            just_before=lambda: note_going_out(fund, report),
            displace=not report.paid_before,
        )
    except Refused as failure:
        if report.run is None:
            raise
        raise type(failure)(f"{failure} {remedy_for_lost_list(report, writer)}") from None
    if writer:
        unwritten.clear(fund.path, report.month)
    said = []
    if placed.set_aside:
        said.append(f"{out} had other content, which is kept as {placed.set_aside}.")
    if placed.file != out:
        said.append(f"{out} is left as it is, and this list is in {placed.file}.")
    return replace(report, file=placed.file, warnings=[*report.warnings, *said])


def owed_by(fund: FundFolder, report: PayrollReport) -> unwritten.Writer | None:
    """Who has yet to hand this list over. None for a dry run or a reprint, which note nothing."""
    if report.dry_run or not fund.is_writable:
        return None
    with fund.reading() as store:
        return unwritten.unwritten(fund.path, store).get(report.month)


def note_going_out(fund: FundFolder, report: PayrollReport) -> None:
    """Call it before the list appears, so that a kill cannot make a paid month look unpaid."""
    if report.run and not report.paid_before and owed_by(fund, report):
        with fund.reading() as store:
            sent.keep(fund.path, store, report.month, report.run, report.lines)


def note_shown(
    fund: FundFolder, report: PayrollReport, writer: unwritten.Writer | None
) -> PayrollReport:
    """A flow's list stays owed, or a look at it would make the flow skip the month."""
    if writer == "hand":
        unwritten.clear(fund.path, report.month)
    elif writer == "flow":
        said = (
            f"The flow that recorded {report.month} has not written its list. The next "
            "`pensionbook run payroll` does, so do not pay from both."
        )
        return replace(report, warnings=[*report.warnings, said])
    return report


def remedy_for_lost_list(report: PayrollReport, writer: unwritten.Writer | None = None) -> str:
    if report.run is None:
        return "This was a dry run: nothing is recorded."
    if writer == "flow":
        return "The month is on record: the next `pensionbook run payroll` writes its list."
    return (
        f"The month is on record: `pensionbook payroll {report.month}` gives the same list again."
    )
