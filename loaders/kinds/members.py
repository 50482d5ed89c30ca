"""The members file."""

import re
from dataclasses import replace
from datetime import date

import polars as pl

from loaders.kinds.base import FactKind, KeyFinder, was
from loaders.kinds.meanings import Meanings
from loaders.reader.vocabulary import LANGUAGES, folded
from loaders.reader.words import by_value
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


def _language_code(text: str) -> str:
    """FR, français and fr-BE are all "fr". A language that we do not know stays as it is."""
    first_word = re.split(r"[-_ (]", text)[0]
    return LANGUAGES.get(folded(first_word), text.lower())


def _is_belgian_number(text: str) -> bool:
    from stdnum.be import ssn

    return bool(ssn.is_valid(text))


NO_BIRTH_DATE = "no member has this id, and a new member needs a birth date"
_CAREER_START = Check(
    "career_start",
    "the career must start in a year between birth and age 100",
    ~(pl.col("career_start") - pl.col("birth_date").dt.year()).is_between(0, 100),
)


class Members(FactKind):
    table = "members"
    identity = ("member",)
    values = ("birth_date", "name", "sex", "language", "address", "national_id", "career_start")
    change_size = (pl.col("birth_date") - was("birth_date")).dt.total_days().abs() + 365 * (
        pl.col("career_start").ne_missing(was("career_start"))
    ).cast(pl.Int64)

    @property
    def spec(self) -> TableSpec:
        return MEMBERS

    @property
    def updating_spec(self) -> TableSpec:
        """A file may update known members without giving their birth dates."""
        member_id, born, *others = MEMBERS.columns
        optional = replace(born, may_be_absent=True, may_be_empty=True)
        return replace(MEMBERS, columns=(member_id, optional, *others))

    @property
    def noticed_columns(self) -> tuple[str, ...]:
        return ("birth_date", "name", "national_id", "language", "career_start")

    def result_checks(self, meanings: Meanings) -> list[Check]:
        unborn = pl.col("birth_date").is_null()
        return [Check("birth_date", NO_BIRTH_DATE, unborn), _CAREER_START]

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

    def checks(self, meanings: Meanings) -> list[Check]:
        born, start = pl.col("birth_date"), pl.col("career_start")
        return [
            Check(
                "birth_date", "the value is missing", born.is_null() & ~meanings.lacks("birth_date")
            ),
            Check("birth_date", "the birth date is in the future", born > date.today()),
            Check(
                "birth_date",
                f"the birth date is before {EARLIEST_YEAR}",
                born.dt.year() < EARLIEST_YEAR,
            ),
            _CAREER_START,
            Check("career_start", _CAREER_START.cause, ~start.is_between(EARLIEST_YEAR, 2400)),
            Check(
                "national_id",
                "not a Belgian national number: its length, date or check digits are wrong",
                ~pl.col("sound_number"),
            ),
        ]

    def compact(self, run: Run, rows: pl.DataFrame, keys: KeyFinder) -> pl.DataFrame:
        compact = rows.select("line", *self.values, member=keys(rows["member_id"]))
        return compact.cast({"career_start": pl.Int16})

    def as_input(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.select(self.values)
