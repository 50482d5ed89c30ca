"""The events file: retirements, changes of household, deaths, and what a regime adds."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import ceil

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
)
from loaders.kinds.households import NOT_RETIRED, RATES_DIFFER, household_holds
from loaders.kinds.members import MEMBER_ID
from loaders.meanings import Meanings
from regimes.engine.facts import DEATH, HOUSEHOLD, RETIRE, completed_months
from schema.columns import Check, Column, TableSpec
from schema.money import FACTOR_DECIMALS, ONE, as_decimal, without_trailing_zeros
from schema.partitions import Partition
from schema.store.reader import Store
from schema.store.writer import Run

PARTNER = "partner"
_date, _event, _scheme = pl.col("date"), pl.col("event"), pl.col("scheme")
_retires, _dies = _event == RETIRE, _event == DEATH
_changes = _event == HOUSEHOLD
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
ON_RECORD = "the same event is already on record, with or without its scheme: withdraw one"
TOO_OLD = "the member would retire at an age past the life table's: check the birth date"
_ON_ITS_OWN = [unknown_member(~_counts), BEFORE_BIRTH, TOO_EARLY, UNKNOWN_PARTNER]


def _about_partner(check: Check) -> bool:
    """Such a check must wait until a partner that the file lacks is taken from the stored row."""
    return set(check.fails.meta.root_names()) == {"event", PARTNER}


class Events(FactKind):
    table = "events"
    identity = ("member", "scheme", "date", "event")
    values = ("share", "household", "pension", "partner", "terms", "cancel")
    holds = {check.cause: check.column for check in _ON_ITS_OWN} | dict.fromkeys(
        [SECOND_DEATH, AFTER_DEATH, ALREADY_RETIRED, ON_RECORD, TOO_OLD, NOT_RETIRED, RATES_DIFFER],
        "date",
    )
    withdrawal = (pl.lit("yes").alias("cancel"),)
    withdrawn = ~_counts
    label = pl.concat_str("event", "date", "scheme", separator=" ", ignore_nulls=True)

    @cached_property
    def _added(self) -> dict[str, Column]:
        regimes = (scheme.regime for scheme in self.rules.schemes.values())
        return {column.name: column for regime in regimes for column in regime.event_columns}

    @property
    def spec(self) -> TableSpec:
        added = (event for scheme in self.rules.schemes.values() for event in scheme.regime.events)
        events: dict[str, tuple[str, ...]] = {RETIRE: (), DEATH: (), HOUSEHOLD: ()}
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
                *PERSON_COLUMNS,
            ),
        )

    @property
    def keepable(self) -> dict[str, str]:
        terms = [name for name in self._added if name != PARTNER]
        named = {name: name for name in ("share", "household", "pension", PARTNER)}
        return named | ({"terms": terms[0]} if terms else {})

    def checks(self, meanings: Meanings) -> list[Check]:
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
            Check(
                "date",
                "a change of household before the transition belongs in the retirement's own row",
                kept & _changes & (_date.dt.year() <= self.rules.opening_year),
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
                    kept
                    & (_scheme.fill_null(name) == name)
                    & check.fails
                    & ~(meanings.lacks(PARTNER) & _about_partner(check)),
                )
                for name, scheme in self.rules.schemes.items()
                for check in scheme.regime.event_checks()
            ),
        ]

    def result_checks(self, meanings: Meanings) -> list[Check]:
        unstated = _counts & _changes & pl.col("household").is_null()
        return [
            Check("household", "a change of household needs single or family", unstated),
            *(
                replace(check, fails=_counts & (_scheme.fill_null(name) == name) & check.fails)
                for name, scheme in self.rules.schemes.items()
                for check in filter(_about_partner, scheme.regime.event_checks())
            ),
        ]

    def _stored_scheme(self) -> pl.Expr:
        """A death is in every scheme, and a fund's only scheme need not be named."""
        only_scheme = next(iter(self.rules.schemes)) if len(self.rules.schemes) == 1 else None
        return pl.when(~_dies).then(_scheme.fill_null(pl.lit(only_scheme, pl.String)))

    def written_identity(self) -> list[pl.Expr]:
        return [pl.col("member_id", "date", "event"), self._stored_scheme()]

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
            .pipe(lambda share: pl.when(pl.col("share").is_not_null()).then(share)),
            household=pl.when(_retires | _changes).then("household"),
            partner=keys(rows[PARTNER]) if PARTNER in self._added else pl.lit(None, pl.Int32),
            terms=pl.when(stated).then(pl.struct(terms).struct.json_encode())
            if terms
            else pl.lit(None, pl.String),
            cancel=pl.when(cancel="yes").then("cancel"),
        )

    def with_defaults(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.with_columns(
            pl.col("share").fill_null(ONE),
            household=pl.when(_retires)
            .then(pl.col("household").fill_null("single"))
            .when(_changes)
            .then("household"),
        )

    def repeats(
        self, store: Store, lines: pl.DataFrame, stored: pl.DataFrame, meanings: Meanings
    ) -> pl.DataFrame:
        """An event with its scheme repeats the same one without, and the other way round."""
        identity, event = list(self.identity), ["member", "date", "event"]
        reason = pl.col("held_for").fill_null(UNKNOWN_MEMBER.cause)
        on_record = stored.filter(_counts, reason == UNKNOWN_MEMBER.cause)
        given = self.with_defaults(lines.filter(_counts))
        new = given.join(on_record, identity, "anti", nulls_equal=True)
        others = pl.concat(
            each.select(*identity, *self.keepable, "file")
            for each in (
                on_record.join(lines, identity, "anti", nulls_equal=True),
                given.filter(_scheme.is_null()),
            )
        )
        agrees = (
            meanings.lacks(heading) | pl.col(name).eq_missing(pl.col(f"{name}_right"))
            for name, heading in self.keepable.items()
        )
        pairs = new.join(others, event).filter(
            _scheme.is_null() != pl.col("scheme_right").is_null(), *agrees
        )
        if pairs.is_empty():
            return pairs
        careers = store.frame(
            f"select distinct member, scheme as career from "
            f"{store.in_force('earnings', 'member in (from named)')} e "
            "join earnings_types t on t.id = e.type union select member, scheme from "
            f"{store.in_force('rights', 'member in (from named)')}",
            named=pairs.select("member"),
        )
        # Sent without its scheme, the event may also have been meant for the member's others.
        left_out = (
            pairs.filter(_scheme.is_null())
            .join(careers, "member")
            .join(on_record.rename({"scheme": "career"}), [*event, "career"], "anti")
            .group_by("row")
            .agg(pl.col("career").unique().sort().str.join(" and "))
        )
        message = "it repeats an event that names its scheme. If it is meant for {} too, name that."
        return pairs.join(left_out, "row", "left").select(
            "row", other_file="file_right", message=pl.format(message, "career")
        )

    def hold_reasons(self, store: Store, partition: Partition, rows: pl.DataFrame) -> pl.Series:
        earliest = {
            name: ceil(Fraction(scheme.parameters.settings.earliest_age) * 12)
            for name, scheme in self.rules.schemes.items()
        }
        partners = rows.select(member=PARTNER).drop_nulls()
        known = store.frame(
            f"select member from {store.in_force('members')} semi join partners using (member)",
            partners=partners,
        )
        rows = rows.drop("row", strict=False).with_row_index("row")
        rows = rows.with_columns(
            birth_date=birth_dates(store, partition, rows["member"]),
            earliest_months=_scheme.replace_strict(earliest, default=max(earliest.values())),
            stranger=~pl.col(PARTNER).is_in(known["member"].implode()),
        )
        rows = rows.with_columns(cause=first_cause(rows, _ON_ITS_OWN))
        rows = rows.with_columns(cause=pl.coalesce("cause", self._too_old(rows), _on_record()))
        rows = self._with_late_retirements_held(_with_deaths_compared(rows))
        if HOUSEHOLD in rows["event"]:
            rows = rows.update(household_holds(rows.filter(_possible), self.rules.schemes), "row")
        return rows["cause"]

    def _too_old(self, rows: pl.DataFrame) -> pl.Expr:
        """Such a retirement cannot be worked out, and would stop the run for everybody."""
        tables, year = self.rules.life_tables, _date.dt.year()
        years = rows.filter(_retires, year > self.rules.opening_year).select(year.unique())
        oldest = {
            each: 12 * tables.latest(each).oldest_age
            for each in years.to_series()
            if tables.covers(each)
        }
        limit = year.replace_strict(oldest, default=None, return_dtype=pl.Int32)
        too_old = _counts & _retires & (completed_months(pl.col("birth_date"), _date) > limit)
        return pl.when(too_old).then(pl.lit(TOO_OLD))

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


def _on_record() -> pl.Expr:
    """Holds the second of two partial events that differ only in naming their scheme."""
    event = ["member", "date", "event", "share"]
    counting = _possible & (~_retires | (pl.col("share") < ONE))
    rank = pl.when("in_force").then(0).otherwise(pl.col("file") * 2 + _scheme.is_not_null())
    general, named = (
        pl.when(counting & (_scheme.is_null() == is_general)).then(rank).min().over(event)
        for is_general in (True, False)
    )
    beaten = rank > pl.when(_scheme.is_null()).then(named).otherwise(general)
    return pl.when(counting & beaten).then(pl.lit(ON_RECORD))


def _first_of(rows: pl.DataFrame, group: list[str]) -> pl.DataFrame:
    """In each group, the row that is in force, or else the earliest of the first file."""
    ranked = rows.sort(~pl.col("in_force"), "file", "date", "scheme").unique(group, keep="first")
    return ranked.select(*group, first_row="row", first_date="date")


def _with_deaths_compared(rows: pl.DataFrame) -> pl.DataFrame:
    deaths = _first_of(rows.filter(_possible, _dies), ["member"])
    cause = (
        pl.when(~_possible)
        .then("cause")
        .when(_dies & (pl.col("row") != pl.col("first_row")))
        .then(pl.lit(SECOND_DEATH))
        .when(_date > pl.col("first_date"))
        .then(pl.lit(AFTER_DEATH))
    )
    compared = rows.join(deaths, "member", "left", maintain_order="left").with_columns(cause=cause)
    return compared.drop("first_row", "first_date")
