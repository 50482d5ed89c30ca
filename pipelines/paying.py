"""The steps of the payroll: a month's list, and a settlement."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import polars as pl

from ledger.recorded_rules import books_of
from loaders.rules.reading import read_settings
from payroll import instructing, settling
from payroll.totals import PayrollReport
from pipelines.exporting import refuse_as_output
from pipelines.folder import FundFolder
from pipelines.lists import delivery, sent, unattended, unwritten
from reports.table_files import refuse_unknown_format
from schema.errors import Refused, counted
from schema.months import Month


def payroll(
    fund: FundFolder,
    month: str,
    out: Path | None = None,
    *,
    dry_run: bool = False,
    show: Callable[[PayrollReport], None] = lambda _: None,
) -> PayrollReport:
    """Run a month by hand. Its list goes to `out`, or else to `show`.

    The list follows the commit, so that none goes out which the record lacks.
    """
    chosen = str(Month.read(month))
    read_settings(fund.path)  # A folder that is no fund is refused as such.
    if out:
        out = list_file(fund, chosen, out)
    with fund.sole_writer() if fund.is_writable else nullcontext():
        report = record(fund, chosen, "hand", dry_run=dry_run)
        if out:
            return delivery.to_file(fund, report, out)
        writer = delivery.owed_by(fund, report)
        delivery.note_going_out(fund, report)
    show(report)  # A pager can stay open for hours, so the lock is given up first.
    return delivery.note_shown(fund, report, writer)


def record(
    fund: FundFolder, month: str, by: unwritten.Writer, *, dry_run: bool = False
) -> PayrollReport:
    """Put a month on record if it is not. `by` says who then owes its list."""
    chosen = Month.read(month)
    with fund.reading() as store:
        report = instructing.on_record(store, chosen)
        paid = sent.paid_before(fund.path, store, month)
        settled = settling.settled_after(store, report.run) if report and paid is not None else {}
        warnings = [
            f"The list for {earlier} has not gone out. `{remedy}` writes it."
            for earlier, remedy in unwritten.remedies(fund.path, store).items()
            if by == "hand" and earlier < month
        ]
    if report is None:
        if not fund.is_writable:
            raise Refused(
                f"{month} is not on record, and working it out takes the right to write to "
                f"{fund.path.resolve()}. Run it as a user who has that, or name a recorded month."
            )
        rules = fund.rules()
        with fund.writing(f"payroll {month}", dry_run) as run, fund.runner() as runner:
            report = instructing.instruct(run, rules, runner, chosen)
            if not dry_run:
                unwritten.mark(fund.path, run, month, by)
        report = replace(report, run=None) if dry_run else report
    if paid is not None:
        differences = sent.differences(paid, report.lines)
        report = replace(report, differences=differences)
        warnings.append(_paid_before(month, differences, settled))
    elif (by == "flow" or not report.repeated) and sent.may_be_paid(fund.path, month):
        warnings.append(
            "This fund was restored with no record of what was paid after its backup. Ask the "
            f"paying department whether it has had a list for {month}, before this one is paid."
        )
    return replace(report, dry_run=dry_run, warnings=[*report.warnings, *warnings])


def _paid_before(month: str, differences: pl.DataFrame, settled: Mapping[str, Decimal]) -> str:
    said = f"A restore left {month} behind, and its list had gone out: do not pay it again. "
    if differences.is_empty():
        return said + "Every amount is the same as was paid."
    said += (
        f"{counted(differences.height, 'line differs', 'lines differ')} from what was paid. First "
        "do all that `pensionbook status` still lists, as a settlement there may be for this. Then "
        "`pensionbook settle` each difference once, and the next payroll makes up for it."
    )
    since = [f"{each} {settled[each]:,f}" for each in settled if each in differences["member_id"]]
    return said + (f" Settled since this run: {', '.join(since)}." if since else "")


def month_to_run(fund: FundFolder, month: str | None) -> str:
    with fund.reading() as store:
        books_of(store)
    return unattended.month_due(fund) if month is None else str(Month.read(month))


def list_file(fund: FundFolder, month: str, out: Path | None) -> Path:
    """Where a list goes. A name that will not do is refused before anything is recorded."""
    if out is None or not out.suffix:
        out = (out or fund.out / "payroll") / f"payroll-{month}.csv"
    refuse_as_output(fund, out)
    refuse_unknown_format(out)
    return out


def settle(
    fund: FundFolder,
    member_id: str,
    amount: Decimal | int | str,
    reason: str,
    scheme: str | None = None,
    *,
    dry_run: bool = False,
) -> settling.Settlement:
    rules = fund.rules()
    with fund.writing("settle", dry_run) as run:
        done = settling.settle(run, rules, member_id, amount, reason, scheme)
    return replace(done, run=None) if dry_run else done
