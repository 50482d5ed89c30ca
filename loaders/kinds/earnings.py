"""The earnings file."""

from datetime import date

import polars as pl

from loaders.kinds import employers
from loaders.kinds.amounts import JOB, running_totals_as_periods, summed_lines
from loaders.kinds.base import (
    EXISTED,
    PERSON_COLUMNS,
    UNKNOWN_MEMBER,
    FactKind,
    KeyFinder,
    birth_dates,
    first_cause,
    too_large,
    unknown_member,
    was,
)
from loaders.kinds.meanings import Meanings
from loaders.kinds.members import EARLIEST_YEAR, MEMBER_ID
from schema.columns import Check, Column, TableSpec
from schema.partitions import Partition
from schema.store.reader import Store
from schema.store.writer import Run

QUARTERS = [f"Q{quarter}" for quarter in range(1, 5)]
MONTHS = [f"M{month:02}" for month in range(1, 13)]
WORKING_AGE = 14
NEIGHBOURS = 2
"""A wage is compared with this many of the member's years on either side."""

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
        *PERSON_COLUMNS,
    ),
)

_TYPE = ["scheme", "kind", "period", "occupation"]
_cents, _days, _year = pl.col("cents"), pl.col("days"), pl.col("year")

TOO_YOUNG = Check(
    "year",
    f"the year is before age {WORKING_AGE}",
    _year - pl.col("birth_date").dt.year() < WORKING_AGE,
)
MIXED_PERIODS = Check(
    "period", "years, quarters and months are mixed for one employer and year", pl.col("mixed")
)

