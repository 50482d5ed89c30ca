"""A month's control totals, and how its pensions differ from last month's."""

from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

import polars as pl

from payroll.record import Recorded, by_person, summed
from projections.monthly import STARTS
from regimes.engine.facts import DEATH
from schema.errors import counted
from schema.money import to_decimal, total
from schema.months import Month
from schema.store.reader import Store
from transition.memberships import MEMBERSHIP

SUMMED = ["due", "adjustment", "amount", "overpaid"]
CHANGES = ["starters", "deaths", "indexation", "other events", "corrections"]


@dataclass(frozen=True)
class SchemeTotal:
    scheme: str
    lines: int
    due: Decimal
    adjustment: Decimal
    amount: Decimal
    overpaid: Decimal


@dataclass(frozen=True)
class Change:
    kind: str
    lines: int
    due: Decimal


@dataclass(frozen=True)
class PayrollReport:
    month: str
    run: int | None
    """The run that recorded the month. None for a dry run of a new one."""
    repeated: bool
    """The month was on record already, so this is its list once more."""
    provisional: bool
    totals: list[SchemeTotal]
    changes: list[Change]
    """They lead from last month's sum of `due` to this month's. Empty in the first month."""
    lines: pl.DataFrame = field(repr=False)
    dry_run: bool = False
    file: Path | None = None
    """Where the list was written."""
    differences: pl.DataFrame | None = field(default=None, repr=False)
    """Only for a month that a restore left behind: by member, how it differs from what was paid."""
    warnings: list[str] = field(default_factory=list)
    """They name no member and no amount, so a flow can pass them on."""

    @property
    def paid_before(self) -> bool:
        return self.differences is not None

    @property
    def amount(self) -> Decimal:
        return sum((each.amount for each in self.totals), to_decimal(0))

    @property
    def due(self) -> Decimal:
        return sum((each.due for each in self.totals), to_decimal(0))

    @property
    def from_last_month(self) -> list[tuple[str, int | None, Decimal]]:
        """`changes` between the two months' sums, as rows of a table."""
        before = self.due - sum(each.due for each in self.changes)
        steps = [(each.kind, each.lines, each.due) for each in self.changes]
        return (
            [("last month", None, before), *steps, ("this month", None, self.due)] if steps else []
        )

    @property
    def summary(self) -> str:
        what = f"{self.amount:,f} gross in {counted(self.lines.height, 'line')} for {self.month}"
        note = " The year is open, so the pensions are provisional." if self.provisional else ""
        if self.paid_before:
            note = " The month went out before a restore, so do not pay from this list."
        if self.repeated:
            same = note if self.paid_before else " This is the same list."
            return f"Run {self.run} has instructed {what} already.{same}"
        if self.run is None:
            return f"The payroll would instruct {what}.{note}"
        return f"Run {self.run} instructed {what}.{note}"


def report_of(month: Recorded, lines: pl.DataFrame, *, repeated: bool) -> PayrollReport:
    totals = [
        SchemeTotal(name, count, *map(to_decimal, sums))
        for name, (count, *sums) in month.totals["schemes"].items()
    ]
    changes = [
        Change(kind, count, to_decimal(due))
        for kind, (count, due) in month.totals["changes"].items()
    ]
    return PayrollReport(
        str(month.month), month.run, repeated, month.provisional, totals, changes, lines
    )


def by_scheme(lines: pl.DataFrame) -> dict[str, list[int]]:
    """The number of lines, and the SUMMED columns in cents."""
    sums = lines.group_by("scheme").agg(pl.len(), total(pl.col(SUMMED))).sort("scheme")
    return {scheme: figures for scheme, *figures in sums.rows()}


def changes_from(
    store: Store, last: Recorded, lines: pl.DataFrame, revised: pl.DataFrame
) -> dict[str, Any]:
    """By kind, the lines whose `due` differs from last month's, and by how much in all."""
    month = last.month.plus(1)
    before = by_person(
        store, f"select member, scheme, -due as amount from payroll_lines where run = {last.run:d}"
    )
    moved = summed([lines.select(*MEMBERSHIP, amount="due"), before], MEMBERSHIP)
    kinds = (
        moved.join(lines.select(*MEMBERSHIP, "due"), MEMBERSHIP, "left")
        .with_columns(pl.col("due").fill_null(0))
        .select("amount", kind=_kind_of_change(store, month, revised))
        .group_by("kind")
        .agg(pl.len(), total(pl.col("amount")))
    )
    found = {kind: figures for kind, *figures in kinds.rows()}
    return {kind: found.get(kind, [0, 0]) for kind in CHANGES}


def _kind_of_change(store: Store, month: Month, revised: pl.DataFrame) -> pl.Expr:
    """A line with several causes counts whole under the first that fits."""

    def among(some: pl.DataFrame) -> pl.Expr:
        return pl.col("member").is_in(some["member"].implode())

    events = store.frame(f"select member, date, event from {store.in_force('events')}")
    starters, deaths, indexation, other_events, corrections = map(pl.lit, CHANGES)
    return (
        pl.when(pl.col("due") == pl.col("amount"))  # The change is the whole pension.
        .then(starters)
        .when(among(events.filter(month.number >= STARTS, event=DEATH)))
        .then(deaths)
        .when(among(events.filter(month.number == STARTS)))
        .then(other_events)
        .when(among(revised.filter(~pl.col("only_indexation"))))
        .then(corrections)
        .when(among(revised) | (month.month == 1))
        .then(indexation)
        .otherwise(corrections)
    )
