"""The first half of a load: files are read one by one, and their rows staged together."""

from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from loaders.admission.member_keys import MemberKeys
from loaders.admission.resubmissions import Resubmission
from loaders.admission.staging import Staging
from loaders.dmfa.grid import DmfaOpener
from loaders.dmfa.people import NationalNumbers
from loaders.facts.aliases import merged_keys
from loaders.facts.faults import readable, split_by_checks, with_every_column
from loaders.kinds.base import FactKind, stated
from loaders.kinds.meanings import MEANING, Meaning, Meanings
from loaders.reader import FAULTS, Batch, Reading, read_table
from loaders.reader.ahead import ahead
from loaders.report import EXAMPLES, LoadReport
from schema.process.progress import tracked
from schema.settings.reading import FileOptions
from schema.store.fingerprints import fingerprints
from schema.store.writer import Run

_ROWS_TOGETHER = 100_000


@dataclass
class Delivery:
    """One file of a load."""

    path: Path
    declared: FileOptions
    meaning: Meaning
    report: LoadReport
    sha256: str = ""
    rows_hash: str | None = None
    reading_notices: list[str] = field(default_factory=list)
    resubmission: Resubmission | None = None
    """Set for a file of held rows."""


class Gathering:
    """Until the load knows which files it keeps, a row's `file` is its delivery's number."""

    def __init__(self, run: Run, kind: FactKind, meanings: Meanings, staged: Staging) -> None:
        self._run, self._kind, self._meanings, self._staged = run, kind, meanings, staged
        self._spec = kind.updating_spec if run.last_id(kind.table) else kind.spec
        self._keys, self._merged = MemberKeys(run), merged_keys(run)
        self._opener, self._numbers = DmfaOpener(run, kind.rules.settings), NationalNumbers(run)
        self._pending: list[pl.DataFrame] = []
        self._pending_rows = 0
        self._sums: Counter[int] = Counter()

    def read(self, delivery: Delivery, number: int, preview: bool) -> None:
        settings, report = self._kind.rules.settings, delivery.report
        reading = read_table(
            delivery.path,
            self._spec,
            settings.input,
            delivery.declared,
            settings.currency,
            self._opener,
        )
        batches = reading.batches if reading.parts == 1 else ahead(reading.batches)
        for batch in tracked(batches, f"Reading {report.file}", reading.parts):
            report.read += batch.rows.height + batch.faults.height
            if preview and report.first_rows is None:
                report.first_rows = self._first_rows(batch.rows)
            batch = self._with_meaning(delivery, batch, reading)
            self.add(batch.rows.with_columns(file=pl.lit(number, pl.Int32)))
            if batch.faults.height:
                faults = self._numbers.resolved_faults(batch.faults)
                self._add_faults(faults.with_columns(file=pl.lit(number, pl.Int32)))
        if reading.held_marks and delivery.resubmission is None:
            delivery.resubmission = Resubmission(self._run, self._kind, delivery.declared, reading)
        delivery.reading_notices = reading.notices
        report.understood += reading.understood
        report.warnings += [
            f"{report.file} also has rows for `pensionbook load {table}`."
            for table in sorted(reading.other_tables)
        ]

    def _first_rows(self, rows: pl.DataFrame) -> pl.DataFrame:
        first = self._kind.normalised(with_every_column(rows.head(EXAMPLES), self._spec))
        shown = readable(first, self._spec, advisory=True).select(rows.columns[1:])
        return first.select("line").hstack(shown)

    def _with_meaning(self, delivery: Delivery, batch: Batch, reading: Reading) -> Batch:
        given = batch.rows.columns
        lacks = (each.name for each in self._spec.columns if not each.advisory)
        delivery.meaning = delivery.meaning.lacking(name for name in lacks if name not in given)
        if not reading.held_marks:
            number = self._meanings.number(delivery.meaning)
            rows = batch.rows.with_columns(pl.lit(number, pl.UInt32).alias(MEANING))
            return replace(batch, rows=rows)
        if delivery.resubmission is None:
            delivery.resubmission = Resubmission(self._run, self._kind, delivery.declared, reading)
        batch = delivery.resubmission.with_meanings(batch, delivery.meaning, self._meanings)
        delivery.report.repeats = delivery.resubmission.stale
        return batch

    def add(self, rows: pl.DataFrame) -> None:
        """Take typed rows that have a `file`, a `line` and a meaning."""
        self._pending.append(rows)
        self._pending_rows += rows.height
        if self._pending_rows >= _ROWS_TOGETHER:
            self.flush()

    def flush(self) -> None:
        pending, self._pending, self._pending_rows = self._pending, [], 0
        if not pending:
            return
        kind, spec = self._kind, self._spec
        rows = kind.normalised(with_every_column(pl.concat(pending, how="diagonal"), spec))
        rows, unfound = self._numbers.resolved(rows)
        rows, faults = split_by_checks(rows, spec, [*kind.checks(self._meanings), *unfound])
        self._add_faults(faults)
        if rows.is_empty():
            return
        compact = kind.compact(self._run, rows, self._keys)
        self._add_to_hashes(rows["file"], compact.drop("line"))
        advisory = (rows[each.name] for each in spec.columns if each.advisory)
        compact = compact.with_columns(
            *rows.select("file", MEANING),
            *(each.alias(stated(each.name)) for each in advisory if each.null_count() < len(each)),
        )
        if self._merged and kind.by_member:
            compact = compact.with_columns(
                pl.col("^(member|partner)$").replace(self._merged), written_member="member"
            )
        self._staged.add(compact)

    def _add_faults(self, faults: pl.DataFrame) -> None:
        if faults.is_empty():
            return
        self._staged.add_faults(faults.select(*FAULTS, "file"))
        raw = pl.when(pl.col("column_name").is_null()).then("value")
        self._add_to_hashes(faults["file"], faults.select("cells", raw))

    def _add_to_hashes(self, files: pl.Series, rows: pl.DataFrame) -> None:
        # A sum does not depend on the order of the rows. It wraps around at 2⁶⁴.
        prints = fingerprints(self._run, rows, rows.columns)
        if files.min() == files.max():
            self._sums[files[0]] += int(prints.to_numpy().sum())
        else:
            self._sums.update(dict(pl.DataFrame([files, prints]).group_by("file").sum().rows()))

    def rows_hash(self, delivery: Delivery, number: int) -> str | None:
        """What a resend is known by. Call it after the last `flush`."""
        if delivery.resubmission or not delivery.report.read:
            return None
        # Elsewhere an empty column clears what is stored, and so says more than a missing one.
        lacks = () if self._kind.takes_amounts else delivery.meaning.lacks
        return " ".join([f"{self._sums[number] % 2**64:016x}", *sorted(lacks)])
