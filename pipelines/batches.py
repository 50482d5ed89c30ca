"""What a batch of steps did, and a summary of it that says nothing about any one member."""

import re
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from ledger.audit import AuditReport
from ledger.posting import PostingReport
from ledger.recorded_rules import books_of
from ledger.totals import Total
from pipelines.folder import FundFolder
from pipelines.intake import Intake


@dataclass
class Batch:
    intake: Intake = field(default_factory=Intake)
    postings: list[PostingReport] = field(default_factory=list)
    audit: AuditReport | None = None
    outputs: dict[str, Path] = field(default_factory=dict)
    """Files and folders written, by a line that says what they are."""
    example_statement: Path | None = field(default=None, repr=False)

    @property
    def totals(self) -> list[Total]:
        return [total for posting in self.postings for total in posting.totals]

    def lines(self) -> list[str]:
        lines = [report.summary for report in self.intake.loaded]
        lines += [f"{file.name}: refused; see {file}.reason.txt" for file in self.intake.refused]
        lines += [
            f"{name}: still being written; left in the inbox." for name in self.intake.skipped
        ]
        lines += [posting.summary for posting in self.postings]
        if self.audit:
            lines.append(
                f"The audit passed. The last run is {self.audit.last_run}, with the hash "
                f"{self.audit.last_hash}."
            )
        return lines + [f"{what}: {path}" for what, path in self.outputs.items()]

    def markdown(self) -> str:
        """Entries are counted and not added up: the total of one entry is somebody's pension."""
        lines = [f"- {_literal(line)}" for line in self.lines()]
        if self.totals:
            lines += ["", "| Scheme | Account | Kind | Entries |", "|---|---|---|--:|"]
            lines += [
                f"| {_literal(each.scheme)} | {_literal(each.account)} | {_literal(each.label)} | "
                f"{each.entries:,} |"
                for each in self.totals
            ]
        return "\n".join(lines) or "Nothing was waiting."


def _literal(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|#!&~])", r"\\\1", " ".join(text.split()))


def last_closed_year(fund: FundFolder) -> int:
    with fund.reading() as store:
        return books_of(store).closed_year


def year_to_close(fund: FundFolder) -> int:
    """The latest year that is over and has earnings, or the last closed one if that is later."""
    with fund.reading() as store:
        latest = store.value(
            f"select max(year) from {store.in_force('earnings')} where year < ?", date.today().year
        )
        return max(int(latest or 0), books_of(store).closed_year)
