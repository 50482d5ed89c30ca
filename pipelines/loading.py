"""The load step."""

from collections.abc import Sequence
from pathlib import Path

from loaders.catalogue import KINDS
from loaders.load import LoadReport, load_file
from pipelines.folder import FundFolder
from schema.errors import Refused, suggestion


def load(
    fund: FundFolder,
    table: str,
    files: Sequence[Path],
    *,
    strict: bool = False,
    again: bool = False,
) -> list[LoadReport]:
    """Load files of one kind, in order, as one run: if one is refused, none is stored."""
    if table not in KINDS:
        raise Refused(f"Cannot load '{table}'. {suggestion(table, KINDS)}")
    rules = fund.rules()
    with fund.writing(f"load {table}") as run:
        return [
            load_file(run, rules, fund.path, table, file, strict=strict, again=again)
            for file in files
        ]
