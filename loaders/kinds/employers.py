"""The register of employers, and the one employer that several spellings stand for."""

import polars as pl

from loaders.kinds.base import FactKind, KeyFinder
from loaders.kinds.meanings import Meanings
from loaders.reader.vocabulary import folded
from loaders.reader.words import by_value
from schema.columns import Check, Column, TableSpec
from schema.partitions import Partition
from schema.store.reader import Store
from schema.store.writer import Run

EMPLOYERS = TableSpec(
    "employers",
    (
        Column("employer", required=True),
        Column("name", aliases=("employer name", "raison sociale", "dénomination", "benaming")),
        Column("aliases"),
        Column("from", "date", aliases=("start", "du", "début", "van", "vanaf")),
        Column("to", "date", aliases=("end", "until", "au", "fin", "tot", "einde")),
        Column(
            "frequency",
            "choice",
            words={
                "year": ("yearly", "annual", "annuel", "annuelle", "année", "jaar", "jaarlijks"),
                "quarter": ("quarterly", "trimestre", "trimestriel", "trimestrielle", "kwartaal"),
                "month": ("monthly", "mois", "mensuel", "mensuelle", "maand", "maandelijks"),
            },
        ),
    ),
)

TAKEN = "another employer has this id or one of these aliases"


class Employers(FactKind):
    table = "employers"
    identity = ("member", "folded")
    values = ("name", "aliases", "first_day", "last_day", "frequency")
    by_member = False
    label = pl.col("employer")
    holds = {TAKEN: "aliases"}  # noqa: RUF012

    @property
    def spec(self) -> TableSpec:
        return EMPLOYERS

    @property
    def keepable(self) -> dict[str, str]:
        return {name: name for name in self.values} | {"first_day": "from", "last_day": "to"}

    def normalised(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows

    def written_identity(self) -> list[pl.Expr]:
        return [pl.col("employer")]

    def checks(self, meanings: Meanings) -> list[Check]:
        return []

    def result_checks(self, meanings: Meanings) -> list[Check]:
        return [Check("to", "it ends before it starts", pl.col("last_day") < pl.col("first_day"))]

    def compact(self, run: Run, rows: pl.DataFrame, keys: KeyFinder) -> pl.DataFrame:
        # The register belongs to no member, so all of it goes into the first partition.
        return rows.select(
            *("line", "employer", "name", "aliases", "frequency"),
            first_day="from",
            last_day="to",
            member=pl.lit(1, pl.Int32),
        )

    def expanded(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.with_columns(
            member=pl.lit(1, pl.Int32), folded=by_value(rows["employer"], folded)
        )

    def hold_reasons(self, store: Store, partition: Partition, rows: pl.DataFrame) -> pl.Series:
        """A spelling belongs to the employer whose id it is, or else to the first to claim it."""
        rows = rows.with_columns(position=pl.int_range(pl.len()))
        claims = _claims(rows).sort("is_alias", ~pl.col("in_force"), "file", "line")
        losing = claims.filter(pl.col("position") != pl.col("position").first().over("spelling"))
        lost = pl.col("position").is_in(losing["position"].implode())
        return rows.select(pl.when(lost).then(pl.lit(TAKEN))).to_series()

    def as_input(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.select("employer", *self.values).rename({"first_day": "from", "last_day": "to"})


def _claims(rows: pl.DataFrame) -> pl.DataFrame:
    """A row for each employer's id and for each of its aliases, with that `spelling` folded."""
    aliases = rows.with_columns(spelling=pl.col("aliases").str.split("|"), is_alias=True)
    own = rows.with_columns(spelling="employer", is_alias=False)
    claims = pl.concat([own, aliases.explode("spelling")], how="diagonal")
    spellings = by_value(claims["spelling"], folded)
    return claims.with_columns(spelling=spellings).filter(pl.col("spelling") != "")


def spellings(store: Store) -> pl.DataFrame:
    """The register's row for each folded `spelling`: an id, an alias, or a name that one has."""
    register = store.frame(f"from {store.in_force('employers')}")
    names = register.with_columns(spelling=by_value(register["name"], folded))
    unique = names.filter(pl.col("spelling").is_unique(), pl.col("spelling") != "")
    every = pl.concat([_claims(register).sort("is_alias"), unique], how="diagonal")
    return every.unique("spelling", keep="first")


def registered(register: pl.DataFrame, written: pl.Series, column: str = "employer") -> pl.Series:
    """A column of `spellings` for each employer as written. Empty for one that it does not have."""
    return by_value(written, folded).replace_strict(
        register["spelling"], register[column], default=None, return_dtype=register[column].dtype
    )
