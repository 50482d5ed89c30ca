"""The earnings file."""

from datetime import date

import polars as pl

from loaders.checks.wages import NEIGHBOURS, after_death, suspicious_wages
from loaders.kinds.base import (
    UNKNOWN_MEMBER,
    FactKind,
    KeyFinder,
    amount_checks,
    birth_dates,
    doubted,
    first_cause,
    unknown_member,
)
from loaders.kinds.members import EARLIEST_YEAR, MEMBER_ID
from loaders.reader.vocabulary import folded
from loaders.reader.words import by_value
from regimes.engine.facts import DEATH
from schema.columns import Check, Column, TableSpec
from schema.partitions import Partition
from schema.store.reader import Store
from schema.store.writer import Run

QUARTERS = [f"Q{quarter}" for quarter in range(1, 5)]
MONTHS = [f"M{month:02}" for month in range(1, 13)]
WORKING_AGE = 14

EARNINGS = TableSpec(
    "earnings",
    (
        MEMBER_ID,
        Column("year", "integer", required=True),
        Column("earnings", "money", required=True, may_be_empty=True),
        Column("scheme"),
        Column("days", "integer"),
        Column("kind", "choice", words={"work": (), "assimilated": ()}),
        Column("employer"),
        Column("period", "choice", words=dict.fromkeys([*QUARTERS, *MONTHS], ())),
        Column("occupation"),
        Column("currency"),
    ),
)

_TYPE = ["scheme", "kind", "period", "occupation"]
_days, _year = pl.col("days"), pl.col("year")

TOO_YOUNG = Check(
    "year",
    f"the year is before age {WORKING_AGE}",
    _year - pl.col("birth_date").dt.year() < WORKING_AGE,
)
MIXED_PERIODS = Check(
    "period", "years, quarters and months are mixed for one employer and year", pl.col("mixed")
)


def _by_period(year: int, quarter: int, month: int) -> pl.Expr:
    period = pl.col("period")
    return (
        pl.when(period.is_null())
        .then(year)
        .when(period.is_in(QUARTERS))
        .then(quarter)
        .otherwise(month)
    )


_ADDS_UP = (
    "it adds to an earlier row and does not replace it, as its employer is left out or spelt "
    "otherwise in one of them"
)


def _missed_replacements(arrived: pl.DataFrame, beside: pl.DataFrame) -> pl.DataFrame:
    """New rows that look meant to correct an earlier one."""
    place = ["member", "year", "slot"]
    new = (
        arrived.filter(pl.col("replaces").is_null(), pl.col("cents") > 0)
        if beside.height
        else arrived.clear()
    )
    earlier = beside.filter("standing", pl.col("cents") > 0).select(*place, other="employer")
    pairs = new.join(earlier, place)
    one, other = (by_value(pairs[name], folded) for name in ("employer", "other"))
    return pairs.filter((one == other).fill_null(True))


