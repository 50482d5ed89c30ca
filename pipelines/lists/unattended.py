"""What the flow does with a list. The paying department's folder gets each month once."""

from pathlib import Path

from payroll.instructing import next_month
from payroll.totals import PayrollReport
from pipelines.batches import Batch
from pipelines.folder import FundFolder
from pipelines.lists import delivery, files, unwritten


def month_due(fund: FundFolder) -> str:
    """A month that an earlier flow run recorded and did not write comes before any other."""
    with fund.reading() as store:
        states = unwritten.unwritten(fund.path, store)
        owed = (month for month, state in states.items() if state == "flow")
        return next(owed, str(next_month(store)))


def deliver(
    fund: FundFolder, report: PayrollReport, file: Path, batch: Batch, *, named: set[str]
) -> None:
    """`named` has "month" and "out", as far as the run was given them."""
    with fund.reading() as store:
        states = unwritten.unwritten(fund.path, store)
    month, concerns = report.month, []
    again = f"Payroll for {month}, which was on record already"
    copy = fund.out / "payroll-copies" / f"copy-of-{file.name}"
    if report.paid_before:
        report = delivery.to_file(fund, report, copy)
        outputs = {f"Payroll for {month}, done again and not to be paid": report.file}
    elif states.get(month) == "flow":
        report = delivery.to_file(fund, report, file)
        late = ", which an earlier run had not written" if report.repeated else ""
        outputs = {f"Payroll for {month}{late}": report.file}
    elif files.holds(file, report.lines):
        outputs = {again: file}
        if month in states:
            unwritten.clear(fund.path, month)
            del states[month]
    elif "month" in named:
        report = delivery.to_file(fund, report, file if "out" in named else copy)
        outputs = {again: report.file}
        states.pop(month, None)
        concerns.append(
            f"{month} was on record already, so {report.file} is a copy of its list. See that it "
            "is not paid twice."
        )
    else:
        outputs = {}
        if month not in states:
            concerns.append(
                f"{month} was on record already, so its list is not written again. If the paying "
                f"department lacks it, run `{unwritten.by_hand(month)}`."
            )
    for unsure in (each for each, state in states.items() if state == "unsure"):
        concerns.append(
            f"The list for {unsure} may have gone out, so the flow does not write it. If the "
            f"paying department lacks it, run `{unwritten.by_hand(unsure)}`."
        )
        unwritten.clear(fund.path, unsure)
    batch.outputs |= {what: path for what, path in outputs.items() if path}
    batch.own_concerns += [*report.warnings, *concerns]
