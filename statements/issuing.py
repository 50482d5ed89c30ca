"""Issuing partition by partition: compare with the register, write what is due, register it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import polars as pl

from ledger.fitness import Fitness
from ledger.recorded_rules import Books
from reports.table_files import write_table
from schema.errors import Refused
from schema.partitions import Frames, Partition, Runner
from schema.process.progress import tracked
from schema.settings.fund import FundSettings
from schema.store.access import StoreAccess
from statements.documents import Documents
from statements.fingerprints import fingerprints
from statements.future import future_of_statements
from statements.output_folder import OutputFolder
from statements.partition_frames import read_frames
from statements.register import read_register, with_editions
from statements.rendering import HTML, JSON, MERGED, PDF, Rendering
from statements.scope import Scope
from statements.theme import read_theme

_PER_BATCH = {HTML: 250, JSON: 2_500, PDF: 20}
_IDS_IN_A_NOTICE = 5
_BATCHES_PER_RUN = 100
"""The register is committed after this many batches, so a crash loses no more work than that."""
_INDEX = pl.Schema(
    {"member_id": pl.String, "edition": pl.Int16, "path": pl.String, "file_sha256": pl.String}
)


@dataclass
class StatementsReport:
    year: int
    format: str
    folder: Path
    issued: int = 0
    """Those written by this call."""
    replacements: int = 0
    """Of those issued: editions after the first."""
    to_post: pl.DataFrame = field(default_factory=_INDEX.to_frame, repr=False)
    """The replacements that are new. One whose file was lost and is written again is not."""
    to_post_list: Path | None = None
    unchanged: int = 0
    dead: int = 0
    no_career: int = 0
    withdrawn: int = 0
    """Files of members who are no longer due one."""
    example: Path | None = None
    """A statement worth opening."""
    index: Path | None = None
    """The list of the complete set."""
    fitness: Fitness | None = None
    lacking_glyphs: list[str] = field(default_factory=list, repr=False)
    """Members whose PDF has a character that no font has."""

    estimate_failures: set[str] = field(default_factory=set, repr=False)
    """Why some statements have no pension to expect."""

    @property
    def notices(self) -> dict[str, str]:
        """By their subject."""
        messages = [
            f"Some statements of {self.year} leave out the pension to expect. {reason}"
            for reason in sorted(self.estimate_failures)
        ]
        if self.lacking_glyphs:
            members = ", ".join(map(ascii, self.lacking_glyphs[:_IDS_IN_A_NOTICE]))
            messages.append(
                f"{len(self.lacking_glyphs):,} statements of {self.year} hold a character that no "
                f"font has, and show its code in its place (members {members}). Put a font that "
                "has it in a folder, and name that in statements.fonts."
            )
        return {message: message for message in messages}

    def settles(self, notice: str) -> bool:
        """Whether this call has looked again at all that an earlier notice is about."""
        if self.index is None or f" of {self.year} " not in notice or notice in self.notices:
            return False
        every_pdf_is_new = self.format in (PDF, MERGED) and not self.unchanged
        return "no font has" not in notice or every_pdf_is_new

    @property
    def statements(self) -> int:
        return self.issued + self.unchanged


class Issuing:
    def __init__(
        self,
        access: StoreAccess,
        settings: FundSettings,
        books: Books,
        year: int,
        format: str,
        scope: Scope,
        folder: Path,
        today: date,
    ) -> None:
        output = OutputFolder(
            folder, year, format, scope.fund_members, whole_set=scope.member_id is None
        )
        self.scope = scope
        schemes = books.rules.schemes
        regimes = {name: each.parameters.settings.regime for name, each in schemes.items()}
        theme = read_theme(access.folder, settings, regimes)
        self.access, self.output, self.year, self.format = access, output, year, format
        with access.reading() as store:
            future = future_of_statements(store, access.folder, settings, books, year)
        self.documents = Documents(books, year, future, settings.language, today)
        self.rendering, self.theme_hashes = Rendering(theme, format), fingerprints(theme)
        self.per_batch = _PER_BATCH.get(format, settings.statements.batch_size)
        self.report = StatementsReport(year, format, output.folder)
        self._longest = 0

    def issue(self, runner: Runner, rendering_runner: Runner) -> StatementsReport:
        """Compute the documents on `runner`, and render those due on `rendering_runner`."""
        scope, index = self.scope, self.output.index
        with self.output.in_use():
            parts = self._issue_batches(runner, rendering_runner)
            if scope.member_id is None:
                batches = -(-scope.fund_members // self.per_batch)
                write_table(tracked(parts, "Statements", batches), index)
                self.report.index = index
            else:
                list(parts)
                _refuse_if_none(self.report, scope.member_id)
        return self.report

    def _issue_batches(self, runner: Runner, rendering_runner: Runner) -> Iterator[pl.DataFrame]:
        """Issue batch by batch, and yield each one's rows of the index."""
        partitions = self.scope.partitions
        results = runner(self.documents, map(self._read, partitions))
        for partition, result in zip(partitions, results, strict=True):
            self.report.estimate_failures.update(result["estimate_failures"]["reason"])
            statements = self._compared(partition, result["documents"])
            batches = statements.with_columns(batch=(pl.col("member") - 1) // self.per_batch)
            parts = batches.partition_by("batch") or [batches]
            for start in range(0, len(parts), _BATCHES_PER_RUN):
                yield from self._issued_in_one_run(
                    parts[start : start + _BATCHES_PER_RUN], rendering_runner
                )

    def _read(self, partition: Partition) -> Frames:
        with self.access.reading() as store:
            return read_frames(store, partition, self.year)

    def _compared(self, partition: Partition, members: pl.DataFrame) -> pl.DataFrame:
        """Add each statement's edition and path, and `in_place`: its file is there and current."""
        with self.access.reading() as store:
            register = read_register(store, partition, self.year)
        report, output = self.report, self.output
        without = members.filter(pl.col("document").is_null())
        report.dead += without.filter(dead=True).height
        report.no_career += without.filter(dead=False).height
        once_issued = without.join(register, "member", "semi").select("member", "member_id")
        if self.format != MERGED:
            report.withdrawn += sum(output.withdraw(*each) for each in once_issued.rows())
        statements = with_editions(
            members.drop_nulls("document"), register, self.format, self.theme_hashes
        )
        paths = statements["issued_path"].to_list()
        if self.format != MERGED:
            paths = [
                output.path_of(*each) for each in statements.select("member", "member_id").rows()
            ]
        in_place = [
            sha256 is not None and output.holds(path, sha256)
            for path, sha256 in zip(paths, statements["issued_sha256"], strict=True)
        ]
        return statements.with_columns(
            path=pl.Series(paths, dtype=pl.String),
            in_place=pl.Series(in_place, dtype=pl.Boolean),
            length=pl.col("document").str.len_bytes(),
        )

    def _issued_in_one_run(
        self, parts: list[pl.DataFrame], rendering_runner: Runner
    ) -> Iterator[pl.DataFrame]:
        due = [part.filter(in_place=False) for part in parts]
        results = rendering_runner(
            self.rendering, ({"statements": each} for each in due if each.height)
        )
        written = []
        for part, wanted in zip(parts, due, strict=True):
            listed = part.filter("in_place").with_columns(file_sha256="issued_sha256")
            self.report.unchanged += listed.height
            if wanted.height:
                written.append(self._write(next(results)["statements"]))
                listed = pl.concat([listed, written[-1]], how="diagonal").sort("member")
            self._consider_as_example(listed)
            yield listed.select(_INDEX.names())
        if written:
            self._register(pl.concat(written))

    def _write(self, made: pl.DataFrame) -> pl.DataFrame:
        if self.format == MERGED:
            made = made.with_columns(path=pl.lit(self.output.path_of_batch(made, self.per_batch)))
        for file in made.select("member", "path", "content").drop_nulls().iter_rows():
            self.output.put(*file)
        self.report.issued += made.height
        self.report.replacements += made.filter(pl.col("edition") > 1).height
        self.report.lacking_glyphs += made.filter("lacks_glyphs")["member_id"].to_list()
        return made.drop("content")

    def _register(self, written: pl.DataFrame) -> None:
        """A file that was lost and is written again, byte for byte, is not a new issue."""
        new = written.filter(
            pl.col("file_sha256").ne_missing(pl.col("issued_sha256"))
            | pl.col("path").ne_missing(pl.col("issued_path"))
        )
        if new.height:
            constants = {
                "year": self.year,
                "format": self.format,
                "look_sha256": self.theme_hashes[0],
            }
            with self.access.writing(f"statements {self.year}") as run:
                rows = new.with_columns(
                    pl.lit(value).alias(name) for name, value in constants.items()
                )
                run.append("issued_statements", rows)
                self._list_replacements(new.filter("replaces"), run.number)

    def _list_replacements(self, replacements: pl.DataFrame, run: int) -> None:
        """Before the run commits, so that a crash cannot leave one registered and unlisted."""
        report = self.report
        if replacements.height:
            report.to_post = pl.concat([report.to_post, replacements.select(_INDEX.names())])
            report.to_post_list = report.to_post_list or self.output.list_of_replacements(run)
            write_table([report.to_post], report.to_post_list)

    def _consider_as_example(self, listed: pl.DataFrame) -> None:
        """Keep the longest statement so far as the report's example, since it shows the most."""
        if listed.is_empty():
            return
        length, path = listed.select("length", "path").top_k(1, by=["length", "path"]).row(0)
        if length > self._longest:
            self._longest, self.report.example = length, self.output.folder / path


def _refuse_if_none(report: StatementsReport, member_id: str) -> None:
    if report.dead:
        raise Refused(
            f"Member '{member_id}' has died, and gets no statement. Try `pensionbook explain`."
        )
    if not report.statements:
        raise Refused(
            f"Member '{member_id}' has no posted career year up to {report.year}, so there is "
            "nothing to state. Load their earnings and run `pensionbook post`."
        )
