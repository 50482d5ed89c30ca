"""The export step: the books and the facts as tables."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from ledger import journal
from ledger.balances import balances
from ledger.recorded_rules import books_of
from loaders import records
from loaders.catalogue import KINDS
from loaders.held import held_parts
from loaders.writer import keeps_types, write_table
from pipelines.cautions import warn_if_behind
from pipelines.folder import FundFolder
from pipelines.rule_files import rule_files
from schema.errors import Refused, suggestion
from schema.partitions import ranges
from schema.store.reader import Store

TABLES = ("balances", "entries", "members", "earnings", "events", "held", "runs", "statements")
_YEAR_OF = {"entries": "year", "earnings": "year", "events": "year(date)", "statements": "year"}
_ROWS_PER_PART = 1_000_000


def parts_of(
    fund: FundFolder, table: str, year: int | None, as_of: int | None, as_text: bool = False
) -> Iterator[pl.DataFrame]:
    """A table in parts of bounded size. There is always at least one."""
    if table not in TABLES:
        raise Refused(f"Cannot export '{table}'. {suggestion(table, TABLES)}")
    if year is not None and table not in ("balances", *_YEAR_OF):
        raise Refused(f"The {table} table has no year to choose by. Leave --year out.")
    in_year = f"{_YEAR_OF[table]} = {year:d}" if year is not None and table in _YEAR_OF else "true"
    with fund.reading(as_of) as store:
        if table == "balances":
            closed = store.state.closed_year
            if as_of is not None and (closed is None or (year or closed) > closed):
                raise Refused(
                    f"After run {as_of} the books did not reach {year or 'the opening'} yet. "
                    "Choose a later run from `pensionbook export runs`."
                )
            warn_if_behind(store)
            yield balances(store, books_of(store), year, as_text=as_text)
        elif table == "entries":
            for condition in _by_id(store, "entries"):
                yield journal.entries(store, f"{condition} and {in_year}", as_text=as_text)
        elif table == "statements":
            for condition in _by_id(store, "issued_statements"):
                yield journal.issued_statements(store, f"{condition} and {in_year}")
        elif table in KINDS:
            rules = fund.rules()
            for partition in store.partitions():
                yield records.in_force(store, rules, table, f"{partition.condition} and {in_year}")
        elif table == "held":
            yield from held_parts(store, fund.rules())
        else:
            yield journal.runs(store)


def _by_id(store: Store, table: str) -> list[str]:
    parts = ranges(store.last_id(table), _ROWS_PER_PART)
    return [f"id between {part.first} and {part.last}" for part in parts]


def export(
    fund: FundFolder,
    table: str,
    out: Path | None,
    year: int | None = None,
    as_of: int | None = None,
) -> None:
    if out and out.resolve() in {(fund.path / name).resolve() for name in rule_files(fund.path)}:
        raise Refused(f"{out} holds the fund's rules, so it is left as it is. Choose another name.")
    write_table(parts_of(fund, table, year, as_of, as_text=not keeps_types(out)), out)
