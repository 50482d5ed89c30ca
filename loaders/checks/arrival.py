"""What a check is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from loaders.checks.people import People
from loaders.facts.naming import Names
from loaders.kinds.base import FactKind
from loaders.kinds.meanings import Meanings
from regimes.rules import Rules
from schema.partitions import Partition
from schema.store.reader import Store

FINDINGS = pl.Schema(
    {"position": pl.UInt32, "message": pl.String, "other_member": pl.Int32, "mild": pl.Boolean}
)


@dataclass(frozen=True)
class Arrival:
    """Rows of one table that are about to be stored, for the members of one partition."""

    store: Store
    kind: FactKind
    partition: Partition
    rows: pl.DataFrame
    """In the store's columns, each with its `position`."""
    changed: pl.DataFrame
    """Those that differ from a stored row which they replace, with that row's `was(...)`."""
    beside: pl.DataFrame
    """The members' stored rows of about the same years that stay, and are not withdrawn."""
    meanings: Meanings
    names: Names
    people: People

    @property
    def rules(self) -> Rules:
        return self.kind.rules

    def in_force(self, table: str, columns: str, where: str = "true") -> pl.DataFrame:
        """The partition's facts of another table."""
        rows = self.store.in_force(table, f"{self.partition.condition} and {where}")
        return self.store.frame(f"select {columns} from {rows}", **self.partition.frames)


Finder = Callable[[Arrival], pl.DataFrame]
"""Gives FINDINGS."""


def found(
    rows: pl.DataFrame,
    message: str,
    *parts: str | pl.Expr | pl.Series,
    other_member: str | None = None,
    mild: bool | pl.Expr = False,
) -> pl.DataFrame:
    """A finding for each of `rows`. `parts` fill the message's {}. A mild one never holds a row."""
    return rows.with_columns(
        message=pl.format(message, *parts) if parts else pl.lit(message),
        other_member=pl.col(other_member) if other_member else None,
        mild=mild,
    ).select(pl.col(name).cast(kind) for name, kind in FINDINGS.items())


def nothing() -> pl.DataFrame:
    return FINDINGS.to_frame()
