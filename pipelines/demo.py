"""The demo: an example fund migrated, rehearsed, closed and paid, and a night with a slip."""

from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import polars as pl

from payroll.totals import PayrollReport
from pipelines import exporting, paying, statements
from pipelines.batches import Batch
from pipelines.folder import FundFolder
from pipelines.setup import init
from reports.table_files import write_table
from schema.process.progress import log

DEMO_MEMBERS = 1000
_MID_CAREER = 45


@dataclass(frozen=True)
class Demo:
    migration: Batch
    year_end: Batch
    payroll: PayrollReport
    night: Batch
    files: dict[str, Path | None]
    """What is worth opening, by what it is."""


def unused_folder() -> Path:
    """An earlier demo may hold somebody's trials, so it is never replaced."""
    names = (Path(f"demo-fund{f'-{n}' if n > 1 else ''}") for n in count(1))
    return next(name for name in names if not name.exists())


def demo(folder: Path) -> Demo:
    from pipelines import flows
    from pipelines.flows.server import prefect_server

    fund = FundFolder(folder.resolve())
    with prefect_server():
        init(folder, "belgium", DEMO_MEMBERS)
        log.info("Migrating %s made-up members.", f"{DEMO_MEMBERS:,}")
        migration = flows.migrate(folder)
        log.info("Rehearsing the four transition options.")
        rehearsal = flows.rehearsal(folder)
        log.info("Closing the years and writing statements.")
        year_end = flows.annual(folder)
        year = year_end.postings[-1].closed_year
        wage = _wage_in_mid_career(fund, year)
        statement = statements.issue(fund, year, member=wage["member_id"]).example
        log.info("Listing December's pensions.")
        payroll_list = fund.out / f"payroll-{year}-12.csv"
        payroll = paying.payroll(fund, f"{year}-12", payroll_list)
        log.info("Running a night in which an employer sends arrears as the year's whole pay.")
        write_table([pl.DataFrame([wage | {"earnings": "850.00"}])], fund.inbox / "arrears.csv")
        night = flows.nightly(folder)
    files = {"Payroll": payroll_list, "The night's report": night.report, "Statement": statement}
    return Demo(migration, year_end, payroll, night, {**rehearsal.outputs, **files})


def _wage_in_mid_career(fund: FundFolder, year: int) -> dict[str, Any]:
    """The identity of a full-time wage of `year`, whose member reads English."""
    members, earnings = (
        pl.concat(exporting.parts_of(fund, table, None)) for table in ("members", "earnings")
    )
    age = year - pl.col("birth_date").dt.year()
    return (
        earnings.filter(year=year, kind="work")
        .join(members.filter(language="en"), "member_id")
        .sort(-pl.col("days"), (age - _MID_CAREER).abs(), "member_id")
        .select("member_id", "year", "scheme", "employer")
        .row(0, named=True)
    )
