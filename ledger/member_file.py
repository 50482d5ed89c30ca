"""One member's file, as a clerk needs it: the facts, the books, and what is open or has changed."""

from datetime import date
from typing import Any

import polars as pl

from ledger import journal
from ledger.balances import balances
from ledger.late_facts import touched_members
from ledger.recorded_rules import books_of
from loaders.facts import records
from loaders.facts.aliases import Person
from loaders.facts.changes import changes
from loaders.facts.held import held_parts
from loaders.facts.undone import UNDONE_FILES
from loaders.kinds.catalogue import MEMBER_TABLES
from loaders.notices import open_notices
from regimes.rules import Rules
from schema.money import as_decimal
from schema.store.reader import Store

_FILES_SHOWN = 5


def member_file(store: Store, rules: Rules, person: Person) -> dict[str, Any]:
    own, closed = person.condition, store.state.closed_year

    def facts(table: str) -> pl.DataFrame:
        return records.in_force(store, rules, table, own).drop("member_id")

    day_of_run = dict(store.rows("select run, left(started_at, 10)::date from runs"))

    def dated(rows: pl.DataFrame) -> list[dict[str, Any]]:
        return [
            row | {"on": day_of_run[row["run"]]}
            for row in rows.drop("member_id", strict=False).to_dicts()
        ]

    is_open = pl.col("date").dt.year() > (closed or rules.opening_year)
    held = pl.concat(held_parts(store, rules, person))
    either = f"({own} or other_{own})"  # A notice can also name them as `other_member`.
    return {
        "member": {"member_id": person.ids[0], "other_ids": person.ids[1:]}
        | facts("members").row(0, named=True),
        "today": date.today(),
        "closed_year": closed,
        "career": _career(store, own).to_dicts(),
        "rights": facts("rights").to_dicts(),
        "events": facts("events")
        .cast({"date": pl.Date})
        .with_columns(provisional=is_open)
        .sort("date")
        .to_dicts(),
        "balances": []
        if closed is None
        else balances(store, books_of(store), closed, [person.partition]).to_dicts(),
        "awaits_posting": closed is not None
        and person.keys[0]
        in touched_members(store, store.state.facts_posted_to_run, closed)["member"],
        "held": held.select("table", "file", "line", "cause").to_dicts(),
        "notices": dated(open_notices(store, either)),
        "arrivals": dated(_arrivals(store, own)),
        "changes": dated(
            pl.concat(changes(store, rules, whose=own)).sort("run", maintain_order=True)
        ),
        "statements": dated(journal.issued_statements(store, own).drop("^.*_sha256$")),
    }


def _career(store: Store, own: str) -> pl.DataFrame:
    return store.frame(
        f"""select scheme, year, sum(days)::integer as days, sum(cents)::bigint as earnings,
                list(distinct employer order by employer) filter (employer is not null) as employers
            from {store.in_force("earnings", own)} e join earnings_types t on t.id = type
            group by all order by scheme, year"""
    ).with_columns(as_decimal(pl.col("earnings")), pl.col("employers").fill_null([]))


def _arrivals(store: Store, own: str) -> pl.DataFrame:
    """The latest files that brought facts about the member."""
    every = " union ".join(f"select file, line from {table} where {own}" for table in MEMBER_TABLES)
    return store.frame(
        f"""select run, name as file, table_name as "table", rows
            from (select file, count(*) as rows from ({every}) group by file)
            join files on files.id = file where id not in {UNDONE_FILES}
            order by id desc limit {_FILES_SHOWN}"""
    ).reverse()
