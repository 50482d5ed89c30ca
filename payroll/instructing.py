"""Running a month: append what is due less what was instructed. Nothing else writes lines."""

import json
from datetime import date

import polars as pl

from ledger import fund_notices
from ledger.recorded_rules import books_of, refuse_if_changed, rules_in_force
from loaders.admission.reviews import hold_unpostable
from payroll import notices
from payroll.causes import with_causes
from payroll.lines import lines_of, with_reasons
from payroll.record import Recorded, listed, owed, recorded_months, summed
from payroll.revisions import Review, restated_since
from payroll.totals import PayrollReport, by_scheme, changes_from, report_of
from projections.monthly import in_month
from regimes.rules import Rules
from schema.errors import Refused
from schema.money import as_decimal
from schema.months import Month
from schema.partitions import Runner
from schema.store.reader import Store
from schema.store.writer import Run
from transition.memberships import MEMBERSHIP


def on_record(store: Store, month: Month) -> PayrollReport | None:
    """The list of a recorded month once more. It takes no right to write."""
    for each in recorded_months(store):
        if each.month == month:
            return report_of(each, listed(store, each), repeated=True)
    return None


def instruct(run: Run, rules: Rules, runner: Runner, month: Month) -> PayrollReport:
    """Record `month`, which is not on record yet."""
    books, recorded = books_of(run), recorded_months(run)
    _refuse_out_of_turn(month, recorded, books.rules.opening_year + 1)
    refuse_if_changed(books, rules)
    rules = rules_in_force(run, rules)
    hold_unpostable(run, rules)

    review = Review(run, runner, rules, recorded, month, restated_since(run, recorded))
    pensions, revised = review.pensions_and_revisions()
    revised = with_causes(review, revised, month)
    run.append("payroll_revisions", revised.sort(*MEMBERSHIP, "year"))
    first = recorded[0].month if recorded else month
    earlier = with_causes(review, review.before_the_record(), first)
    run.append("payroll_revisions", earlier.sort(MEMBERSHIP))
    lines = lines_of(in_month(pensions, month), owed(run), rules.settings.payroll.recovery_share)
    lines = with_reasons(run, lines, recorded[-1].run if recorded else 0)
    totals = {
        "schemes": by_scheme(lines),
        "changes": changes_from(run, recorded[-1], lines, revised) if recorded else {},
    }
    dated = {"year": month.year, "month": month.month}
    rules_id = run.intern("rules", pl.DataFrame({"document": [rules.to_json()]})).item()
    run.append("payroll_lines", lines.with_columns(**dated))
    run.append(
        "payroll_months", pl.DataFrame([dated | {"rules": rules_id, "totals": json.dumps(totals)}])
    )

    fund_notices.raise_about_fund(run, rules, ["held-rows"])
    notices.about_indexation(run, rules, month, books.closed_year)
    notices.about_earlier_months(run, rules, first)
    now = Recorded(run.number, month, books.closed_year, rules_id, totals)
    return report_of(now, listed(run, now), repeated=False)


def _refuse_out_of_turn(month: Month, recorded: list[Recorded], transition_year: int) -> None:
    latest = Month.of(date.today()).plus(1)
    if month.year < transition_year:
        raise Refused(
            f"The books have no pensions before {transition_year}-01. Choose a later month."
        )
    if month > latest:
        raise Refused(f"{month} is more than a month ahead. The latest to run today is {latest}.")
    if recorded and month != (following := recorded[-1].month.plus(1)):
        raise Refused(
            f"The payroll is on record from {recorded[0].month} to {recorded[-1].month}, and "
            f"months are run in order. The next is `pensionbook payroll {following}`."
        )


def next_month(store: Store) -> Month:
    """For a run that names none: the current month, unless the record lacks an earlier one."""
    following = (each.month.plus(1) for each in recorded_months(store)[-1:])
    return min([Month.of(date.today()), *following])


def effect_of_restating(run: Run, rules: Rules, runner: Runner) -> pl.DataFrame | None:
    """What the next payroll will find after this run, or None for a fund with no payroll.

    It has member_id, scheme, arrears, overpaid and before_record, the largest first.
    """
    if not (recorded := recorded_months(run)):
        return None
    month = recorded[-1].month.plus(1)
    review = Review(run, runner, rules_in_force(run, rules), recorded, month, restated=True)
    earlier = review.before_the_record().rename({"amount": "before_record"})
    amount = pl.col("amount")
    rows = (
        summed([review.pensions_and_revisions()[1]], MEMBERSHIP)
        .join(earlier, MEMBERSHIP, "full", coalesce=True)
        .fill_null(0)
        .join(run.frame("select id::integer as member, member_id from member_keys"), "member")
        .sort(-amount.abs(), "member_id", "scheme")
        .select(
            "member_id",
            "scheme",
            amount.clip(0).alias("arrears"),
            (-amount).clip(0).alias("overpaid"),
            "before_record",
        )
    )
    return rows.with_columns(as_decimal(pl.col(name)) for name in rows.columns[2:])
