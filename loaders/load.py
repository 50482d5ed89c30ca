"""Loading one file within a run. Rows read = rows loaded + repeats + rows held, always."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import polars as pl

from loaders.faults import as_faults, readable, split_by_checks, with_every_column
from loaders.held import waiting_faults
from loaders.kinds.base import DOUBTS, FactKind, input_rows
from loaders.kinds.catalogue import KINDS
from loaders.member_keys import MemberKeys
from loaders.mending import Mending
from loaders.reader import Reading, read_table
from loaders.reader.ahead import ahead
from loaders.reader.limits import checked_size
from loaders.report import EXAMPLES, LoadReport
from loaders.sources import declared_for
from loaders.staging import Staging, staging
from loaders.storing import Merged, merge, without_twins
from regimes.rules import Rules
from schema.errors import Refused, counted
from schema.partitions import Partition
from schema.process.files import sha256_of
from schema.process.progress import tracked
from schema.settings.reading import FileOptions
from schema.store.writer import Run

__all__ = ["LoadReport", "load_file", "review"]

CONFLICT = "another row of this file has the same identity and differs"


def load_file(
    run: Run,
    rules: Rules,
    folder: Path,
    table: str,
    path: Path,
    *,
    strict: bool = False,
    again: bool = False,
    declared: FileOptions | None = None,
) -> LoadReport:
    """`declared` overrides the source profile that matches the file's name."""
    # A name from another system may hold bytes that are no text.
    report = LoadReport(table, path.name.encode(errors="replace").decode())
    checked_size(path)
    kind, settings = KINDS[table](rules), rules.settings
    declared = declared_for(path, settings, table, declared)
    with ThreadPoolExecutor(1) as beside, staging(folder, run.resources) as staged:
        # A table's first file repeats none, so its reading need not wait for its hash.
        hashing = beside.submit(_identity, path, declared)
        earlier = run.rows("select sha256, name from files where table_name = ? order by id", table)
        if not again:
            same = (name for sha256, name in earlier if sha256 == hashing.result())
            report.already_loaded_as = next(same, None)
            if report.already_loaded_as:
                return report
        reading = read_table(path, kind.spec, settings.input, declared, settings.currency)
        load = _Load(run, kind, report)
        load.stage(reading, staged)
        for partition, rows in tracked(ahead(iter(staged)), f"Storing {table}", len(staged)):
            load.store(partition, rows)
        load.finish()
    sha256 = hashing.result()
    if report.read != report.loaded + report.repeats + report.held:
        raise Refused(f"The row counts of {path.name} do not add up. Report this as a bug.")
    if strict and report.held:
        headline = (
            f"{path.name} is refused under --strict: {report.held:,} of its rows would be held. "
            "Mend them."
        )
        raise Refused("\n".join([headline, *report.held_examples]))
    record = {
        "table_name": table,
        "name": report.file,
        "sha256": sha256,
        "rows_read": report.read,
        "rows_loaded": report.loaded,
        "rows_repeated": report.repeats,
        "rows_held": report.held,
    }
    file = run.append("files", pl.DataFrame([record]))
    if again and (undone := _later_rows_replaced(run, table, file, sha256)):
        report.warnings.append(
            f"{report.file} replaces {counted(undone, 'row')} of files that came after it. "
            "To keep any of those files, load it with --again too."
        )
    return report


def _identity(path: Path, declared: FileOptions) -> str:
    """A file's hash. Each sheet of a workbook is a file of its own."""
    sheet = "" if declared.sheet is None else f" {str(declared.sheet).casefold()}"
    return sha256_of(path) + sheet


def _later_rows_replaced(run: Run, table: str, file: int, sha256: str) -> int:
    """Rows that `file` replaces, of other files loaded since its bytes first were."""
    return int(
        run.value(
            f"""with same as (select id from files where sha256 = $2)
                select count(*) from {table}
                where id in (select replaces from {table} where file = $1)
                    and file > (select min(id) from same) and file not in (from same)""",
            file,
            sha256,
        )
    )


def review(run: Run, rules: Rules, table: str, partition: Partition) -> Merged:
    """Judge stored facts again, after a change to what they wait for."""
    return merge(run, KINDS[table](rules), partition, None)


