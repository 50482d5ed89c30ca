"""One member's pension: what is due as known now, and what the payroll has instructed."""

from datetime import date
from typing import Any

import polars as pl

from ledger.recorded_rules import books_of, rules_in_force
from loaders.facts.aliases import Person
from payroll.record import listed, not_undone, recorded_months
from projections.monthly import MONTHLY, STARTS, pensioners, spells
from regimes.rules import Rules
from schema.errors import Refused
from schema.money import as_decimal
from schema.months import Month
from schema.partitions import in_process
from schema.store.reader import Store

MONTHS_SHOWN = 3


def member_pension(store: Store, rules: Rules, person: Person) -> dict[str, Any]:
    settlements = store.frame(
        f"select run, scheme, amount, reason from {not_undone('settlements', person.condition)} "
        "order by id"
    )
    found: dict[str, Any] = {
        "pensions": [],
        "pensions_unknown": None,
        "payroll": _latest_lines(store, person),
        "settlements": settlements.with_columns(as_decimal(pl.col("amount"))).to_dicts(),
    }
    if store.state.closed_year is not None:
        try:
            found["pensions"] = _pensions(store, rules_in_force(store, rules), person)
        except Refused as refusal:
            found["pensions_unknown"] = str(refusal)
    return found


def _latest_lines(store: Store, person: Person) -> list[dict[str, Any]]:
    """Those of the member's last months on the list, and of the last month with a reason."""
    lines = store.frame(
        f"select run, reason from {not_undone('lines', person.condition)} order by run"
    )
    runs = {*lines["run"].unique().sort().tail(MONTHS_SHOWN), *lines.drop_nulls()["run"].tail(1)}
    return [
        line
        for month in recorded_months(store)
        if month.run in runs
        for line in listed(store, month, person.condition).to_dicts()
    ]


def _pensions(store: Store, rules: Rules, person: Person) -> list[dict[str, Any]]:
    """Each stretch of months with one pension, up to this year or the member's last event."""
    events = store.frame(f"select date, event from {store.in_force('events', person.condition)}")
    last_start = Month.numbered(events.select(STARTS.max()).item() or 0)
    closed = books_of(store).closed_year
    through = max(date.today().year, last_start.year, closed)
    everyone = pensioners(store, through)
    found = spells(store, in_process, rules, everyone.filter(everyone == person.keys[0]), through)
    start, end, pension = pl.col("start"), pl.col("end"), pl.col("annual_pension")
    same = pl.struct("scheme", pension, "provisional").rle_id()
    stretches = (
        found.sort("scheme", "start")
        .with_columns(provisional=pl.col("year") > closed)
        .with_columns(same=same, gaps=start.ne_missing(end.shift()).cum_sum())
        .group_by("scheme", "annual_pension", "provisional", "same", "gaps", maintain_order=True)
        .agg(start.min(), end.max())
        .with_columns(as_decimal(pension), monthly=as_decimal(MONTHLY))
    )
    goes_on = Month(through + 1, 1).number
    return [
        {
            "scheme": row["scheme"],
            "from": str(Month.numbered(row["start"])),
            "to": None
            if row["end"] == goes_on > last_start.number
            else str(Month.numbered(row["end"] - 1)),
            **{name: row[name] for name in ("annual_pension", "monthly", "provisional")},
        }
        for row in stretches.iter_rows(named=True)
    ]
