"""What happens outside the list: settlements, and taking back a payroll or a settlement."""

import re
from dataclasses import dataclass
from decimal import Decimal

import polars as pl

from ledger.recorded_rules import books_of
from loaders import notices as all_notices
from loaders.corrections.report import CorrectionReport
from loaders.facts.aliases import person_of
from loaders.facts.changes import CHANGES
from loaders.facts.records import count_held
from payroll import notices
from payroll.record import not_undone, owed, recorded_months
from regimes.rules import Rules
from schema.errors import Refused, suggestion
from schema.money import CENTS, MAX_INPUT_CENTS, rounded, to_decimal
from schema.store.reader import Store
from schema.store.writer import Run


@dataclass(frozen=True)
class Settlement:
    run: int | None
    """None for a dry run."""
    member_id: str
    scheme: str
    amount: Decimal
    owed_before: Decimal
    """As of the last payroll and later settlements. It is negative for an overpayment."""
    same_as_run: int | None
    """An earlier settlement with the same sum and reason."""

    @property
    def summary(self) -> str:
        def in_words(amount: Decimal) -> str:
            if not amount:
                return "nothing owed either way"
            return f"{amount:,f} to be paid" if amount > 0 else f"{-amount:,f} overpaid"

        return (
            f"{self.member_id}, {self.scheme}: {self.amount:,f} is settled. Before: "
            f"{in_words(self.owed_before)}. Now: {in_words(self.owed_before + self.amount)}."
        )


def settled_after(store: Store, run: int | None) -> dict[str, Decimal]:
    """By member_id, the sum of the settlements that stand of the runs after `run`."""
    sums = store.rows(
        f"select member_id, sum(amount) from {not_undone('settlements', f'run > {run or 0:d}')} s "
        "join member_keys k on k.id = s.member group by all order by all"
    )
    return {member_id: to_decimal(cents) for member_id, cents in sums}


def settle(
    run: Run,
    rules: Rules,
    member_id: str,
    amount: Decimal | int | str,
    reason: str,
    scheme: str | None,
) -> Settlement:
    books_of(run)
    cents, reason = _cents(amount), " ".join(reason.split())
    if not reason:
        raise Refused("Give a reason with --reason. The list shows it beside the adjustment.")
    person = person_of(run, member_id)
    keys, own = person.keys, person.condition
    scheme = _scheme(run, rules, member_id, own, scheme)
    before = int(owed(run).filter(member=keys[0], scheme=scheme)["amount"].sum())
    same = run.value(
        f"select max(run) from {not_undone('settlements', own)} "
        "where scheme = ? and amount = ? and reason = ?",
        *(scheme, cents, reason),
    )
    row = {"member": keys[0], "scheme": scheme, "amount": cents, "reason": reason}
    run.append("payroll_settlements", pl.DataFrame([row]))
    _update_notices(run, rules)
    return Settlement(run.number, member_id, scheme, to_decimal(cents), to_decimal(before), same)


def _cents(amount: Decimal | int | str) -> int:
    # At most two decimals, so that 1.250 is never taken for one and a quarter.
    text = f"{amount:f}" if isinstance(amount, Decimal) else str(amount).strip()
    if not re.fullmatch(r"[+-]?[0-9]{1,20}(\.[0-9]{1,2})?", text):
        raise Refused(f"'{text}' is not an amount. Write it as 1250.00, or as -1250.00.")
    cents = rounded(Decimal(text), CENTS)
    if not 0 < abs(cents) <= MAX_INPUT_CENTS:
        raise Refused(f"Settle an amount other than 0, up to {to_decimal(MAX_INPUT_CENTS):,f}.")
    return cents


def _scheme(run: Run, rules: Rules, member_id: str, own: str, named: str | None) -> str:
    """The scheme named, or else the only one that pays the member, or that they belong to."""

    def schemes(rows: str) -> list[str]:
        return [name for (name,) in run.rows(f"select distinct scheme from {rows} order by all")]

    if named is not None and named not in rules.schemes:
        raise Refused(f"There is no scheme '{named}'. {suggestion(named, rules.schemes)}")
    paying = schemes(not_undone("lines", own))
    joined = schemes(f"{run.current('standings', own)} where first_year is not null")
    fitting = [each for each in {*paying, *joined} if each == named] if named else paying or joined
    if not fitting:
        where = f" in the scheme {named}" if named else ""
        raise Refused(f"Member {member_id} has no account and no pension{where}. Check the id.")
    if len(fitting) > 1:
        raise Refused(f"Member {member_id} is in {' and '.join(fitting)}. Choose with --scheme.")
    return fitting[0]


def is_of_payroll(run: Run, number: int) -> bool:
    every = "select run from payroll_months union select run from payroll_settlements"
    return bool(run.value(f"select ? in ({every})", number))


def take_back(run: Run, rules: Rules, number: int) -> CorrectionReport:
    """Take back the settlement of the run `number`, or its payroll if that is the latest."""
    if run.value("select 1 from payroll_undone where undone_run = ?", number):
        raise Refused(f"Nothing to undo: run {number} is undone already.")
    recorded = recorded_months(run)
    what, members = f"the settlement of run {number} is taken back", 1
    for each in (each for each in recorded if each.run == number):
        if each is not recorded[-1]:
            raise Refused(
                f"Only the latest payroll can be taken back: that of {recorded[-1].month}, in run "
                f"{recorded[-1].run}. The next payroll corrects {each.month} by itself."
            )
        what = f"the payroll of {each.month} is taken back, and counts as never paid"
        members = run.value(
            "select count(distinct member) from payroll_lines where run = ?", number
        )
    run.append("payroll_undone", pl.DataFrame({"undone_run": [number]}))
    _update_notices(run, rules)
    return CorrectionReport(
        run.number, what, members, 0, count_held(run), CHANGES.to_frame(), needs_posting=False
    )


def _update_notices(run: Run, rules: Rules) -> None:
    if recorded := recorded_months(run):
        notices.about_earlier_months(run, rules, recorded[0].month)
    else:
        all_notices.close_others(run, notices.NOT_INDEXED, ())
