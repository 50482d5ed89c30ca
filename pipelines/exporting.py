"""The export step: the books and the facts as tables."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

import ledger.exports
import loaders.exports
import payroll.exports
from loaders.exports import Request
from loaders.facts.aliases import person_of
from loaders.rules.named_files import rule_files
from pipelines.folder import FundFolder
from reports.table_files import keeps_types, write_table
from schema.errors import Refused, suggestion

EXPORTS = ledger.exports.EXPORTS | loaders.exports.EXPORTS | payroll.exports.EXPORTS


def parts_of(
    fund: FundFolder, table: str, as_of: int | None, as_text: bool = False, **filters: Any
) -> Iterator[pl.DataFrame]:
    """A table in parts of bounded size. `filters` are fields of a `Request`, or None."""
    if table not in EXPORTS:
        raise Refused(f"Cannot export '{table}'. {suggestion(table, EXPORTS)}")
    for name, value in filters.items():
        if value is not None and name not in EXPORTS[table].filters:
            raise Refused(f"The {table} table has no {name} to choose by. Leave --{name} out.")
    with fund.reading(as_of) as store:
        if (run := filters.get("run")) is not None:
            store.refuse_unknown_run(run)
        if (member_id := filters.get("member")) is not None:
            filters["member"] = person_of(store, member_id)
        request = Request(store, fund.rules, as_of=as_of, as_text=as_text, **filters)
        yield from EXPORTS[table].parts(request)


def refuse_as_output(fund: FundFolder, out: Path | None) -> None:
    if out and out.resolve() in {(fund.path / name).resolve() for name in rule_files(fund.path)}:
        raise Refused(f"{out} holds the fund's rules, so it is left as it is. Choose another name.")


def export(
    fund: FundFolder, table: str, out: Path | None, as_of: int | None = None, **filters: Any
) -> None:
    refuse_as_output(fund, out)
    write_table(parts_of(fund, table, as_of, not keeps_types(out), **filters), out)
