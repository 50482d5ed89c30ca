"""Loading one file within a run. Rows read = rows loaded + repeats + rows held, always."""

from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from loaders.catalogue import KINDS
from loaders.faults import as_faults, split_by_checks, with_every_column
from loaders.kind import FactKind
from loaders.member_keys import MemberKeys
from loaders.merge import Merged, merge, without_twins
from loaders.reader import read_table
from loaders.records import input_rows, waiting_faults
from loaders.staging import Staging, staging
from regimes.rules import Rules
from schema import tables
from schema.errors import Refused
from schema.files import sha256_of
from schema.partitions import Partition
from schema.progress import tracked
from schema.store.writer import Run

CONFLICT = "another row of this file has the same identity and differs"
_EXAMPLES = 5


@dataclass
class LoadReport:
    table: str
    file: str
    read: int = 0
    loaded: int = 0
    repeats: int = 0
    held: int = 0
    released: int = 0
    """Rows of earlier files that no longer have to wait."""
    newly_held: int = 0
    """Rows of earlier files that this one contradicts."""
    already_loaded_as: str | None = None
    warnings: list[str] = field(default_factory=list)
    held_examples: list[str] = field(default_factory=list, repr=False)
    """These quote the file, so they are for a terminal and never for a log."""

    @property
    def summary(self) -> str:
        if self.already_loaded_as:
            return (
                f"{self.file}: already loaded, as {self.already_loaded_as}; nothing changed. "
                "--again loads it all the same."
            )
        line = (
            f"{self.file}: {self.read:,} rows read, {self.loaded:,} loaded, {self.repeats:,} "
            f"repeats, {self.held:,} held."
        )
        if self.released:
            line += f" Earlier rows released: {self.released:,}."
        if self.newly_held:
            line += f" Earlier rows now held: {self.newly_held:,}."
        return line


def load_file(
    run: Run,
    rules: Rules,
    folder: Path,
    table: str,
    path: Path,
    *,
    strict: bool = False,
    again: bool = False,
) -> LoadReport:
    report = LoadReport(table, path.name)
    sha256 = sha256_of(path)
    if not again:
        report.already_loaded_as = run.value(
            "select name from files where table_name = ? and sha256 = ? order by id", table, sha256
        )
        if report.already_loaded_as:
            return report
    with staging(folder, run.resources) as staged:
        load = _Load(run, KINDS[table](rules), report)
        load.stage(path, staged)
        for partition, rows in tracked(staged, f"Storing {table}", len(staged)):
            load.store(partition, rows)
    if report.read != report.loaded + report.repeats + report.held:
        raise Refused(f"The row counts of {path.name} do not add up. Report this as a bug.")
    if strict and report.held:
        headline = (
            f"{path.name} is refused under --strict: {report.held:,} of its rows would be held. "
            "Mend them."
        )
        raise Refused("\n".join([headline, *report.held_examples]))
    if report.repeats:
        report.warnings.append(
            f"{path.name}: {report.repeats:,} exact repeats of a row count once."
        )
    counts = {
        "read": report.read,
        "loaded": report.loaded,
        "repeated": report.repeats,
        "held": report.held,
    }
    record = {"table_name": table, "name": path.name, "sha256": sha256}
    run.append(
        tables.files,
        pl.DataFrame([record | {f"rows_{name}": count for name, count in counts.items()}]),
    )
    return report


def review(run: Run, rules: Rules, table: str, partition: Partition) -> Merged:
    """Judge stored facts again, after a change to what they wait for."""
    return merge(run, KINDS[table](rules), partition, None)


class _Load:
    def __init__(self, run: Run, kind: FactKind, report: LoadReport) -> None:
        self.run, self.kind, self.report = run, kind, report
        self.file = pl.lit(run.last_id("files") + 1, pl.Int32)

    def stage(self, path: Path, staged: Staging) -> None:
        spec, checks, keys = self.kind.spec, self.kind.checks(), MemberKeys(self.run)
        reading = read_table(path, spec, self.kind.rules.settings.input)
        for batch in reading.batches:
            self.report.read += batch.rows.height + batch.faults.height
            rows, faults = split_by_checks(with_every_column(batch.rows, spec), spec, checks)
            self._keep(pl.concat([batch.faults, faults]).sort("line"))
            if not rows.is_empty():
                staged.add(self.kind.compact(self.run, rows, keys))
        self.report.warnings += reading.warnings

    def store(self, partition: Partition, rows: pl.DataFrame) -> None:
        run, kind, report = self.run, self.kind, self.report
        twins = without_twins(kind, kind.expanded(run, rows))
        report.repeats += twins.repeats
        if not twins.conflicting.is_empty():
            conflicts = input_rows(run, kind, twins.conflicting).with_columns(
                cause=pl.lit(CONFLICT), column_name=pl.lit("member_id")
            )
            self._keep(as_faults(conflicts, kind.spec))
        if twins.single.is_empty():
            return
        outcomes = [merge(run, kind, partition, twins.single.with_columns(file=self.file))]
        waiting = outcomes[0].arrived.drop_nulls("held_for")
        report.loaded += twins.single.height - waiting.height
        report.held += waiting.height
        if not waiting.is_empty():
            self._quote(waiting_faults(run, kind, waiting.head(_EXAMPLES)))
        if report.table == "members":
            outcomes.append(
                review(run, kind.rules, "earnings", Partition.of(twins.single["member"]))
            )
            outcomes += [
                review(run, kind.rules, "events", each) for each in self._with_events(twins.single)
            ]
        report.released += sum(outcome.released for outcome in outcomes)
        report.newly_held += sum(outcome.newly_held for outcome in outcomes)

    def _with_events(self, members: pl.DataFrame) -> list[Partition]:
        found = self.run.frame(
            "select member from events where member in (from arrived) or partner in (from arrived)",
            arrived=members.select("member"),
        )
        return [] if found.is_empty() else [Partition.of(found["member"])]

    def _keep(self, faults: pl.DataFrame) -> None:
        self.report.held += faults.height
        self._quote(faults)
        labelled = faults.with_columns(table_name=pl.lit(self.report.table), file=self.file)
        self.run.append(tables.faulty_rows, labelled)

    def _quote(self, faults: pl.DataFrame) -> None:
        examples = self.report.held_examples
        for line, column, value, cause, _ in faults.head(_EXAMPLES - len(examples)).rows():
            examples.append(f"{self.report.file}, line {line}, {column} '{value or ''}': {cause}")
