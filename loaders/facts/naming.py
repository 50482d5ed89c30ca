"""Naming stored rows for a reader: whose they are, what they say, and where they came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from loaders.kinds.base import FactKind, member_ids
from schema.store.reader import Store


@dataclass(frozen=True)
class Names:
    store: Store
    new_files: Mapping[int, str] = field(default_factory=dict)
    """The files of a load that is under way, which the store does not have yet."""

    def files(self, files: pl.Series) -> pl.Series:
        stored = self.store.rows(
            "select id, name from files where id in (from wanted)", wanted=files.unique().to_frame()
        )
        names = {**dict(stored), **self.new_files}
        return files.replace_strict(names, default=None, return_dtype=pl.String)

    def places(self, files: pl.Series, lines: pl.Series) -> pl.Series:
        return self.files(files) + " line " + lines.cast(pl.String)

    def members(self, members: pl.Series) -> pl.Series:
        return member_ids(self.store, members)

    def labels(self, kind: FactKind, rows: pl.DataFrame) -> pl.Series:
        return kind.as_input(self.store, rows).with_columns(label=kind.label)["label"]

    def rows(self, kind: FactKind, rows: pl.DataFrame) -> pl.Series:
        """Such as "2023 Acme work employee (pay.csv line 7)"."""
        places = self.places(rows["file"], rows["line"])
        return (self.labels(kind, rows) + " (" + places + ")").str.strip_chars()
