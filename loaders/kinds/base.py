"""What loading needs to know of each table of facts."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar

import polars as pl

from loaders.kinds.meanings import Meanings
from loaders.reader.vocabulary import folded
from loaders.reader.words import by_value
from regimes.rules import Rules
from schema.columns import Check, Column, TableSpec
from schema.money import MAX_INPUT_CENTS
from schema.partitions import Partition
from schema.store.reader import Store
from schema.store.writer import Run

UNKNOWN_MEMBER = Check("member_id", "unknown member", pl.col("birth_date").is_null())

PERSON_COLUMNS = (Column("national_id", advisory=True), Column("birth_date", advisory=True))
"""A row may say whom it is about. That is compared with its member's row, and is not stored."""

EXISTED = pl.col("existed")
"""Whether a row replaces one that was not withdrawn. That one's values are then in `was(...)`."""

KeyFinder = Callable[[pl.Series], pl.Series]
"""Gives the key of each member id."""


def was(column: str) -> pl.Expr:
    return pl.col(f"was {column}")


def stated(column: str) -> str:
    """The name under which an advisory column travels with its row."""
    return f"stated {column}"


class FactKind(ABC):
    table: ClassVar[str]
    identity: ClassVar[tuple[str, ...]]
    """The columns by which a row replaces a stored one."""
    values: ClassVar[tuple[str, ...]]
    """With `identity`, all that a row says."""
    by_member: ClassVar[bool] = True
    takes_amounts: ClassVar[bool] = False
    """Whether its lines can be parts, differences or running totals."""
    holds: ClassVar[dict[str, str]] = {}
    """The column to blame for each cause that `hold_reasons` can give."""
    withdrawal: ClassVar[tuple[pl.Expr, ...]] = ()
    """The values that make a stored row withdraw the one that it replaces."""
    withdrawn: ClassVar[pl.Expr] = pl.lit(False)
    label: ClassVar[pl.Expr] = pl.lit("")
    """Tells a member's rows apart for a reader. It works on the columns of `as_input`."""
    change_size: ClassVar[pl.Expr] = pl.lit(0)
    """Ranks the rows that change a stored one."""
    conflict: ClassVar[str] = "another row of this file has the same identity and differs"

    def __init__(self, rules: Rules) -> None:
        self.rules = rules

    @property
    @abstractmethod
    def spec(self) -> TableSpec: ...

    @property
    def updating_spec(self) -> TableSpec:
        """What a file must have once the table has rows."""
        return self.spec

    @property
    def lineage(self) -> tuple[str, ...]:
        """The stored columns that all the rows of one fact share."""
        return self.identity

    @property
    def bearing(self) -> tuple[str, ...]:
        """A line can change only the facts that share these columns with it."""
        return self.identity

    @property
    def noticed_columns(self) -> tuple[str, ...]:
        """A notice about a row lasts while these stay the same."""
        return (*(name for name in self.identity if name != "member"), *self.values)

    @property
    def keepable(self) -> Mapping[str, str]:
        """The stored columns that a file can leave as they are, each with its name in files."""
        return {name: name for name in self.values}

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
    def checks(self, meanings: Meanings) -> list[Check]:
        """Faults that a row shows on its own. The rows have every column of `spec`."""

    @abstractmethod
    def compact(self, run: Run, rows: pl.DataFrame, keys: KeyFinder) -> pl.DataFrame:
        """Checked rows in the store's columns, with `line`. No default is filled in yet."""

    def expanded(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        """Rows in the store's columns, with what `identity` and `hold_reasons` need beside them."""
        return rows

    def repeats(
        self, store: Store, lines: pl.DataFrame, stored: pl.DataFrame, meanings: Meanings
    ) -> pl.DataFrame:
        """Lines that repeat a row under another key: `row`, `other_file`, and any `message`."""
        return pl.DataFrame()

    def combined(
        self, store: Store, lines: pl.DataFrame, stored: pl.DataFrame, meanings: Meanings
    ) -> pl.DataFrame:
        """One row for each identity. Rows that must be held together share a `group`."""
        return lines.with_columns(group="row")

    def built_on(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        """`file` and `built_on`: the files without which `rows` would mean something else."""
        return pl.DataFrame(schema={"file": pl.Int32, "built_on": pl.Int32})

    def applied(self, rows: pl.DataFrame, meanings: Meanings) -> pl.DataFrame:
        """`rows` with what they take over from the rows that they replace."""
        return rows.with_columns(
            pl.when(EXISTED & meanings.lacks(heading)).then(was(name)).otherwise(name).alias(name)
            for name, heading in self.keepable.items()
        )

    def unapplied(self, store: Store, rows: pl.DataFrame, meanings: Meanings) -> pl.DataFrame:
        """The reverse of `applied`: stored rows as their sender gave them."""
        return rows.with_columns(
            pl.when(~meanings.lacks(heading)).then(name).alias(name)
            for name, heading in self.keepable.items()
        )

    def with_defaults(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows

    def result_checks(self, meanings: Meanings) -> list[Check]:
        """Faults that show once a row is applied to the stored one."""
        return []

    def within(self, partition: Partition) -> str:
        """SQL for a partition's rows of this table."""
        return partition.condition if self.by_member else "true"

    def related(self, arriving: pl.DataFrame) -> str:
        """SQL that narrows the stored rows to those that `arriving` can replace or affect."""
        return "true"

    def hold_reasons(self, store: Store, partition: Partition, rows: pl.DataFrame) -> pl.Series:
        """Why each row must wait, given the member's other facts; empty where it need not.

        A row that is `in_force` counted before this run, and wins a conflict with a newcomer.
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
    rows = kind.as_input(store, stored).with_columns(
        stored["line"],
        *(
            pl.lit(stored.get_column(stated(each.name), default=None), pl.String).alias(each.name)
            for each in kind.spec.columns
            if each.advisory
        ),
    )
    if not kind.by_member:
        return rows
    # A row that is still on its way in keeps the id that its file wrote, merged or not.
    written = stored.get_column("written_member", default=stored["member"])
    return rows.with_columns(member_id=member_ids(store, written))


def member_ids(store: Store, members: pl.Series) -> pl.Series:
    wanted = members.cast(pl.Int32).to_frame("member")
    ids = store.frame(
        "select id::integer as member, member_id from member_keys where id in (from wanted)",
        wanted=wanted.unique(),
    )
    return wanted.join(ids, "member", "left", maintain_order="left")["member_id"]


def unknown_member(withdrawn: pl.Expr) -> Check:
    """A row that waits for a member can be withdrawn before the member ever comes.

    A withdrawal that `found_nothing` must wait itself, as it may be meant for another id's row.
    """
    takes_back = withdrawn & pl.col("replaces").is_not_null() & ~pl.col("found_nothing")
    return Check(UNKNOWN_MEMBER.column, UNKNOWN_MEMBER.cause, UNKNOWN_MEMBER.fails & ~takes_back)


def amount_checks(column: str) -> list[Check]:
    return [Check(column, "the amount is negative", pl.col(column) < 0), too_large(column)]


def too_large(column: str, stored_as: str | None = None) -> Check:
    amount = pl.col(stored_as or column)
    return Check(
        column, "the amount is above the limit of 9,999,999,999.99", amount.abs() > MAX_INPUT_CENTS
    )


def first_cause(rows: pl.DataFrame, checks: list[Check]) -> pl.Series:
    """For each row, the cause of the first check that it fails."""
    if not checks:
        return pl.repeat(None, rows.height, dtype=pl.String, eager=True)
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
        f"select member, birth_date from {store.in_force('members', partition.condition)}",
        **partition.frames,
    )
    by_key = pl.repeat(None, partition.last - partition.first + 1, dtype=pl.Date, eager=True)
    by_key.scatter(known["member"] - partition.first, known["birth_date"])
    return by_key.gather(members - partition.first)
