"""What the loading of members, earnings and events each needs to know of its own table."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import polars as pl

from loaders.reader.vocabulary import folded
from loaders.reader.words import by_value
from regimes.rules import Rules
from schema.columns import Check, TableSpec
from schema.money import MAX_INPUT_CENTS
from schema.partitions import Partition
from schema.store.reader import Store
from schema.store.writer import Run

UNKNOWN_MEMBER = Check("member_id", "unknown member", pl.col("birth_date").is_null())

DOUBTS = pl.Schema({"line": pl.Int32, "cause": pl.String})

KeyFinder = Callable[[pl.Series], pl.Series]
"""Gives the key of each member id."""


class FactKind(ABC):
    table: ClassVar[str]
    identity: ClassVar[tuple[str, ...]]
    values: ClassVar[tuple[str, ...]]
    """With `identity`, all that a row says."""
    holds: ClassVar[dict[str, str]] = {}
    """The column to blame for each cause that `judged` can give."""
    withdrawal: ClassVar[tuple[pl.Expr, ...]] = ()
    """The values that make a stored row withdraw the one that it replaces."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules

    @property
    @abstractmethod
    def spec(self) -> TableSpec: ...

    def normalised(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Rows as read, with every column of `spec`, in the spelling that is checked and kept."""
        if rows["scheme"].drop_nulls().is_in(list(self.rules.schemes)).all():
            return rows
        known = {folded(name): name for name in self.rules.schemes}

        def spelt(text: str) -> str:
            return text if text in self.rules.schemes else known.get(folded(text), text)

        return rows.with_columns(scheme=by_value(rows["scheme"], spelt))

    @abstractmethod
    def written_identity(self) -> list[pl.Expr]:
        """`identity` on cells as text, which is all that a faulty row has."""

    @abstractmethod
    def doubts(
        self, store: Store, partition: Partition, arrived: pl.DataFrame, beside: pl.DataFrame
    ) -> pl.DataFrame:
        """DOUBTS about rows that loaded. `beside` has the related rows that were there before."""

    @abstractmethod
    def checks(self) -> list[Check]:
        """Faults that a row shows on its own. The rows have every column of `spec`."""

    @abstractmethod
    def compact(self, run: Run, rows: pl.DataFrame, keys: KeyFinder) -> pl.DataFrame:
        """Checked rows in the store's columns, with `line` and the defaults filled in."""

    def expanded(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        """Rows in the store's columns, with whatever `identity` and `judged` need beside them."""
        return rows

    def related(self, arriving: pl.DataFrame) -> str:
        """SQL that narrows the stored rows to those that `arriving` can replace or affect."""
        return "true"

    def judged(self, store: Store, partition: Partition, rows: pl.DataFrame) -> pl.Series:
        """Why each row must wait, given the member's other facts; empty where it need not.

        A row that is `standing` counted before this load, and wins a conflict with a newcomer.
        """
        return pl.Series([None], dtype=pl.String).new_from_index(0, rows.height)

    @abstractmethod
    def as_input(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        """Stored rows in the columns of `spec`, typed as the reader gives them, less member_id."""

    def unknown_scheme(self) -> Check:
        known = list(self.rules.schemes)
        cause = f"unknown scheme: fund.toml has {', '.join(known)}"
        return Check("scheme", cause, ~pl.col("scheme").is_in(known))


def input_rows(store: Store, kind: FactKind, stored: pl.DataFrame) -> pl.DataFrame:
    """Rows in the store's columns as the reader would give them, with their `line`."""
    ids = store.frame(
        "select id::integer as member, member_id from member_keys where id in (from wanted)",
        wanted=stored.select("member").unique(),
    )
    named = stored.select("member", "line").join(ids, "member", "left", maintain_order="left")
    return kind.as_input(store, stored).hstack(named.drop("member"))


def unknown_member(withdrawn: pl.Expr) -> Check:
    """A row that waits for a member can be withdrawn before the member ever comes."""
    takes_back = withdrawn & pl.col("replaces").is_not_null()
    return Check(UNKNOWN_MEMBER.column, UNKNOWN_MEMBER.cause, UNKNOWN_MEMBER.fails & ~takes_back)


def doubted(rows: pl.DataFrame, cause: str) -> pl.DataFrame:
    return rows.select("line", cause=pl.lit(cause))


def amount_checks(column: str) -> list[Check]:
    return [
        Check(column, "the amount is negative", pl.col(column) < 0),
        Check(
            column,
            "the amount is above the limit of 9,999,999,999.99",
            pl.col(column) > MAX_INPUT_CENTS,
        ),
    ]


def first_cause(rows: pl.DataFrame, checks: list[Check]) -> pl.Series:
    """For each row, the cause of the first check that it fails."""
    failing = rows.select(check.fails.any().alias(str(index)) for index, check in enumerate(checks))
    causes = [
        pl.when(check.fails).then(pl.lit(check.cause))
        for check, fails in zip(checks, failing.row(0), strict=True)
        if fails
    ]
    return rows.with_columns(cause=pl.coalesce(*causes, pl.lit(None, pl.String)))["cause"]


def birth_dates(store: Store, partition: Partition, members: pl.Series) -> pl.Series:
    """The birth date of each of `members`; empty for one who is not known."""
    known = store.frame(
        f"select member, birth_date from {store.in_force('members')} where {partition.condition}",
        **partition.frames,
    )
    by_key = pl.repeat(None, partition.last - partition.first + 1, dtype=pl.Date, eager=True)
    by_key.scatter(known["member"] - partition.first, known["birth_date"])
    return by_key.gather(members - partition.first)