BELOW_NOTHING = Check(
    "earnings",
    "the line that this difference was taken off has gone: mend it in the same way",
    (_cents < 0) | (_days < 0),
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


BEFORE_SERIES = (
    "the year is before the first of the scheme's series: add that year there, or correct the row"
)
_SAY_AMOUNTS = "load the file with --amounts difference if its lines are changes"
_DAYS_LIMIT = "the period cannot have so many days: a year has 366, a quarter 92, a month 31"


def _by_grain(year: int, quarter: int, month: int) -> pl.Expr:
    return pl.col("grain").replace_strict({1: year, 4: quarter, 12: month}, return_dtype=pl.Int32)


class Earnings(FactKind):
    table = "earnings"
    identity = ("member", "year", "slot", "job")
    values = ("type", "cents", "days")
    takes_amounts = True
    holds = {BEFORE_SERIES: "year"} | {
        check.cause: check.column
        for check in (UNKNOWN_MEMBER, TOO_YOUNG, MIXED_PERIODS, BELOW_NOTHING)
    }
    withdrawal = (pl.lit(0).alias("cents"), pl.lit(0).alias("days"))
    withdrawn = (_days == 0) & (_cents.fill_null(0) == 0)
    label = pl.concat_str(
        "year", "period", "employer", "kind", "scheme", separator=" ", ignore_nulls=True
    )
    change_size = (_cents.fill_null(0) - was("cents").fill_null(0)).abs()
    conflict = (
        f"{FactKind.conflict}: load the file with --amounts lines if such rows add up, "
        "or with --amounts difference if they are changes"
    )

    holds_before_series = False
    """Whether to start holding such years. A load does not: the series may well come after it."""

    @property
    def spec(self) -> TableSpec:
        return EARNINGS

    @property
    def lineage(self) -> tuple[str, ...]:
        # Two spellings that the register has joined since are still two facts.
        return ("member", "year", "slot", "employer")

    @property
    def bearing(self) -> tuple[str, ...]:
        return JOB

    @property
    def noticed_columns(self) -> tuple[str, ...]:
        return ("year", "employer", *self.values)

    def checks(self, meanings: Meanings) -> list[Check]:
        pay = pl.col("earnings")
        unstated, assimilated = pay.is_null(), pl.col("kind").eq_missing("assimilated")
        whole = ~meanings.under("lines", "difference")
        limit = pl.when(meanings.under("total")).then(_by_period(366, 92, 31)).otherwise(366)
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
            Check("earnings", f"the amount is negative: {_SAY_AMOUNTS}", whole & (pay < 0)),
            too_large("earnings"),
            Check("days", f"the days are negative: {_SAY_AMOUNTS}", whole & (_days < 0)),
            Check("days", _DAYS_LIMIT, ~_days.is_between(-limit, limit)),
        ]

    def result_checks(self, meanings: Meanings) -> list[Check]:
        if not meanings.any(lambda meaning: meaning.amounts != "total"):
            return []
        # A running total takes in any earlier period that was never declared.
        periods = pl.when(meanings.under("year-to-date")).then("period_number").otherwise(1)
        return [
            Check(
                "earnings",
                "the running total is below an earlier period's, or above a later one's",
                meanings.under("year-to-date") & (_cents < 0),
            ),
            Check("earnings", "the pay would come to less than 0", _cents < 0),
            too_large("earnings", "cents"),
            Check("days", "the days would come to less than 0", _days < 0),
            Check("days", f"in all, {_DAYS_LIMIT}", _days > _by_grain(366, 92, 31) * periods),
        ]

    def written_identity(self) -> list[pl.Expr]:
        scheme = pl.col("scheme").fill_null(next(iter(self.rules.schemes)))
        kind = pl.col("kind").fill_null("work")
        return [pl.col("member_id", "year", "period", "employer"), scheme, kind]

    def compact(self, run: Run, rows: pl.DataFrame, keys: KeyFinder) -> pl.DataFrame:
        return rows.select(
            "line",
            "employer",
            pl.col("year", "days").cast(pl.Int16),
            member=keys(rows["member_id"]),
            type=self._types(run, rows),
            cents="earnings",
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
        """Adds `slot`, a number for the scheme, kind and period; and `job`, the employer as the
        register names it. `grain` is how many such periods a year has.
        """
        first_id = pl.col("id").min().cast(pl.Int32)
        types = store.frame("from earnings_types order by id").select(
            slot=first_id.over("scheme", "kind", "period"),
            scheme=first_id.over("scheme"),
            assimilated=pl.col("kind") == "assimilated",
            grain=_by_period(1, 4, 12).cast(pl.Int8),
            period_number=pl.col("period").str.slice(1).cast(pl.Int8).fill_null(1),
        )
        job = rows["employer"]
        if store.is_filled("employers", "employer") and job.null_count() < len(job):
            job = employers.registered(employers.spellings(store), job).fill_null(job)
        return rows.hstack(types[rows["type"] - 1]).with_columns(job=job)

    def related(self, arriving: pl.DataFrame) -> str:
        first, last = arriving.select(first=_year.min(), last=_year.max()).row(0)
        return f"year between {first - NEIGHBOURS:d} and {last + NEIGHBOURS:d}"

    def combined(
        self, store: Store, lines: pl.DataFrame, stored: pl.DataFrame, meanings: Meanings
    ) -> pl.DataFrame:
        rows = super().combined(store, lines, stored, meanings)
        if meanings.any(lambda meaning: meaning.adds_lines):
            rows = summed_lines(rows)
        if meanings.any(lambda meaning: meaning.amounts == "year-to-date"):
            rows = running_totals_as_periods(store, rows, stored, meanings)
        return rows

    def built_on(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        """The register's file, where it decided which employer a row is about."""
        if not store.is_filled("employers", "employer"):
            return super().built_on(store, rows)
        spellings = pl.col("^(was )?employer$")
        renamed = rows.filter(pl.any_horizontal(spellings != pl.col("job"))).unique(["file", "job"])
        files = employers.registered(employers.spellings(store), renamed["job"], "file")
        return renamed.select("file", built_on=files)

    def _adds(self, meanings: Meanings) -> pl.Expr:
        """A difference adds to the stored row. So does a mended line to the rest of its file."""
        rejoins = meanings.under("lines") & was("file").eq_missing(meanings.origin())
        return EXISTED & (meanings.under("difference") | rejoins)

    def applied(self, rows: pl.DataFrame, meanings: Meanings) -> pl.DataFrame:
        adds = self._adds(meanings)
        # Pay can fall below nothing between two folded lines, and then it is given no days.
        has_days = ((was("cents") >= 0) | (was("days") > 0)).fill_null(True)
        keeps_days = EXISTED & has_days & meanings.lacks("days") & (_cents != 0)
        unstated = _cents.is_null() & was("cents").is_null()
        return rows.with_columns(
            type=pl.when(EXISTED & meanings.lacks("occupation"))
            .then(was("type"))
            .otherwise("type"),
            cents=pl.when(adds & ~unstated)
            .then(pl.sum_horizontal(_cents, was("cents")))
            .otherwise(_cents),
            days=pl.when(adds)
            .then(_days.fill_null(0) + was("days"))
            .when(keeps_days)
            .then(was("days"))
            .otherwise(_days),
        )

    def unapplied(self, store: Store, rows: pl.DataFrame, meanings: Meanings) -> pl.DataFrame:
        added = self._adds(meanings)
        days = pl.when(added).then(_days - was("days")).otherwise(_days)
        # A difference that met no row got the period's days if it gave none.
        is_unsaid = meanings.under("difference") & (
            days == pl.when(added).then(0).otherwise(self._whole_period())
        )
        return rows.with_columns(
            type=pl.when(meanings.lacks("occupation") & EXISTED)
            .then(self._plain_type(store, rows))
            .otherwise("type"),
            cents=pl.when(added).then(_cents - was("cents").fill_null(0)).otherwise(_cents),
            days=pl.when(~meanings.lacks("days") & ~is_unsaid).then(days),
            days_assumed=pl.col("own_days").eq_missing(self._whole_period())
            if "own_days" in rows
            else False,
        )

    def _plain_type(self, store: Store, rows: pl.DataFrame) -> pl.Series:
        """Each row's type without its occupation."""
        plain = store.frame(
            "select (min(id) filter (occupation is null) over (partition by scheme, kind, period))"
            "::integer from earnings_types order by id"
        )
        return plain.to_series().gather(rows["type"] - 1).fill_null(rows["type"])

    def with_defaults(self, rows: pl.DataFrame) -> pl.DataFrame:
        # A replacement keeps its employer's stored spelling, and a new row takes the register's.
        employer = pl.coalesce(was("employer"), "job") if "was employer" in rows else pl.col("job")
        rows = rows.with_columns(employer=employer)
        if not rows["days"].has_nulls():
            return rows
        assumed = self._whole_period() * (_cents > 0)
        return rows.with_columns(_days.fill_null(assumed).cast(pl.Int16))

    def _whole_period(self) -> pl.Expr:
        full_year = self.rules.settings.full_year_days
        return _by_grain(full_year, full_year // 4, full_year // 12)

    def hold_reasons(self, store: Store, partition: Partition, rows: pl.DataFrame) -> pl.Series:
        counts = ~self.withdrawn
        mixed = pl.lit(False)
        if rows["grain"].min() != rows["grain"].max():
            job = ["member", "scheme", "year", "job"]
            grain = pl.when(counts).then("grain")
            # Of the rows in force, that of the earliest file sets the length of the periods.
            ranked = pl.when("in_force").then(pl.col("file").cast(pl.Int64) * 16 + grain)
            mixed = (
                (grain.min().over(job) != grain.max().over(job))
                & grain.ne_missing(ranked.min().over(job) % 16)
                & counts
            )
        born = birth_dates(store, partition, rows["member"])
        checks = [
            unknown_member(self.withdrawn),
            Check(TOO_YOUNG.column, TOO_YOUNG.cause, TOO_YOUNG.fails & counts),
            MIXED_PERIODS,
            BELOW_NOTHING,
        ]
        if self.holds_before_series or ("held_for" in rows and BEFORE_SERIES in rows["held_for"]):
            concerned = pl.col("held_for").eq_missing(BEFORE_SERIES) | self.holds_before_series
            starts = self.series_starts(store).gather(rows["type"] - 1)
            checks.append(Check("year", BEFORE_SERIES, concerned & counts & (_year < starts)))
        return first_cause(rows.with_columns(birth_date=born, mixed=mixed), checks)

    def series_starts(self, store: Store) -> pl.Series:
        """For each type of earnings, the first year of its scheme's series."""
        schemes = self.rules.schemes.items()
        first = {name: min(each.parameters.series.rows, default=0) for name, each in schemes}
        named = store.frame("select scheme from earnings_types order by id")["scheme"]
        return named.replace_strict(first, default=0, return_dtype=pl.Int32)

    def as_input(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        types = store.frame(f"select {', '.join(_TYPE)} from earnings_types order by id")
        return (
            rows.select("year", "days", "employer", earnings="cents")
            .hstack(types[rows["type"] - 1])
            .with_columns(currency=pl.lit(self.rules.settings.currency))
        )
