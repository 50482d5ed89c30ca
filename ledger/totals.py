"""What runs have posted, added up."""

from dataclasses import dataclass
from decimal import Decimal

import polars as pl

from regimes.engine.formulas import pension_accounts
from regimes.rules import Rules
from schema.money import as_decimal, to_decimal
from schema.store.reader import Store


@dataclass(frozen=True)
class Total:
    scheme: str
    account: str
    kind: str
    correction: bool
    entries: int
    amount: Decimal

    @property
    def label(self) -> str:
        return f"correction of {self.kind}" if self.correction else self.kind


def totals_by_run(store: Store, first_run: int = 1) -> dict[int, list[Total]]:
    rows = store.rows(
        """select e.run, scheme, account, kind, correction, entries, amount, decimals
           from (select run, type, cause is not null as correction,
                     count(*) as entries, sum(amount) as amount
                 from entries where run >= ? group by all) e
           join entry_types t on t.id = type
           order by e.run, scheme, account, correction desc, t.id""",
        first_run,
    )
    totals: dict[int, list[Total]] = {}
    for run, scheme, account, kind, correction, entries, amount, decimals in rows:
        total = Total(scheme, account, kind, correction, entries, to_decimal(amount, decimals))
        totals.setdefault(run, []).append(total)
    return totals


def as_record(totals: list[Total]) -> dict[str, list[int | str]]:
    """The form that a run keeps its control totals in."""
    return {
        f"{each.scheme}, {each.account}, {each.label}": [each.entries, f"{each.amount:f}"]
        for each in totals
    }


def changed_pensions(store: Store, rules: Rules, run: int, year: int) -> pl.DataFrame:
    """member_id, scheme, before, after: the pensions of `year` that a run's corrections move."""
    paid = [
        (name, account)
        for name, scheme in rules.schemes.items()
        for account in pension_accounts(scheme.accounts)
    ]
    return store.frame(
        """with pension_types as (
               select id, scheme from entry_types semi join paid using (scheme, account)),
           corrected as (
               select member from entries
               where run = $1 and cause is not null and type in (select id from pension_types))
           select member_id, scheme,
               coalesce(sum(amount) filter (e.run < $1), 0)::bigint as before,
               sum(amount)::bigint as after
           from (from entries where member in (from corrected) and year <= $2) e
           join pension_types t on t.id = type join member_keys k on k.id = member
           group by all having before <> after order by all""",
        run,
        year,
        paid=pl.DataFrame(paid, ["scheme", "account"], orient="row"),
    ).with_columns(as_decimal(pl.col("before", "after")))
