"""What loading one file did."""

from collections import Counter
from dataclasses import dataclass, field, replace

import polars as pl

from schema.errors import Refused, counted

EXAMPLES = 5


@dataclass
class LoadReport:
    table: str
    file: str
    read: int = 0
    loaded: int = 0
    repeats: int = 0
    held: int = 0
    new: int = 0
    unchanged: int = 0
    changed: int = 0
    """With `new` and `unchanged`: what the loaded rows do. Lines that add up count as one row."""
    released: int = 0
    """Rows of earlier files that no longer have to wait."""
    mended: int = 0
    """Held rows of earlier files that this one replaces or discards."""
    newly_held: int = 0
    """Rows of earlier files that this one contradicts."""
    already_loaded_as: str | None = None
    refusal: Refused | None = field(default=None, repr=False)
    """Set where a load goes on without the files that it cannot read."""
    notices: int = 0
    warnings: list[str] = field(default_factory=list, repr=False)
    """The first notices of each check, as text. They can name members and amounts."""
    largest_changes: pl.DataFrame | None = field(default=None, repr=False, compare=False)
    understood: list[str] = field(default_factory=list, repr=False)
    """The file's format, columns and conventions."""
    held_by_cause: Counter[str] = field(default_factory=Counter, repr=False)
    held_examples: list[str] = field(default_factory=list, repr=False)
    """These quote the file, so they are for a terminal and never for a log."""
    first_rows: pl.DataFrame | None = field(default=None, repr=False, compare=False)

    @classmethod
    def joined(cls, file: str, reports: list["LoadReport"]) -> "LoadReport":
        """One report for rows that were tried again, and that are on record under several files."""
        whole = replace(reports[0], file=file)
        for report in reports[1:]:
            for name, part in vars(report).items():
                if isinstance(part, int | list | Counter):
                    setattr(whole, name, getattr(whole, name) + part)
        return whole

    @property
    def summary(self) -> str:
        if self.already_loaded_as:
            return (
                f"{self.file}: already loaded, as {self.already_loaded_as}; nothing changed. "
                "--again loads it all the same."
            )
        earlier = {"released": self.released, "mended": self.mended, "now held": self.newly_held}
        return (
            f"{self.file}: {counted(self.read, 'row')} read, {self.loaded:,} loaded, "
            f"{counted(self.repeats, 'repeat')}, {self.held:,} held."
            + (
                f" {self.new:,} new, {self.unchanged:,} unchanged, {self.changed:,} changed."
                if self.loaded
                else ""
            )
        ) + "".join(f" Earlier rows {what}: {count:,}." for what, count in earlier.items() if count)

    def count_held(self, causes: pl.Series) -> None:
        self.held += len(causes)
        self.held_by_cause.update(dict(causes.value_counts().rows()))

    def tell(self, notices: pl.DataFrame) -> None:
        """Take in this file's rows of NOTICES."""
        self.notices += notices.height
        for (check,), own in notices.sort("line").group_by("check_name", maintain_order=True):
            for line, message in own.select("line", "message").head(EXAMPLES).rows():
                place = "" if line is None else f"{self.file}, line {line}: "
                self.warnings.append(f"{place}{message} [{check}]")
            if own.height > EXAMPLES:
                self.warnings.append(f"{self.file}: {own.height - EXAMPLES:,} more of [{check}].")

    def quote(self, faults: pl.DataFrame) -> None:
        for fault in faults.head(max(EXAMPLES - len(self.held_examples), 0)).iter_rows(named=True):
            self.held_examples.append(quoted(self.file, fault))


def quoted(file: str, fault: dict[str, str]) -> str:
    value = f"{fault['column_name'] or ''} '{(fault['value'] or '')[:80]}'".lstrip()
    return f"{file}, line {fault['line']}, {value}: {fault['cause']}"