class _Load:
    def __init__(self, run: Run, kind: FactKind, report: LoadReport) -> None:
        self.run, self.kind, self.report = run, kind, report
        self.file = pl.lit(run.last_id("files") + 1, pl.Int32)
        self.mending = Mending(run, kind)
        self.doubts = [DOUBTS.to_frame()]

    def stage(self, reading: Reading, staged: Staging) -> None:
        kind, report = self.kind, self.report
        spec, checks, keys = kind.spec, kind.checks(), MemberKeys(self.run)
        for batch in tracked(ahead(reading.batches), f"Reading {report.file}", reading.parts):
            report.read += batch.rows.height + batch.faults.height
            rows = kind.normalised(with_every_column(batch.rows, spec))
            if report.first_rows is None:
                first = rows.head(EXAMPLES)
                shown = readable(first, spec).select(batch.rows.columns[1:])
                report.first_rows = first.select("line").hstack(shown)
            rows, faults = split_by_checks(rows, spec, checks)
            self._keep(pl.concat([batch.faults, faults]).sort("line"))
            if not rows.is_empty():
                staged.add(kind.compact(self.run, rows, keys))
        report.warnings += reading.notices
        report.understood += reading.understood
        if reading.held_ids:
            self.mending.settle_named(pl.concat(reading.held_ids))
        self.mending.finish_reading()

    def store(self, partition: Partition, rows: pl.DataFrame) -> None:
        run, kind, report = self.run, self.kind, self.report
        rows, disputed = self.mending.split(kind.expanded(run, rows))
        twins = without_twins(kind, rows)
        report.repeats += twins.repeats
        if not (conflicting := pl.concat([twins.conflicting, disputed])).is_empty():
            conflicts = input_rows(run, kind, conflicting).with_columns(
                cause=pl.lit(CONFLICT), column_name=pl.lit("member_id")
            )
            self._keep(as_faults(conflicts, kind.spec))
        if twins.single.is_empty():
            return
        merged = merge(run, kind, partition, twins.single.with_columns(file=self.file))
        waiting = merged.arrived.drop_nulls("held_for")
        report.loaded += twins.single.height - waiting.height
        if not waiting.is_empty():
            report.count_held(waiting["held_for"])
            report.quote(waiting_faults(run, kind, waiting.head(EXAMPLES)))
        counting = merged.arrived.filter(pl.col("held_for").is_null())
        self.doubts.append(kind.doubts(run, partition, counting, merged.beside))
        outcomes = [merged, *(self._reviews(twins.single) if report.table == "members" else ())]
        report.released += sum(outcome.released for outcome in outcomes)
        report.newly_held += sum(outcome.newly_held for outcome in outcomes)

    def finish(self) -> None:
        report = self.report
        report.mended = self.mending.record(report.held)
        if report.repeats:
            report.warnings.append(
                f"{report.file}: a row that is repeated exactly counts once "
                f"({report.repeats:,} left out)."
            )
        lines = pl.col("line").sort().head(EXAMPLES).cast(pl.String).str.join(", ")
        doubts = (
            pl.concat(self.doubts).unique().group_by("cause").agg(lines, pl.len()).sort("cause")
        )
        for cause, shown, count in doubts.rows():
            more = f" and {count - EXAMPLES:,} more" if count > EXAMPLES else ""
            place = f"{report.file}, {'lines' if count > 1 else 'line'} {shown}{more}"
            report.warnings.append(f"{place}: loaded, with a warning: {cause}")

    def _reviews(self, members: pl.DataFrame) -> list[Merged]:
        """Judge again the facts that depend on these members."""
        run, rules, arrived = self.run, self.kind.rules, members.select("member")
        outcomes = []
        if run.last_id("earnings"):
            outcomes.append(review(run, rules, "earnings", Partition.of(arrived["member"])))
        if not run.last_id("events"):
            return outcomes
        found = run.frame(
            "select member from events where member in (from arrived) or partner in (from arrived)",
            arrived=arrived,
        )
        if not found.is_empty():
            outcomes.append(review(run, rules, "events", Partition.of(found["member"])))
        return outcomes

    def _keep(self, faults: pl.DataFrame) -> None:
        if faults.is_empty():
            return
        self.report.count_held(faults["cause"])
        self.report.quote(faults)
        self.mending.note_faults(faults)
        labelled = faults.with_columns(table_name=pl.lit(self.report.table), file=self.file)
        self.run.append("faulty_rows", labelled)
