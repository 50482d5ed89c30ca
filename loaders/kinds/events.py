"""The events file: retirements, deaths, and what a regime adds."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import ceil

import polars as pl

from loaders.kinds.base import (
    FactKind,
    KeyFinder,
    amount_checks,
    birth_dates,
    doubted,
    first_cause,
    unknown_member,
)
from loaders.kinds.members import MEMBER_ID
from regimes.engine.facts import DEATH, RETIRE, completed_months
from schema.columns import Check, Column, TableSpec
from schema.money import FACTOR_DECIMALS, ONE, as_decimal, without_trailing_zeros
from schema.partitions import Partition
from schema.store.reader import Store
from schema.store.writer import Run

PARTNER = "partner"
_date, _event, _scheme = pl.col("date"), pl.col("event"), pl.col("scheme")
_retires, _dies = _event == RETIRE, _event == DEATH
_counts = pl.col("cancel").is_null()
_stated_share = pl.col("share").fill_null("1").cast(pl.Decimal(38, FACTOR_DECIMALS), strict=False)

BEFORE_BIRTH = Check(
    "date", "the date is before the birth", _counts & (_date < pl.col("birth_date"))
)
TOO_EARLY = Check(
    "date",
    "the retirement is before the scheme's earliest age; with no scheme named, that of each counts",
    _counts
    & _retires
    & (completed_months(pl.col("birth_date"), _date) < pl.col("earliest_months")),
)
UNKNOWN_PARTNER = Check(PARTNER, "the partner is no known member", _counts & pl.col("stranger"))
SECOND_DEATH = "a death is already on record: withdraw it first"
AFTER_DEATH = "the event is after the death on record"
ALREADY_RETIRED = "a full retirement is already on record: withdraw it first"
_NO_MATCH = "it withdraws nothing: no event on record has this date, kind and scheme"
_ON_ITS_OWN = [unknown_member(~_counts), BEFORE_BIRTH, TOO_EARLY, UNKNOWN_PARTNER]


class Events(FactKind):
    table = "events"
    identity = ("member", "scheme", "date", "event")
    values = ("share", "household", "pension", "partner", "terms", "cancel")
    holds = {check.cause: check.column for check in _ON_ITS_OWN} | dict.fromkeys(
        [SECOND_DEATH, AFTER_DEATH, ALREADY_RETIRED], "date"
    )
    withdrawal = (pl.lit("yes").alias("cancel"),)

    @cached_property
    def _added(self) -> dict[str, Column]:
        regimes = (scheme.regime for scheme in self.rules.schemes.values())
        return {column.name: column for regime in regimes for column in regime.event_columns}

    @property
    def spec(self) -> TableSpec:
        added = (event for scheme in self.rules.schemes.values() for event in scheme.regime.events)
        events: dict[str, tuple[str, ...]] = {RETIRE: (), DEATH: ()}
        return TableSpec(
            "events",
            (
                MEMBER_ID,
                Column("date", "date", required=True),
                Column("event", "choice", required=True, words=events | dict.fromkeys(added, ())),
                Column("scheme"),
                Column("share", "decimal"),
                Column("household", "choice", words={"single": (), "family": ()}),
                Column("pension", "money"),
                Column("cancel", "choice", words={"yes": (), "no": ()}),
                *self._added.values(),
            ),
        )

    def checks(self) -> list[Check]:
        kept = pl.col("cancel").ne_missing("yes")
        earlier = kept & _retires & (_date.dt.year() <= self.rules.opening_year)
        in_range = ((_stated_share > 0) & (_stated_share <= 1)).fill_null(False)
        unplaced = pl.col("pension").is_not_null() & _scheme.is_null()
        return [
            self.unknown_scheme(),
            Check("share", "the share must be above 0 and at most 1", kept & ~in_range),
            Check(
                "share",
                "a retirement before the transition must be a full one",
                earlier & (_stated_share < 1),
            ),
            *amount_checks("pension"),
            Check(
                "scheme",
                "a stated pension needs its scheme",
                earlier & unplaced & (len(self.rules.schemes) > 1),
            ),
            Check("date", "the death is in the future", kept & _dies & (_date > date.today())),
            Check("date", "the date is after 2400", _date.dt.year() > 2400),
            *(
                Check(
                    check.column,
                    check.cause,
                    kept & (_scheme.fill_null(name) == name) & check.fails,
                )
                for name, scheme in self.rules.schemes.items()
                for check in scheme.regime.event_checks()
            ),
        ]

    def _stored_scheme(self) -> pl.Expr:
        """A death is in every scheme, and a fund's only scheme need not be named."""
        only_scheme = next(iter(self.rules.schemes)) if len(self.rules.schemes) == 1 else None
        return pl.when(~_dies).then(_scheme.fill_null(pl.lit(only_scheme, pl.String)))

    def written_identity(self) -> list[pl.Expr]:
        return [pl.col("member_id", "date", "event"), self._stored_scheme()]

    def doubts(
        self, store: Store, partition: Partition, arrived: pl.DataFrame, beside: pl.DataFrame
    ) -> pl.DataFrame:
        rows = arrived.filter(_counts)
        computed = _retires & (_date.dt.year() > self.rules.opening_year)
        stated = rows.filter(computed, pl.col("pension").is_not_null())
        outlived = store.frame(
            f"select line from deaths semi join {store.in_force('earnings')} later "
            "on later.member = deaths.member and later.year > year(deaths.date)",
            deaths=rows.filter(_dies).select("member", "date", "line"),
        )
        ignored = "the stated pension is ignored: from the transition on, pensions are computed"
        return pl.concat(
            [
                doubted(stated, ignored),
                doubted(arrived.filter(~_counts, pl.col("replaces").is_null()), _NO_MATCH),
                doubted(outlived, "the member has earnings for a year after this death"),
            ]
        )

    def compact(self, run: Run, rows: pl.DataFrame, keys: KeyFinder) -> pl.DataFrame:
        terms = [name for name in self._added if name != PARTNER]
        stated = pl.any_horizontal(pl.lit(False), *(pl.col(name).is_not_null() for name in terms))
        return rows.select(
            "line",
            "date",
            "event",
            "pension",
            member=keys(rows["member_id"]),
            scheme=self._stored_scheme(),
            share=_stated_share.clip(Decimal(0), Decimal(1))
            .to_physical()
            .cast(pl.Int64)
            .fill_null(ONE),
            household=pl.when(_retires).then(pl.col("household").fill_null("single")),
            partner=keys(rows[PARTNER]) if PARTNER in self._added else pl.lit(None, pl.Int32),
            terms=pl.when(stated).then(pl.struct(terms).struct.json_encode())
            if terms
            else pl.lit(None, pl.String),
            cancel=pl.when(cancel="yes").then("cancel"),
        )

    def judged(self, store: Store, partition: Partition, rows: pl.DataFrame) -> pl.Series:
        earliest = {
            name: ceil(Fraction(scheme.parameters.settings.earliest_age) * 12)
            for name, scheme in self.rules.schemes.items()
        }
        partners = rows.select(member=PARTNER).drop_nulls()
        known = store.frame(
            "select member from members semi join partners using (member)", partners=partners
        )
        rows = rows.with_row_index("row").with_columns(
            birth_date=birth_dates(store, partition, rows["member"]),
            earliest_months=_scheme.replace_strict(earliest, default=max(earliest.values())),
            stranger=~pl.col(PARTNER).is_in(known["member"].implode()),
        )
        rows = rows.with_columns(cause=first_cause(rows, _ON_ITS_OWN))
        return self._with_late_retirements_held(_with_deaths_judged(rows))["cause"]

    def _with_late_retirements_held(self, rows: pl.DataFrame) -> pl.DataFrame:
        # Under some regimes a member who has drawn everything earns and draws again.
        final = [
            name
            for name, each in self.rules.schemes.items()
            if not each.regime.earns_after_retirement
        ]
        retirements = (
            rows.filter(_possible, _retires)
            .join(pl.DataFrame({"each": final}, {"each": pl.String}), how="cross")
            .filter(_scheme.is_null() | (_scheme == pl.col("each")))
        )
        full = pl.col("share") == ONE
        accepted = _first_of(retirements.filter(full), ["member", "each"])
        late = retirements.join(accepted, ["member", "each"]).filter(
            pl.col("row") != pl.col("first_row"), full | (_date >= pl.col("first_date"))
        )
        is_late = pl.col("row").is_in(late["row"].implode())
        return rows.with_columns(
            cause=pl.when(is_late).then(pl.lit(ALREADY_RETIRED)).otherwise("cause")
        )

    def as_input(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        partners = store.frame(
            "select member_id from wanted left join member_keys on partner = id order by row",
            wanted=rows.select(PARTNER).with_row_index("row"),
        )
        share = without_trailing_zeros(as_decimal(pl.col("share"), FACTOR_DECIMALS))
        terms = (
            pl.col("terms")
            .str.json_path_match(f"$.{name}")
            .cast(pl.Int64 if column.type in ("money", "integer") else pl.String)
            .alias(name)
            for name, column in self._added.items()
        )
        return rows.select(
            "date", "event", "scheme", "household", "pension", "cancel", *terms
        ).with_columns(
            rows.select(share).to_series(),
            partners["member_id"].alias(PARTNER),
        )


_possible = _counts & pl.col("cause").is_null()


def _first_of(rows: pl.DataFrame, group: list[str]) -> pl.DataFrame:
    """In each group, the row that stood before, or else the earliest."""
    ranked = rows.sort(~pl.col("standing"), "date", "scheme").unique(group, keep="first")
    return ranked.select(*group, first_row="row", first_date="date")


def _with_deaths_judged(rows: pl.DataFrame) -> pl.DataFrame:
    deaths = _first_of(rows.filter(_possible, _dies), ["member"])
    cause = (
        pl.when(~_possible)
        .then("cause")
        .when(_dies & (pl.col("row") != pl.col("first_row")))
        .then(pl.lit(SECOND_DEATH))
        .when(_date > pl.col("first_date"))
        .then(pl.lit(AFTER_DEATH))
    )
    judged = rows.join(deaths, "member", "left", maintain_order="left").with_columns(cause=cause)
    return judged.drop("first_row", "first_date")
