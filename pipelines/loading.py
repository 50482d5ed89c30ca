"""The load step."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from loaders.kinds.catalogue import KINDS
from loaders.load import LoadReport, load_file
from loaders.sources import overridden, source_named
from pipelines.folder import FundFolder
from schema.errors import Refused, suggestion
from schema.settings.base import checked
from schema.settings.reading import FileOptions


def load(
    fund: FundFolder,
    table: str,
    files: Sequence[Path],
    *,
    strict: bool = False,
    again: bool = False,
    check: bool = False,
    source: str | None = None,
    conventions: Mapping[str, Any] | None = None,
) -> list[LoadReport]:
    """Load files of one kind, in order, as one run: if one is refused, none is stored.

    `check` does all the work and stores nothing. `source` names the profile to read by, whatever
    the files are called, and `conventions` has keys of a profile, which override it.
    """
    if table not in KINDS:
        raise Refused(f"Cannot load '{table}'. {suggestion(table, KINDS)}")
    rules = fund.rules()
    declared = checked(FileOptions, conventions or {}, f"load {table}")
    if source:
        declared = overridden(source_named(source, rules.settings), declared)
    with fund.writing(f"load {table}", dry_run=check) as run:
        return [
            load_file(
                run, rules, fund.path, table, file, strict=strict, again=again, declared=declared
            )
            for file in files
        ]
