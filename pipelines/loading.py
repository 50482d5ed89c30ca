"""The load step."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ledger.fund_notices import close_settled
from loaders.kinds.catalogue import KINDS
from loaders.load import LoadOptions, LoadReport, load_files
from loaders.notices import refusals
from loaders.reader.sources import overridden, source_named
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
    accept: Sequence[str] = (),
    skip_refused: bool = False,
    source: str | None = None,
    conventions: Mapping[str, Any] | None = None,
) -> list[LoadReport]:
    """Load files of one kind, in order, as one run. If one is refused none is stored, or with
    `skip_refused` all the others are.

    `check` does all the work and stores nothing. `source` names the profile to read by, whatever
    the files are called, and `conventions` has keys of a profile, which override it.
    """
    if table not in KINDS:
        raise Refused(f"Cannot load '{table}'. {suggestion(table, KINDS)}")
    rules = fund.rules()
    declared = checked(FileOptions, conventions or {}, f"load {table}")
    if source:
        declared = overridden(source_named(source, rules.settings), declared)
    options = LoadOptions(declared, strict, again, accept, preview=check, skip_refused=skip_refused)
    with fund.writing(f"load {table}", dry_run=check) as run:
        reports = load_files(run, rules, fund.path, table, files, options)
        refusals.close_settled(run, fund.path, {each.file for each in reports if not each.refusal})
        if run.changed_anything:
            close_settled(run, rules)
    return reports
