"""The members file."""

import re
from datetime import date
from typing import get_args

import polars as pl

from loaders.kinds.base import FactKind, KeyFinder, doubted
from loaders.reader.vocabulary import LANGUAGES, folded
from loaders.reader.words import by_value
from schema.columns import Check, Column, TableSpec
from schema.partitions import Partition
from schema.settings.fund import Language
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


def _language_code(text: str) -> str:
    """FR, français and fr-BE are all "fr". A language that we do not know stays as it is."""
    first_word = re.split(r"[-_ (]", text)[0]
    return LANGUAGES.get(folded(first_word), text.lower())


def _is_belgian_number(text: str) -> bool:
    from stdnum.be import ssn

    return bool(ssn.is_valid(text))


class Members(FactKind):
    table = "members"
    identity = ("member",)
    values = ("birth_date", "name", "sex", "language", "address", "national_id", "career_start")

    @property
    def spec(self) -> TableSpec:
        return MEMBERS

    def normalised(self, rows: pl.DataFrame) -> pl.DataFrame:
        rows = rows.with_columns(language=by_value(rows["language"], _language_code))
        if self.rules.settings.input.national_ids is None:
            return rows.with_columns(sound_number=True)
        # Spreadsheets drop the leading zeros of those born from 2000 to 2009.
        number = pl.col("national_id")
        shortened = number.str.contains("^[0-9]{8,10}$")
        rows = rows.with_columns(pl.when(shortened).then(number.str.zfill(11)).otherwise(number))
        sound = by_value(rows["national_id"], _is_belgian_number, pl.Boolean)
        return rows.with_columns(sound_number=sound)

    def written_identity(self) -> list[pl.Expr]:
        return [pl.col("member_id")]

    def doubts(
        self, store: Store, partition: Partition, arrived: pl.DataFrame, beside: pl.DataFrame
    ) -> pl.DataFrame:
        foreign = arrived.filter(~pl.col("language").is_in(get_args(Language)))
        fallback = self.rules.settings.language
        return doubted(foreign, f"there are no texts in this language: statements use {fallback}")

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
            Check(
                "national_id",
                "not a Belgian national number: its length, date or check digits are wrong",
                ~pl.col("sound_number"),
            ),
        ]

    def compact(self, run: Run, rows: pl.DataFrame, keys: KeyFinder) -> pl.DataFrame:
        return rows.select("line", *self.values, member=keys(rows["member_id"]))

    def as_input(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.select(self.values)
