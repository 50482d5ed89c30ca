"""The end of an undo or a merge: what follows from it, and what it did."""

from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from loaders.admission.retries import retry_by_national_number, retry_for_members
from loaders.checks.rechecks import raise_again
from loaders.facts.changes import CHANGES, changes
from loaders.facts.records import count_held
from loaders.notices import NOTICES, open_notices, raise_notices
from regimes.rules import Rules
from schema.errors import counted
from schema.store.writer import Run

_CHANGES_SHOWN = 20


@dataclass(frozen=True)
class CorrectionReport:
    run: int | None
    """None for a dry run."""
    what: str
    members: int
    """Those whose facts it touched."""
    released: int
    """Held rows of other files that have loaded now."""
    held: int
    """The fund's held rows afterwards."""
    changes: pl.DataFrame = field(repr=False)
    """The first rows of `export changes`."""
    warnings: list[str] = field(default_factory=list, repr=False)
    """The first of the notices that it raised."""
    needs_posting: bool = True

    @property
    def has_more(self) -> bool:
        return self.changes.height == _CHANGES_SHOWN

    @property
    def summary(self) -> str:
        released = f" Held rows that now load: {self.released:,}." if self.released else ""
        held = f" The fund has {counted(self.held, 'held row')}." if self.held else ""
        return f"{self.what}, which concerns {counted(self.members, 'member')}.{released}{held}"


def concluded(
    run: Run,
    rules: Rules,
    folder: Path,
    what: str,
    members: pl.Series | None,
    *found: pl.DataFrame,
    since_run: int = 0,
) -> CorrectionReport:
    """Retry held rows, raise the NOTICES `found` and any whose cause is back, and report.

    `members` are those touched, or None if it may concern anybody. Rows that were held before
    the run `since_run` have another cause, and stay held.
    """
    released = retry_for_members(run, rules, folder, members, since_run=since_run)
    released += retry_by_national_number(run, rules, folder)
    again = [] if members is None else [raise_again(run, rules, members)]
    every = pl.concat([NOTICES.to_frame(), *found, *again], how="diagonal_relaxed")
    before = run.last_id("notices")
    raise_notices(run, rules.settings.controls, every)
    new = open_notices(run, f"id > {before:d}")
    place = pl.format("{}, line {}: ", "file", "line").fill_null("")
    shown = new.head(_CHANGES_SHOWN).select(pl.format("{}{} [{}]", place, "message", "check"))
    warnings = shown.to_series().to_list()
    if more := new.height - shown.height:
        warnings.append(f"And {more:,} more, which `pensionbook export notices` lists.")
    first = _first_changes(run, rules)
    count = 0 if members is None else members.n_unique()
    return CorrectionReport(run.number, what, count, released, count_held(run), first, warnings)


def _first_changes(run: Run, rules: Rules) -> pl.DataFrame:
    first = CHANGES.to_frame()
    for part in changes(run, rules, run.number):
        first = pl.concat([first, part]).head(_CHANGES_SHOWN)
        if first.height == _CHANGES_SHOWN:
            break
    return first
