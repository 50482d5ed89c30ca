"""Handing a month's list over, and noting that it went out."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from payroll.totals import PayrollReport
from pipelines.folder import FundFolder
from pipelines.lists import files, sent, unwritten
from schema.errors import Refused


def to_file(fund: FundFolder, report: PayrollReport, out: Path) -> PayrollReport:
    """A month that was paid before a restore takes no other list's place."""
    try:
        placed = files.place(
            report.lines, out, _going_out(fund, report), displace=not report.paid_before
        )
    except Refused as failure:
        if report.run is None:
            raise
        raise type(failure)(f"{failure} {_remedy(fund, report)}") from None
    said = []
    if placed.set_aside:
        said.append(f"{out} had other content, which is kept as {placed.set_aside}.")
    if placed.file != out:
        said.append(f"{out} is left as it is, and this list is in {placed.file}.")
    return replace(report, file=placed.file, warnings=[*report.warnings, *said])


def note_going_out(fund: FundFolder, report: PayrollReport) -> unwritten.State | None:
    """Call it under the lock, before a list appears, so that a kill makes none look new twice.

    Gives who owed the list, or None for a dry run or a copy.
    """
    if (state := _state(fund, report)) is None or report.run is None:
        return None
    if not report.paid_before:
        with fund.reading() as store:
            sent.keep(fund.path, report.month, sent.hash_of(store, report.run), report.lines)
    if state == "flow":
        unwritten.change(fund.path, report.month, "unsure")
    return state


def note_shown(
    fund: FundFolder, report: PayrollReport, owed_by: unwritten.State | None
) -> PayrollReport:
    """Somebody who looks at a flow's list may or may not pay from it, so a person is asked."""
    if owed_by == "hand":
        unwritten.clear(fund.path, report.month)
    elif owed_by:
        said = (
            f"The flow that recorded {report.month} did not write its list, and now leaves that "
            f"to you. `{unwritten.by_hand(report.month)}` writes it."
        )
        return replace(report, warnings=[*report.warnings, said])
    return report


def remedy_for_lost_list(report: PayrollReport) -> str:
    if report.run is None:
        return "This was a dry run: nothing is recorded."
    return (
        f"The month is on record: `pensionbook payroll {report.month}` gives the same list again."
    )


def _remedy(fund: FundFolder, report: PayrollReport) -> str:
    if _state(fund, report) == "flow":
        return "The month is on record: the next `pensionbook run payroll` writes its list."
    return remedy_for_lost_list(report)


def _state(fund: FundFolder, report: PayrollReport) -> unwritten.State | None:
    """None unless this is the handing over that a month still waits for."""
    if report.dry_run or not fund.is_writable:
        return None
    with fund.reading() as store:
        return unwritten.unwritten(fund.path, store).get(report.month)


@contextmanager
def _going_out(fund: FundFolder, report: PayrollReport) -> Iterator[None]:
    if (owed_by := note_going_out(fund, report)) is None:
        yield
        return
    try:
        yield
    except Refused:  # The file did not appear, so the list is still owed.
        unwritten.change(fund.path, report.month, owed_by)
        raise
    unwritten.clear(fund.path, report.month)
