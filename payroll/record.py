"""What the payroll has on record. Amounts follow a person through a merge."""

import json
from dataclasses import dataclass
from typing import Any

import polars as pl

from loaders.facts.aliases import merged_keys
from regimes.rules import Rules
from schema.money import as_decimal
from schema.months import Month
from schema.store.reader import Store
from transition.memberships import MEMBERSHIP

AMOUNTS = ["annual_pension", "due", "adjustment", "amount", "overpaid"]


@dataclass(frozen=True)
class Recorded:
    """A month's payroll, and where the books stood when it was run."""

    run: int
    month: Month
    closed_year: int
    rules_id: int
    totals: dict[str, Any]

    @property
    def provisional(self) -> bool:
        return self.month.year > self.closed_year

    def rules(self, store: Store) -> Rules:
        return Rules.from_json(
            store.value("select document from rules where id = ?", self.rules_id)
        )


def not_undone(table: str, where: str = "true") -> str:
    """SQL for the rows of a payroll table whose run has not been taken back."""
    return (
        f"(from payroll_{table} where {where} "
        "and run not in (select undone_run from payroll_undone))"
    )


def recorded_months(store: Store) -> list[Recorded]:
    rows = store.rows(
        "select run, year, month, closed_year, m.rules, m.totals "
        f"from {not_undone('months')} m join runs using (run) order by run"
    )
    return [
        Recorded(run, Month(year, month), closed_year, rules, json.loads(totals))
        for run, year, month, closed_year, rules, totals in rows
    ]


def by_person(store: Store, sql: str, **frames: pl.DataFrame) -> pl.DataFrame:
    """A query's rows, with each merged `member` replaced by the one that it was merged into."""
    return as_persons(store, store.frame(sql, **frames))


def as_persons(store: Store, rows: pl.DataFrame) -> pl.DataFrame:
    merged = merged_keys(store)
    return rows.with_columns(pl.col("member").replace(merged)) if merged else rows


def summed(parts: list[pl.DataFrame], keys: list[str]) -> pl.DataFrame:
    """The sums of `amount` that are not 0."""
    amount = pl.col("amount")
    every = pl.concat((part.select(*keys, amount) for part in parts), how="vertical_relaxed")
    return every.group_by(keys).agg(amount.sum()).filter(amount != 0)


def owed(store: Store) -> pl.DataFrame:
    """member, scheme and `amount`: Σ (due − instructed) + settled, as far as it has been found.

    It is negative for someone who was overpaid.
    """
    rows = by_person(
        store,
        f"""select member, scheme, sum(amount)::bigint as amount from (
                select member, scheme, amount from {not_undone("revisions", "year is not null")}
                union all select member, scheme, amount from {not_undone("settlements")}
                union all select member, scheme, -adjustment
                    from {not_undone("lines", "adjustment <> 0")})
            group by all""",
    )
    return summed([rows], MEMBERSHIP)


def listed(store: Store, month: Recorded, condition: str = "true") -> pl.DataFrame:
    """A recorded month's list, or its lines that meet an SQL `condition`."""
    lines = store.frame(
        f"""select member_id, scheme, {", ".join(AMOUNTS)}, reason
            from (from payroll_lines where run = ? and {condition})
            join member_keys k on k.id = member""",
        month.run,
    )
    return lines.sort("member_id", "scheme").select(
        "member_id",
        "scheme",
        pl.lit(str(month.month)).alias("month"),
        *(as_decimal(pl.col(name)) for name in AMOUNTS),
        provisional=month.provisional,
        reason="reason",
    )
