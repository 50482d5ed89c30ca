"""The payroll's part of a run's report."""

from dataclasses import asdict

import polars as pl

from payroll.totals import PayrollReport
from pipelines.batches import Batch, Listing
from pipelines.reporting.listings import MOST_ROWS


def add_payroll(batch: Batch, report: PayrollReport, *, is_late: bool) -> None:
    adjusted = report.lines.drop_nulls("reason").sort(
        pl.col("adjustment").abs() + pl.col("overpaid"), descending=True, maintain_order=True
    )
    steps = pl.DataFrame(report.from_last_month, ["change", "lines", "due"], orient="row")
    batch.listings += [
        Listing(
            "payroll",
            f"Lines of the payroll for {report.month}",
            pl.DataFrame([asdict(each) for each in report.totals]),
            report.summary,
            report.lines.height,
        ),
        Listing(
            "payroll_changes",
            "Pensions that differ from last month's",
            steps,
            "" if steps.is_empty() else "Amounts are monthly, before adjustments.",
            sum(each.lines for each in report.changes),
        ),
        Listing(
            "payroll_adjustments",
            "Arrears and overpayments",
            adjusted.select("member_id", "scheme", "adjustment", "overpaid", "reason").head(
                MOST_ROWS
            ),
            total=adjusted.height,
        ),
    ]
    if report.differences is not None:
        batch.listings.append(
            Listing(
                "payroll_differences",
                f"Differences from what was paid for {report.month} before the restore",
                report.differences.head(MOST_ROWS),
                "`pensionbook settle` each amount to settle, once.",
                report.differences.height,
            )
        )
    if is_late:
        batch.own_concerns.append(
            f"The payroll is behind: this run was for {report.month}. Run it again for each "
            "later month."
        )
