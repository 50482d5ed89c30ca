"""The steps that account for the books: audit and explain."""

from functools import partial
from typing import Any

from ledger import audit as auditing
from ledger import explanation
from ledger.late_facts import warn_if_behind
from payroll.audit import payroll_problems
from pipelines.folder import FundFolder


def audit(fund: FundFolder, first_run: int = 1) -> auditing.AuditReport:
    with fund.reading() as store, fund.runner() as runner:
        further = {"payroll": partial(payroll_problems, runner=runner, first_run=first_run)}
        report = auditing.audit(store, runner, first_run, further)
        if report.findings.get("payroll") == [] and not store.last_id("payroll_months"):
            del report.findings["payroll"]
        if report.passed:
            warn_if_behind(store)
    return report


def explain(fund: FundFolder, member_id: str) -> dict[str, Any]:
    rules = fund.rules()
    with fund.reading() as store:
        warn_if_behind(store)
        return explanation.explain(store, rules, member_id)
