"""The steps that account for the books: audit and explain."""

from itertools import islice
from typing import Any

from ledger import audit as auditing
from ledger import explanation
from ledger.late_facts import warn_if_behind
from payroll.audit import payroll_problems
from pipelines.folder import FundFolder


def audit(fund: FundFolder, first_run: int = 1) -> auditing.AuditReport:
    with fund.reading() as store, fund.runner() as runner:
        warn_if_behind(store)
        with store.twin() as own:
            has_payroll = own.last_id("payroll_months") > 0
            problems = list(
                islice(payroll_problems(own, runner, first_run), auditing.MOST_FINDINGS)
            )
        report = auditing.audit(store, runner, first_run)
    if has_payroll:
        report.findings["payroll"] = problems
    return report


def explain(fund: FundFolder, member_id: str) -> dict[str, Any]:
    rules = fund.rules()
    with fund.reading() as store:
        warn_if_behind(store)
        return explanation.explain(store, rules, member_id)
