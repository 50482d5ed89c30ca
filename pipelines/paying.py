"""The steps of the payroll: a month's list, and a settlement."""

from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from ledger.recorded_rules import books_of
from payroll import instructing, settling
from payroll.totals import PayrollReport
from pipelines.exporting import refuse_as_output
from pipelines.folder import FundFolder
from reports.table_files import refuse_unknown_format, write_table
from schema.errors import Refused
from schema.months import Month


def payroll(
    fund: FundFolder, month: str, out: Path | None = None, *, dry_run: bool = False
) -> PayrollReport:
    chosen, rules = Month.read(month), fund.rules()
    if out:
        out = list_file(fund, str(chosen), out)
    with fund.writing(f"payroll {chosen}", dry_run) as run, fund.runner() as runner:
        report = instructing.instruct(run, rules, runner, chosen)
    if dry_run and not report.repeated:
        report = replace(report, run=None)
    if out:
        write_list(report, out)
    return report


def month_to_run(fund: FundFolder, month: str | None) -> str:
    with fund.reading() as store:
        books_of(store)
        return str(instructing.next_month(store) if month is None else Month.read(month))


def list_file(fund: FundFolder, month: str, out: Path | None) -> Path:
    """Where a list goes. A name that will not do is refused before anything is recorded."""
    if out is None or not out.suffix:
        out = (out or fund.out / "payroll") / f"payroll-{month}.csv"
    refuse_as_output(fund, out)
    refuse_unknown_format(out)
    return out


def write_list(report: PayrollReport, out: Path) -> None:
    """It follows the commit, so that no list goes out which the record lacks."""
    try:
        write_table([report.lines], out)
    except Refused as failure:
        if report.run is None:
            raise
        raise type(failure)(f"{failure} {remedy_for_lost_list(report)}") from None


def remedy_for_lost_list(report: PayrollReport) -> str:
    if report.run is None:
        return "This was a dry run: nothing is recorded."
    return (
        f"The month is on record: `pensionbook payroll {report.month}` gives the same list again."
    )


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
