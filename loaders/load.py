"""Loading files of one table in one run. Rows read = rows loaded + repeats + rows held, always."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from loaders.admission import file_notices
from loaders.admission.admitting import Admitting
from loaders.admission.gathering import Delivery, Gathering
from loaders.admission.mending import Mending
from loaders.admission.resends import Earlier, EarlierFiles, resend_notice, resent
from loaders.admission.retries import (
    held_by_checks,
    retry,
    retry_behind_mended,
    retry_by_national_number,
    retry_for_members,
    retry_for_new_members,
)
from loaders.admission.staging import Staging, staging
from loaders.admission.tally import Tally
from loaders.checks.rechecks import doubled_by_register
from loaders.checks.table import refuse_unknown
from loaders.facts.aliases import merged_keys
from loaders.kinds.catalogue import KINDS, MEMBER_TABLES
from loaders.kinds.meanings import Meaning, Meanings, as_text
from loaders.notices import raise_notices
from loaders.reader.ahead import ahead
from loaders.reader.limits import checked_size
from loaders.reader.sources import declared_for
from loaders.report import LoadReport
from regimes.rules import Rules
from schema.errors import Busy, Refused, StorageFailure
from schema.process.files import sha256_of
from schema.process.progress import tracked
from schema.settings.reading import FileOptions
from schema.store.writer import Run

__all__ = ["LoadOptions", "LoadReport", "load_files"]


@dataclass(frozen=True)
class LoadOptions:
    declared: FileOptions | None = None
    """Overrides the source profile that matches a file's name."""
    strict: bool = False
    again: bool = False
    accept: Sequence[str] = field(default=())
    preview: bool = False
    skip_refused: bool = False
    """A file that is refused gets that in its report, and the others load."""


def load_files(
    run: Run, rules: Rules, folder: Path, table: str, paths: Sequence[Path], options: LoadOptions
) -> list[LoadReport]:
    """A report for each of `paths`. The result is that of loading them one after the other."""
    refuse_unknown(options.accept, "--accept")
    load = _Load(run, rules, table, options, paths)
    with staging(folder, run.resources) as staged:
        load.read(staged)
        load.choose()
        load.store(staged)
    load.follow_up(folder)
    reports = [delivery.report for delivery in load.deliveries]
    if options.strict and (report := next((each for each in reports if each.held), None)):
        headline = (
            f"{report.file} is refused under --strict: {report.held:,} of its rows would be held. "
            "Mend them."
        )
        raise Refused("\n".join([headline, *report.held_examples]))
    return reports


def _identity(delivery: Delivery) -> str:
    """A file's hash. Each sheet of a workbook is a file of its own."""
    checked_size(delivery.path)
    sheet = delivery.declared.sheet
    return sha256_of(delivery.path) + ("" if sheet is None else f" {str(sheet).casefold()}")


