"""What a flow run did, and a summary of it that says nothing about any one member."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from ledger.audit import AuditReport
from ledger.fitness import Fitness
from ledger.posting import PostingReport
from ledger.totals import Total
from pipelines.intake import Intake
from schema.errors import Refused, counted

_LINES_IN_A_SUMMARY = 100


@dataclass(frozen=True)
class Listing:
    """A table of a run's report: a section of the page, and a key of the JSON."""

    key: str
    title: str
    rows: pl.DataFrame
    """The most important first. They may name members, so they never go to Prefect."""
    advice: str = ""
    total: int | None = None
    """How many there are, where `rows` has only the first."""
    summary: pl.DataFrame | None = None
    """Counts by kind, shown above rows that are too many to read."""

    @property
    def count(self) -> int:
        return self.rows.height if self.total is None else self.total


@dataclass
class Batch:
    """What a flow run has done so far. Every flow returns one."""

    intake: Intake = field(default_factory=Intake)
    postings: list[PostingReport] = field(default_factory=list)
    audit: AuditReport | None = None
    outputs: dict[str, Path] = field(default_factory=dict)
    """Files and folders written, by a line that says what they are."""
    fitness: Fitness | None = None
    listings: list[Listing] = field(default_factory=list, repr=False)
    """A flow's own sections of the report."""
    own_concerns: list[str] = field(default_factory=list)
    """A flow's own reasons to call a person. Prefect gets them, so they hold no name or amount."""
    new_notices: int = 0
    failure: Refused | None = field(default=None, repr=False)
    report: Path | None = None
    """The run's page. The JSON is beside it."""

    @property
    def totals(self) -> list[Total]:
        return [total for posting in self.postings for total in posting.totals]

    @property
    def counts(self) -> dict[str, int]:
        intake = self.intake
        return {
            "files_loaded": len(intake.loaded),
            "files_refused": len(intake.reasons),
            "files_being_written": len(intake.skipped),
            "rows_loaded": sum(each.loaded for each in intake.loaded),
            "rows_held": intake.held,
            "new_notices": self.new_notices,
            "entries_posted": sum(each.entries for each in self.postings),
            "pensions_changed": sum(each.changed_pensions.height for each in self.postings),
        }

    @property
    def concerns(self) -> list[str]:
        """Why the run needs a person, a failure aside."""
        wording = {
            "files_refused": ("file was refused", "files were refused"),
            "files_being_written": ("file is still being written", "files are still being written"),
            "rows_held": ("row was held", "rows were held"),
            "new_notices": ("notice is new", "notices are new"),
        }
        counts = self.counts
        found = [
            f"{counted(counts[key], *words)}." for key, words in wording.items() if counts[key]
        ]
        return found + self.own_concerns

    def lines(self) -> list[str]:
        return self.file_lines() + self.step_lines()

    def file_lines(self) -> list[str]:
        lines = [f"{file.name}: refused; see {file}.reason.txt" for file in self.intake.refused]
        lines += [
            f"{name}: still being written; left in the inbox." for name in self.intake.skipped
        ]
        return lines + [report.summary for report in self.intake.loaded]

    def step_lines(self) -> list[str]:
        lines = [posting.summary for posting in self.postings]
        if self.fitness:
            lines.append(" ".join([self.fitness.verdict, *self.fitness.reservations]))
        if self.audit and self.audit.passed:
            lines.append(
                f"The audit passed. The last run is {self.audit.last_run}, with the hash "
                f"{self.audit.last_hash}."
            )
        return lines + [f"{what}: {path}" for what, path in self.outputs.items()]

    def markdown(self) -> str:
        """Entries are counted and not added up: the total of one entry is somebody's pension."""
        files = self.file_lines()
        if (more := len(files) - _LINES_IN_A_SUMMARY) > 0:
            files = [*files[:_LINES_IN_A_SUMMARY], f"And {counted(more, 'more file')}."]
        lines = [f"- {_literal(line)}" for line in files + self.step_lines()]
        if self.totals:
            lines += ["", "| Scheme | Account | Kind | Entries |", "|---|---|---|--:|"]
            lines += [
                f"| {_literal(each.scheme)} | {_literal(each.account)} | {_literal(each.label)} | "
                f"{each.entries:,} |"
                for each in self.totals
            ]
        parts = [
            "**The run stopped early.** The flow run's state says why." if self.failure else "",
            f"**A person is needed.** {_literal(' '.join(self.concerns))}" if self.concerns else "",
            "\n".join(lines),
        ]
        text = "\n\n".join(filter(None, parts)) or "Nothing was waiting."
        return text + (f"\n\nReport: {_literal(str(self.report))}" if self.report else "")


def _literal(text: str) -> str:
    """On one line, and escaped so that Markdown shows it as it is."""
    words = text.encode(errors="replace").decode().split()
    return re.sub(r"([\\`*_\[\]<>|#!&~])", r"\\\1", " ".join(words))
