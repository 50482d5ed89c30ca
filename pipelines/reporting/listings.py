"""The tables of a run's report, from what its steps gave and from what they stored."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from loaders import notices
from loaders.facts import records
from loaders.facts.changes import CHANGES
from loaders.notices import refusals
from loaders.notices.refusals import printable_name
from pipelines.backups.left_behind import LeftRun, left_behind
from pipelines.batches import Batch, Listing
from pipelines.folder import FundFolder
from pipelines.lists import unwritten
from schema.errors import Refused, counted
from schema.store.reader import Store

MOST_ROWS = 10_000
"""Of one table. The exports have the rest."""
_NOTICES = ("new_notices", "New notices")
_EVENTS = ("new_events", "New retirements, deaths and other events")


@dataclass
class Stored:
    """The parts of a report that are read from the store. Empty if it could not be opened."""

    notices: Listing = field(default_factory=lambda: Listing(*_NOTICES, pl.DataFrame()))
    events: Listing = field(default_factory=lambda: Listing(*_EVENTS, pl.DataFrame()))
    still_open: dict[str, int] = field(default_factory=dict)
    left_behind: list[LeftRun] = field(default_factory=list)
    unwritten: dict[str, str] = field(default_factory=dict)
    """The command that writes each list that has not gone out, by month."""

    @property
    def concerns(self) -> list[str]:
        """These call a person in every run, until they are dealt with."""
        found = [
            f"{month} is on record, but its list is not written. Run `{command}`."
            for month, command in self.unwritten.items()
        ]
        if self.left_behind:
            found.append(
                f"{counted(len(self.left_behind), 'run')} that a restore left behind must still be "
                "done again. See `pensionbook status`."
            )
        return found

    @property
    def new_notices(self) -> int:
        return self.notices.count


def stored(store: Store, fund: FundFolder, last_run_before: int) -> Stored:
    found = Stored(_notices(store, last_run_before))
    with suppress(Refused):  # With broken rules, no event was loaded.
        found.events = _events(store, fund, last_run_before)
    found.still_open = {
        "refused_files": len(refusals.still_open(store, fund.path)),
        "held_rows": records.count_held(store),
        "notices": notices.count_open(store) - len(notices.open_subjects(store, refusals.CHECK)),
    }
    found.left_behind = left_behind(fund.path, store)
    found.unwritten = unwritten.remedies(fund.path, store)
    return found


def in_order(batch: Batch, folder: Path, found: Stored) -> list[Listing]:
    return [
        _left_behind(found.left_behind),
        _refused(batch, folder),
        _being_written(batch),
        _missing_returns(batch),
        _held(batch),
        found.notices,
        _largest_changes(batch),
        _changed_pensions(batch),
        found.events,
        *batch.listings,
        _posted(batch),
        _loaded(batch),
    ]


def _frame(rows: Iterable[Sequence[object]], *columns: str) -> pl.DataFrame:
    return pl.DataFrame(list(rows), list(columns), orient="row", infer_schema_length=None)


def _left_behind(runs: list[LeftRun]) -> Listing:
    return Listing(
        "left_behind",
        "Runs that a restore left behind",
        _frame(
            ((each.id, each.started_at, each.again) for each in runs), "run", "started", "command"
        ),
        "Do them again in this order, or `pensionbook forgo` those that are not to be.",
    )


def _refused(batch: Batch, folder: Path) -> Listing:
    files = [
        (printable_name(str(path.relative_to(folder))), printable_name(path.name), reason)
        for path, reason in sorted(batch.intake.reasons.items())
    ]
    alike = Counter(reason.replace(name, "…") for _, name, reason in files)
    return Listing(
        "refused_files",
        "Files refused",
        _frame(((path, reason) for path, _, reason in files), "file", "reason"),
        "Put each in the inbox again once it is mended, or delete it from refused/.",
        summary=_frame(alike.most_common(), "reason", "files"),
    )


def _being_written(batch: Batch) -> Listing:
    return Listing(
        "files_being_written",
        "Files still being written",
        _frame(([printable_name(name)] for name in batch.intake.skipped), "file"),
        "They stay in the inbox for the next run. If one is here again, its upload has failed.",
    )


def _missing_returns(batch: Batch) -> Listing:
    missing = batch.fitness.missing_returns if batch.fitness else pl.DataFrame()
    advice = "Ask the employer. If it has ceased, give it a last day in the register of employers."
    title = "Returns missing"
    return Listing("missing_returns", title, missing.head(MOST_ROWS), advice, missing.height)


def _held(batch: Batch) -> Listing:
    reports = sorted(batch.intake.loaded, key=lambda each: -each.held - each.newly_held)
    rows = [
        (each.file, each.held + each.newly_held, next(iter(each.held_examples), _CONTRADICTED))
        for each in reports
        if each.held or each.newly_held
    ]
    causes = sum((each.held_by_cause for each in reports), Counter[str]())
    return Listing(
        "held_rows",
        "Rows held",
        _frame(rows, "file", "rows", "example"),
        "They count for nothing yet. `pensionbook export held --out held.xlsx` lists them to mend.",
        batch.intake.held,
        _frame(causes.most_common(), "cause", "rows"),
    )


_CONTRADICTED = "It contradicts rows of earlier files, which are now held."


def _notices(store: Store, last_run_before: int) -> Listing:
    new = f"run > {last_run_before:d} and check_name <> '{refusals.CHECK}'"
    by_check = store.frame(
        f'select check_name as "check", count(*) as notices from {notices.OPEN} where {new} '
        "group by all order by 2 desc, 1"
    )
    # The checks take turns, so that thousands of one kind hide no other.
    first = f"""id in (select id from {notices.OPEN} where {new}
        order by row_number() over (partition by check_name order by id), id limit {MOST_ROWS})"""
    rows = notices.open_notices(store, first).drop("run")
    return Listing(
        *_NOTICES,
        rows.sort(pl.int_range(pl.len()).over("check"), "notice"),
        "Their rows count as they are. Correct the cause, or `pensionbook dismiss NOTICE`.",
        int(by_check["notices"].sum()),
        by_check,
    )


def _largest_changes(batch: Batch) -> Listing:
    parts = [each.largest_changes for each in batch.intake.loaded]
    changes = pl.concat([CHANGES.to_frame(), *(each for each in parts if each is not None)])
    before, after = (
        pl.col(name).cast(pl.Decimal(38, 2), strict=False).fill_null(0)
        for name in ("before", "after")
    )
    size = pl.when(column="earnings").then((after - before).abs())
    rows = changes.sort(size, descending=True, nulls_last=True, maintain_order=True)
    return Listing(
        "largest_changes",
        "The largest changes",
        rows.select("member_id", "row", "column", "before", "after", "file").head(MOST_ROWS),
        "These are each file's largest. `pensionbook export changes` lists all.",
    )


def _changed_pensions(batch: Batch) -> Listing:
    parts = [each.changed_pensions for each in batch.postings]
    rows = pl.concat(parts) if parts else pl.DataFrame()
    if rows.height:
        rows = rows.with_columns(change=pl.col("after") - pl.col("before"))
        rows = rows.sort(pl.col("change").abs(), descending=True, maintain_order=True)
    title = "Pensions in payment that change"
    return Listing(
        "changed_pensions", title, rows.head(MOST_ROWS), "Amounts are yearly.", rows.height
    )


def _events(store: Store, fund: FundFolder, last_run_before: int) -> Listing:
    new = f"run > {last_run_before:d}"
    rows = records.in_force(store, fund.rules(), "events", new, sourced=True)
    last_booked = store.state.closed_year or fund.rules().opening_year
    is_open = pl.col("date").cast(pl.Date).dt.year() > last_booked
    latest = rows.sort("date", descending=True, maintain_order=True).head(MOST_ROWS)
    return Listing(
        *_EVENTS,
        latest.select("member_id", "event", "date", is_open.alias("provisional"), "scheme", "file"),
        "A provisional one is of an open year: the payroll follows it, and the close books it.",
        total=rows.height,
        summary=rows.group_by("event").len("members").sort("event"),
    )


def _posted(batch: Batch) -> Listing:
    # As text, since money and points have different decimals.
    rows = (
        (each.scheme, each.account, each.label, each.entries, f"{each.amount:f}")
        for each in batch.totals
    )
    columns = ("scheme", "account", "kind", "entries", "amount")
    entries = batch.counts["entries_posted"]
    return Listing("posted", "Entries posted", _frame(rows, *columns), total=entries)


def _loaded(batch: Batch) -> Listing:
    counts = ("read", "new", "changed", "unchanged", "repeats", "held")
    rows = (
        (each.file, each.table, *(getattr(each, name) for name in counts), each.already_loaded_as)
        for each in batch.intake.loaded
    )
    return Listing(
        "loaded_files", "Files loaded", _frame(rows, "file", "table", *counts, "resend_of")
    )
