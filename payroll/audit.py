"""Auditing the payroll: its totals, what must hold of every line, and a replay of the latest."""

from collections.abc import Iterator
from itertools import pairwise

import polars as pl

from payroll.record import Recorded, by_person, not_undone, recorded_months, summed
from payroll.totals import SUMMED, by_scheme
from projections.monthly import due_between, in_month, pensioners, spells
from schema.money import to_decimal
from schema.partitions import Runner
from schema.store.reader import Store
from transition.memberships import MEMBERSHIP

_LEAST_LISTED = 6
"""Cents a year. A smaller pension rounds to nothing a month."""
_FAULTS = {
    "the amount is not what is due plus the adjustment": "amount <> due + adjustment",
    "an amount is negative": "least(due, amount, overpaid) < 0",
    "what is due is not a twelfth of the pension": "due <> (annual_pension + 6) // 12",
}


def payroll_problems(store: Store, runner: Runner, first_run: int = 1) -> Iterator[str]:
    """Check the payrolls from `first_run` on. It leaves `store` rewound."""
    recorded = recorded_months(store)
    for before, after in pairwise(recorded):
        if after.month != before.month.plus(1):
            yield f"Run {after.run}: the payroll of {after.month} follows {before.month}."
    recent = [each for each in recorded if each.run >= first_run]
    for month in recent:
        yield from _wrong_lines(store, month)
    if recent:
        store.rewind(recent[-1].run)
        yield from _replay_differences(store, runner, recorded)


def _named(store: Store, member: int) -> str:
    return f"Member {store.value('select member_id from member_keys where id = ?', member)}"


def _wrong_lines(store: Store, month: Recorded) -> Iterator[str]:
    lines = f"(from payroll_lines where run = {month.run:d})"
    figures = store.frame(f"select scheme, {', '.join(SUMMED)} from {lines}")
    if by_scheme(figures) != month.totals["schemes"]:
        yield f"Run {month.run}: the lines of {month.month} do not add up to its control totals."
    queries = {fault: f"where {condition}" for fault, condition in _FAULTS.items()}
    queries["there are two lines"] = "group by member, scheme having count(*) > 1"
    for fault, offenders in queries.items():
        for (member,) in store.rows(f"select member from {lines} {offenders} limit 20"):
            yield f"{_named(store, member)}, {month.month}: {fault}."


def _replay_differences(store: Store, runner: Runner, recorded: list[Recorded]) -> Iterator[str]:
    """Work the pensions out from the facts, and check: instructed = due + settled + overpaid."""
    last, year = recorded[-1], recorded[-1].month.year
    found = spells(store, runner, last.rules(store), pensioners(store, year), year)
    latest = f"payroll_lines where run = {last.run:d}"
    given = by_person(
        store,
        f"""select member, scheme, sum(amount)::bigint as amount from (
                select member, scheme, -amount as amount from {not_undone("lines")}
                union all select member, scheme, amount from {not_undone("settlements")}
                union all select member, scheme, overpaid from {latest})
            group by all""",
    )
    listed = by_person(store, f"select member, scheme, -annual_pension as amount from {latest}")
    pensions = in_month(found, last.month).filter(pl.col("annual_pension") >= _LEAST_LISTED)
    gaps = {
        "the sum instructed": [due_between(found, recorded[0].month, last.month.plus(1)), given],
        f"the annual pension of {last.month}": [
            pensions.with_columns(amount="annual_pension"),
            listed.filter(pl.col("amount") <= -_LEAST_LISTED),
        ],
    }
    for what, parts in gaps.items():
        for member, scheme, gap in summed(parts, MEMBERSHIP).sort(MEMBERSHIP).iter_rows():
            side = "low" if gap > 0 else "high"
            yield f"{_named(store, member)}, {scheme}: {what} is {to_decimal(abs(gap))} too {side}."
