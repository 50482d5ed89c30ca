"""The members file."""

from datetime import date

import polars as pl

from loaders.kind import FactKind, KeyFinder
from schema import tables
from schema.columns import Check, Column, TableSpec
from schema.store.reader import Store
from schema.store.writer import Run

MEMBER_ID = Column("member_id", required=True)
EARLIEST_YEAR = 1850

MEMBERS = TableSpec(
    "members",
    (
        MEMBER_ID,
        Column("birth_date", "date", required=True),
        Column("name"),
        Column("sex", "choice", words={"F": (), "M": (), "X": ()}),
        Column("language"),
        Column("address"),
        Column("national_id"),
        Column("career_start", "integer"),
    ),
)


class Members(FactKind):
    table = tables.members
    identity = ("member",)
    values = ("birth_date", "name", "sex", "language", "address", "national_id", "career_start")

    @property
    def spec(self) -> TableSpec:
        return MEMBERS

    def checks(self) -> list[Check]:
        born, start = pl.col("birth_date"), pl.col("career_start")
        return [
            Check("birth_date", "the birth date is in the future", born > date.today()),
            Check(
                "birth_date",
                f"the birth date is before {EARLIEST_YEAR}",
                born.dt.year() < EARLIEST_YEAR,
            ),
            Check(
                "career_start",
                "the career must start in a year between birth and age 100",
                ~(start - born.dt.year()).is_between(0, 100),
            ),
        ]

    def compact(self, run: Run, rows: pl.DataFrame, keys: KeyFinder) -> pl.DataFrame:
        return rows.select("line", *self.values, member=keys(rows["member_id"]))

    def as_input(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.select(self.values)
