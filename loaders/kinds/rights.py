"""The rights file: what the old system says that each member had earned by the transition."""

import polars as pl

from loaders.kinds.base import (
    PERSON_COLUMNS,
    UNKNOWN_MEMBER,
    FactKind,
    KeyFinder,
    amount_checks,
    birth_dates,
    first_cause,
    unknown_member,
    was,
)
from loaders.kinds.meanings import Meanings
from loaders.kinds.members import MEMBER_ID
from schema.columns import Check, Column, TableSpec
from schema.money import FACTOR_DECIMALS, as_decimal, without_trailing_zeros
from schema.partitions import Partition
from schema.store.reader import Store
from schema.store.writer import Run

RIGHTS = TableSpec(
    "rights",
    (
        MEMBER_ID,
        Column("accrued_pension", "money", required=True),
        Column("scheme"),
        Column("service", "decimal"),
        Column("year", advisory=True),
        *PERSON_COLUMNS,
    ),
)

_LONGEST_SERVICE = 80
_pension = pl.col("accrued_pension")
_service = pl.col("service").cast(pl.Decimal(38, FACTOR_DECIMALS), strict=False)


class Rights(FactKind):
    table = "rights"
    identity = ("member", "scheme")
    values = ("accrued_pension", "service")
    holds = {UNKNOWN_MEMBER.cause: UNKNOWN_MEMBER.column}  # noqa: RUF012
    withdrawal = (pl.lit(0).alias("accrued_pension"), pl.lit(None).alias("service"))
    withdrawn = _pension == 0
    label = pl.format("rights in {}", "scheme")
    change_size = (_pension - was("accrued_pension")).abs()

    @property
    def spec(self) -> TableSpec:
        return RIGHTS

    @property
    def keepable(self) -> dict[str, str]:
        return {"service": "service"}

    def checks(self, meanings: Meanings) -> list[Check]:
        possible = _service.is_between(0, _LONGEST_SERVICE).fill_null(False)
        opening = self.rules.opening_year
        return [
            self.unknown_scheme(),
            *amount_checks("accrued_pension"),
            Check(
                "service",
                f"the service must be from 0 to {_LONGEST_SERVICE} years: not months or days",
                pl.col("service").is_not_null() & ~possible,
            ),
            Check(
                "year",
                f"rights must be those of the end of {opening}, the year before the transition",
                ~pl.col("year").str.contains(str(opening)),
            ),
        ]

    def _stored_scheme(self) -> pl.Expr:
        return pl.col("scheme").fill_null(next(iter(self.rules.schemes)))

    def written_identity(self) -> list[pl.Expr]:
        return [pl.col("member_id"), self._stored_scheme()]

    def compact(self, run: Run, rows: pl.DataFrame, keys: KeyFinder) -> pl.DataFrame:
        return rows.select(
            "line",
            "accrued_pension",
            member=keys(rows["member_id"]),
            scheme=self._stored_scheme(),
            service=_service.to_physical().cast(pl.Int64),
        )

    def with_defaults(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.with_columns(pl.when(~self.withdrawn).then("service"))

    def hold_reasons(self, store: Store, partition: Partition, rows: pl.DataFrame) -> pl.Series:
        born = birth_dates(store, partition, rows["member"])
        return first_cause(rows.with_columns(birth_date=born), [unknown_member(self.withdrawn)])

    def as_input(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        service = without_trailing_zeros(as_decimal(pl.col("service"), FACTOR_DECIMALS))
        return rows.select("accrued_pension", "scheme", service)
