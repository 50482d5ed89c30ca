"""What loading one file did."""

from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from schema.errors import counted

EXAMPLES = 5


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
    mended: int = 0
    """Held rows of earlier files that this one replaces or discards."""
    newly_held: int = 0
    """Rows of earlier files that this one contradicts."""
    already_loaded_as: str | None = None
    warnings: list[str] = field(default_factory=list)
    understood: list[str] = field(default_factory=list, repr=False)
    """The file's format, columns and conventions."""
    held_by_cause: Counter[str] = field(default_factory=Counter, repr=False)
    held_examples: list[str] = field(default_factory=list, repr=False)
    """These quote the file, so they are for a terminal and never for a log."""
    first_rows: pl.DataFrame | None = field(default=None, repr=False, compare=False)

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
        ) + "".join(f" Earlier rows {what}: {count:,}." for what, count in earlier.items() if count)

    def count_held(self, causes: pl.Series) -> None:
        self.held += len(causes)
        self.held_by_cause.update(dict(causes.value_counts().rows()))

    def quote(self, faults: pl.DataFrame) -> None:
        for fault in faults.head(EXAMPLES - len(self.held_examples)).iter_rows(named=True):
            self.held_examples.append(quoted(self.file, fault))


def quoted(file: str, fault: dict[str, str]) -> str:
    value = f"{fault['column_name'] or ''} '{(fault['value'] or '')[:80]}'".lstrip()
    return f"{file}, line {fault['line']}, {value}: {fault['cause']}"
