"""What the flow does with a list. Unless it is asked to, it writes no month's list twice."""

from pathlib import Path

from payroll.instructing import next_month
from payroll.totals import PayrollReport
from pipelines.batches import Batch
from pipelines.folder import FundFolder
from pipelines.lists import delivery, files, sent, unwritten


def month_due(fund: FundFolder) -> str:
    """A month that an earlier flow run recorded and did not write comes before any other."""
    with fund.reading() as store:
        writers = unwritten.unwritten(fund.path, store)
        owed = (month for month, writer in writers.items() if writer == "flow")
        return next(owed, str(next_month(store)))


def deliver(
    fund: FundFolder, report: PayrollReport, file: Path, batch: Batch, *, is_asked_for: bool
) -> None:
    """Write the list to `file`. It is asked for if the run named its month or its file."""
    month, is_owed = report.month, delivery.owed_by(fund, report) is not None
    note = ""
    if report.paid_before:
        # Another program may pay whatever appears in the usual folder.
        file = fund.out / "payroll-copies" / f"copy-of-{file.name}"
        note = ", done again and not to be paid"
    elif report.repeated:
        note = (
            ", which an earlier run left unwritten" if is_owed else ", which was on record already"
        )
        if not files.holds(file, report.lines):
            if not is_owed and not is_asked_for:
                batch.own_concerns.append(
                    f"{month} was on record already, so its list is not written again. If the "
                    f"paying department lacks it, run `{unwritten.by_hand(month)}`."
                )
                return
            if not is_owed or _may_have_gone_out(fund, report):
                batch.own_concerns.append(
                    f"The list for {month} may have gone out before. See that it is not paid twice."
                )
    report = delivery.to_file(fund, report, file)
    batch.outputs[f"Payroll for {month}{note}"] = report.file or file
    batch.own_concerns += report.warnings


def _may_have_gone_out(fund: FundFolder, report: PayrollReport) -> bool:
    with fund.reading() as store:
        return report.run is not None and sent.is_kept(fund.path, store, report.month, report.run)