class Earnings(FactKind):
    table = "earnings"
    identity = ("member", "year", "slot", "employer")
    values = ("type", "cents", "days")
    holds = {check.cause: check.column for check in (UNKNOWN_MEMBER, TOO_YOUNG, MIXED_PERIODS)}  # noqa: RUF012
    withdrawal = (pl.lit(0).alias("cents"), pl.lit(0).alias("days"))

    @property
    def spec(self) -> TableSpec:
        return EARNINGS

    def checks(self) -> list[Check]:
        unstated, assimilated = (
            pl.col("earnings").is_null(),
            pl.col("kind").eq_missing("assimilated"),
        )
        return [
            self.unknown_scheme(),
            Check("year", "the year is in the future", _year > date.today().year),
            Check(
                "year",
                f"the year is before {EARLIEST_YEAR}: write four digits",
                _year < EARLIEST_YEAR,
            ),
            Check(
                "earnings",
                "no pay is given for work: not reported is not zero",
                unstated & ~assimilated,
            ),
            Check(
                "days",
                "an assimilated row with no earnings must give its days",
                unstated & _days.is_null(),
            ),
            *amount_checks("earnings"),
            Check(
                "days",
                "the period cannot have so many days: a year has 366, a quarter 92, a month 31",
                _days > _by_period(366, 92, 31),
            ),
            Check("days", "the days are negative", _days < 0),
        ]

    def written_identity(self) -> list[pl.Expr]:
        scheme = pl.col("scheme").fill_null(next(iter(self.rules.schemes)))
        kind = pl.col("kind").fill_null("work")
        return [pl.col("member_id", "year", "period", "employer"), scheme, kind]

    def doubts(
        self, store: Store, partition: Partition, arrived: pl.DataFrame, beside: pl.DataFrame
    ) -> pl.DataFrame:
        paid = ["member", "year", "cents", "days"]
        rows = arrived.select(*paid, "line")
        earlier = beside.filter("standing").select(*paid, line=pl.lit(None, pl.Int32))
        wages = suspicious_wages(pl.concat([rows, earlier]))
        deaths = store.frame(
            f"select member, date from {store.in_force('events')} "
            f"where event = '{DEATH}' and {partition.condition}",
            **partition.frames,
        )
        late = after_death(rows, deaths).filter((_days > 0) | (pl.col("cents") > 0))
        return pl.concat(
            [
                wages.select("line", "cause").drop_nulls(),
                doubted(late, "earnings for a year after the member's death earn nothing"),
                doubted(_missed_replacements(arrived, beside), _ADDS_UP),
            ]
        )

    def compact(self, run: Run, rows: pl.DataFrame, keys: KeyFinder) -> pl.DataFrame:
        full_year = self.rules.settings.full_year_days
        whole_period = _by_period(full_year, full_year // 4, full_year // 12)
        return rows.select(
            "line",
            "employer",
            _year.cast(pl.Int16),
            member=keys(rows["member_id"]),
            type=self._types(run, rows),
            cents="earnings",
            days=_days.fill_null(whole_period * (pl.col("earnings") > 0)).cast(pl.Int16),
        )

    def _types(self, run: Run, rows: pl.DataFrame) -> pl.Expr:
        uniform = all(rows[name].null_count() == rows.height for name in _TYPE)
        labels = (
            (rows.head(1) if uniform else rows)
            .select(_TYPE)
            .with_columns(
                pl.col("scheme").fill_null(next(iter(self.rules.schemes))),
                pl.col("kind").fill_null("work"),
            )
        )
        types = run.intern("earnings_types", labels).cast(pl.Int32)
        return pl.lit(types[0], pl.Int32) if uniform else pl.lit(types)

    def expanded(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        """`slot` numbers the scheme, kind and period: a changed occupation is the same row."""
        types = store.frame("from earnings_types order by id").select(
            slot=pl.col("id").min().over("scheme", "kind", "period").cast(pl.Int32),
            scheme=pl.col("id").min().over("scheme").cast(pl.Int32),
            grain=_by_period(1, 4, 12).cast(pl.Int8),
        )
        return rows.hstack(types[rows["type"] - 1])

    def related(self, arriving: pl.DataFrame) -> str:
        first, last = arriving.select(first=_year.min(), last=_year.max()).row(0)
        return f"year between {first - NEIGHBOURS:d} and {last + NEIGHBOURS:d}"

    def judged(self, store: Store, partition: Partition, rows: pl.DataFrame) -> pl.Series:
        withdrawn = (_days == 0) & (pl.col("cents").fill_null(0) == 0)
        mixed = pl.lit(False)
        if rows["grain"].min() != rows["grain"].max():
            job = ["member", "scheme", "year", "employer"]
            grain = pl.when(~withdrawn).then("grain")
            standing = pl.when("standing").then(grain).min().over(job)
            mixed = (
                (grain.min().over(job) != grain.max().over(job))
                & grain.ne_missing(standing)
                & ~withdrawn
            )
        born = birth_dates(store, partition, rows["member"])
        checks = [
            unknown_member(withdrawn),
            Check(TOO_YOUNG.column, TOO_YOUNG.cause, TOO_YOUNG.fails & ~withdrawn),
            MIXED_PERIODS,
        ]
        return first_cause(rows.with_columns(birth_date=born, mixed=mixed), checks)

    def as_input(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        types = store.frame(f"select {', '.join(_TYPE)} from earnings_types order by id")
        return (
            rows.select("year", "days", "employer", earnings="cents")
            .hstack(types[rows["type"] - 1])
            .with_columns(currency=pl.lit(self.rules.settings.currency))
        )
