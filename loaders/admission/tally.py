"""What becomes of a load's lines, kept apart by file although the files are stored together."""

from collections import Counter
from collections.abc import Mapping

import polars as pl

from loaders.facts.changes import described
from loaders.facts.naming import Names
from loaders.kinds.base import FactKind
from loaders.notices import NOTICES
from loaders.report import EXAMPLES, LoadReport


class Tally:
    def __init__(self, reports: Mapping[int, LoadReport]) -> None:
        self.reports = reports
        self.notices = [NOTICES.to_frame()]
        self.repeated_exactly: Counter[int] = Counter()
        self._changes: list[pl.DataFrame] = []

    def count(self, figure: str, files: pl.Series) -> None:
        """Add each of `files` to a figure of that file's report."""
        for file, rows in _counted(files).items():
            report = self.reports[file]
            setattr(report, figure, getattr(report, figure) + rows)

    def count_repeats(self, files: pl.Series) -> None:
        self.count("repeats", files)
        self.repeated_exactly.update(_counted(files))

    def count_held(self, files: pl.Series, causes: pl.Series) -> None:
        for file, cause, rows in pl.DataFrame([files, causes]).group_by(pl.all()).len().rows():
            self.reports[file].held += rows
            self.reports[file].held_by_cause[cause] += rows

    def quote(self, faults: pl.DataFrame) -> None:
        for (file,), own in first_of_each_file(faults).group_by("file"):
            self.reports[file].quote(own)

    def note_changes(self, kind: FactKind, changed: pl.DataFrame) -> None:
        if not changed.is_empty():
            self._changes.append(_largest(changed.with_columns(size=kind.change_size)))

    def describe_changes(self, names: Names, kind: FactKind, run: int) -> None:
        if self._changes:
            rows = _largest(pl.concat(self._changes, how="diagonal_relaxed")).with_columns(run=run)
            for (file,), own in described(names, kind, rows).group_by("file_id"):
                self.reports[file].largest_changes = own.drop("file_id")


def _counted(files: pl.Series) -> dict[int, int]:
    if len(files) and files.min() == files.max():
        return {files[0]: len(files)}
    return dict(files.value_counts().rows())


def first_of_each_file(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.filter(pl.int_range(pl.len()).over("file") < EXAMPLES)


def _largest(changed: pl.DataFrame) -> pl.DataFrame:
    return first_of_each_file(
        changed.sort("size", "line", descending=[True, False], nulls_last=True)
    )
