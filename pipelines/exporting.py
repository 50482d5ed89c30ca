"""The export step: the books and the facts as tables."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

import ledger.exports
import loaders.exports
from loaders.exports import Request
from loaders.rules.named_files import rule_files
from pipelines.folder import FundFolder
from reports.table_files import keeps_types, write_table
from schema.errors import Refused, suggestion

EXPORTS = ledger.exports.EXPORTS | loaders.exports.EXPORTS


def parts_of(
    fund: FundFolder, table: str, year: int | None, as_of: int | None, as_text: bool = False
) -> Iterator[pl.DataFrame]:
    """A table in parts of bounded size. There is always at least one."""
    if table not in EXPORTS:
        raise Refused(f"Cannot export '{table}'. {suggestion(table, EXPORTS)}")
    if year is not None and "year" not in EXPORTS[table].filters:
        raise Refused(f"The {table} table has no year to choose by. Leave --year out.")
    with fund.reading(as_of) as store:
        yield from EXPORTS[table].parts(Request(store, fund.rules, year, as_of, as_text))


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