class _Load:
    def __init__(
        self, run: Run, rules: Rules, table: str, options: LoadOptions, paths: Sequence[Path]
    ) -> None:
        self.run, self.rules, self.options = run, rules, options
        self.kind, self.meanings = KINDS[table](rules), Meanings()
        self.earlier = EarlierFiles(run, table)
        self.deliveries = [self._delivery(path) for path in paths]
        self.kept: dict[int, Delivery] = {}
        """By the id that each gets in `files`."""
        self.ids: list[int | None] = []
        """Those ids, by the delivery's number."""
        self.resends: list[tuple[Delivery, Earlier]] = []

    def _delivery(self, path: Path) -> Delivery:
        kind, options = self.kind, self.options
        declared = declared_for(path, self.rules.settings, kind.table, options.declared)
        # One profile can serve all of an employer's files, but a flag is meant for these.
        if not kind.takes_amounts:
            if type(options.declared) is FileOptions and options.declared.amounts not in (
                None,
                "total",
            ):
                raise Refused(f"--amounts is for earnings, and not for {kind.table}. Leave it out.")
            declared = declared.model_copy(update={"amounts": None})
        accepted = frozenset([*options.accept, *(["reverted"] if options.again else [])])
        # A name from another system may hold bytes that are no text.
        report = LoadReport(kind.table, path.name.encode(errors="replace").decode())
        return Delivery(
            path, declared, Meaning(declared.amounts or "total", accepted=accepted), report
        )

    @contextmanager
    def _refusable(self, delivery: Delivery) -> Iterator[None]:
        try:
            yield
        except (Busy, StorageFailure):
            raise  # These are never a file's fault.
        except Refused as refusal:
            if not self.options.skip_refused:
                raise
            delivery.report = LoadReport(self.kind.table, delivery.report.file, refusal=refusal)

    def read(self, staged: Staging) -> None:
        gathering = Gathering(self.run, self.kind, self.meanings, staged)
        with ThreadPoolExecutor(1) as beside:
            hashes = [beside.submit(_identity, each) for each in self.deliveries]
            # Hash in the background; wait only if an earlier file could be the same.
            if self.run.last_id(self.kind.table) or self.run.last_id("faulty_rows"):
                self._take_hashes(hashes)
                self.earlier.look_up("sha256", [each.sha256 for each in self.deliveries])
            for number, delivery in tracked(enumerate(self.deliveries), "Reading", len(hashes)):
                if not (delivery.report.refusal or self._resent(delivery)):
                    with self._refusable(delivery):
                        checked_size(delivery.path)
                        gathering.read(delivery, number, self.options.preview)
            gathering.flush()
            self._take_hashes(hashes)
        for number, delivery in enumerate(self.deliveries):
            delivery.rows_hash = gathering.rows_hash(delivery, number)

    def _take_hashes(self, hashes: list[Future[str]]) -> None:
        for delivery, hashing in zip(self.deliveries, hashes, strict=True):
            with self._refusable(delivery):
                delivery.sha256 = hashing.result()

    def _resent(self, delivery: Delivery) -> Earlier | None:
        return None if self.options.again else resent(delivery, self.earlier.copies_of(delivery))

    def choose(self) -> None:
        """Give an id to each file that is neither refused nor a resend."""
        self.earlier.look_up("rows_hash", [each.rows_hash for each in self.deliveries])
        last_id = self.run.last_id("files")
        for delivery in self.deliveries:
            name = delivery.report.file
            if delivery.report.refusal:
                self.ids.append(None)
            elif earlier := self._resent(delivery):
                delivery.report = LoadReport(self.kind.table, name, already_loaded_as=earlier.name)
                self.resends.append((delivery, earlier))
                self.ids.append(None)
            else:
                file = last_id + len(self.kept) + 1
                self.kept[file] = delivery
                self.ids.append(file)
                hashes = delivery.sha256, delivery.rows_hash
                self.earlier.add(Earlier(file, name, *hashes, delivery.meaning.amounts, False))

    def _with_ids(self, rows: pl.DataFrame) -> pl.DataFrame:
        if len(self.ids) == 1:
            return rows.with_columns(file=pl.lit(self.ids[0], pl.Int32))
        files = pl.Series("file", self.ids, pl.Int32).gather(rows["file"])
        rows = rows.with_columns(files)
        return rows.drop_nulls("file") if files.has_nulls() else rows

    def store(self, staged: Staging) -> None:
        run, kind = self.run, self.kind
        if not self.kept:
            return
        self.meanings.loading = {file: each.meaning for file, each in self.kept.items()}
        tally = Tally({file: each.report for file, each in self.kept.items()})
        mending = Mending(run, kind, self.meanings, merged_keys(run))
        admitting = Admitting(run, kind, self.meanings, tally, mending)
        withdrawn = {file: self._make_room(file, mending) for file in self.kept}
        for faults in map(self._with_ids, staged.faults()):
            admitting.keep_faults(faults.sort("file", "line"))
        for partition, lines in tracked(ahead(iter(staged)), f"Storing {kind.table}", len(staged)):
            admitting.admit(partition, self._with_ids(lines))
        cleared = {file: (rows, again) for file, again, rows in mending.record().rows()}
        for file, delivery in self.kept.items():
            report, (rows, again) = delivery.report, cleared.get(file, (0, 0))
            still_held = report.held if delivery.resubmission else again
            report.mended = max(rows + withdrawn[file] - still_held, 0)
        run.append(
            "files",
            pl.DataFrame(
                [self._record(each) for each in self.kept.values()], infer_schema_length=None
            ),
        )
        tally.notices += file_notices.of_load(run, kind, self.kept, tally, self.options.again)
        if kind.table == "employers" and run.last_id("earnings"):
            tally.notices.append(doubled_by_register(run, self.rules))
        admitting.finish()

    def _make_room(self, file: int, mending: Mending) -> int:
        """Clear the held rows that a file takes the place of. Gives how many were facts."""
        delivery = self.kept[file]
        for earlier in self.earlier.copies_of(delivery):
            if earlier.stored_nothing:
                mending.clear_file(earlier.file, file)
        if delivery.resubmission is None:
            return 0
        facts = mending.clear_named(delivery.resubmission.held_ids, file)
        for lines in delivery.resubmission.lines:
            self.run.append("resubmitted_lines", lines.with_columns(file=file))
        return facts

    def _record(self, delivery: Delivery) -> dict[str, object]:
        report = delivery.report
        if report.read != report.loaded + report.repeats + report.held:
            raise RuntimeError(f"The row counts of {report.file} do not add up.")
        return {
            "table_name": report.table,
            "name": report.file,
            "sha256": delivery.sha256,
            "rows_read": report.read,
            "rows_loaded": report.loaded,
            "rows_repeated": report.repeats,
            "rows_held": report.held,
            "rows_hash": delivery.rows_hash,
            "amounts": delivery.meaning.amounts,
            "lacks": as_text(delivery.meaning.lacks),
        }

    def follow_up(self, folder: Path) -> None:
        """Deal with the resends, and retry the held rows that the new facts may let through."""
        run, rules, table, accept = self.run, self.rules, self.kind.table, self.options.accept
        for delivery, earlier in self.resends:
            held = held_by_checks(run, table, earlier.file, accept) if accept else pl.DataFrame()
            if reports := retry(run, rules, folder, table, held, accept):
                delivery.report = LoadReport.joined(delivery.report.file, reports)
            elif message := resend_notice(delivery, earlier):
                notice = file_notices.about(
                    earlier.file, "resend", f"{run.number} {earlier.file}", message
                )
                delivery.report.tell(raise_notices(run, rules.settings.controls, notice))
        if self.kept and table == "members":
            self.kept[max(self.kept)].report.released += sum(
                each(run, rules, folder)
                for each in (retry_for_new_members, retry_by_national_number)
            )
        if not (self.kept and run.is_filled("faulty_rows", "checks")):
            return
        last = self.kept[max(self.kept)].report
        if any(each.resubmission for each in self.kept.values()):
            last.released += retry_behind_mended(run, rules, folder, table)
        if table == "employers":
            last.released += retry_for_members(run, rules, folder, None, ["earnings"], "near-miss")
        elif table == "members":
            members = run.frame("select member from members where run = ?", run.number)["member"]
            last.released += retry_for_members(
                run, rules, folder, members, MEMBER_TABLES[1:], "other-person"
            )
