"""The events file: retirements, changes of household, deaths, and what a regime adds."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property

import polars as pl

from loaders.kinds.base import (
    PERSON_COLUMNS,
    UNKNOWN_MEMBER,
    FactKind,
    KeyFinder,
    amount_checks,
)
from loaders.kinds.event_holds import HOLDS, PARTNER, hold_reasons
from loaders.kinds.meanings import Meanings
from loaders.kinds.members import MEMBER_ID
from regimes.engine.facts import DEATH, HOUSEHOLD, RETIRE
from schema.columns import Check, Column, TableSpec
from schema.money import FACTOR_DECIMALS, ONE, as_decimal, without_trailing_zeros
from schema.partitions import Partition
from schema.store.reader import Store
from schema.store.writer import Run

_date, _event, _scheme = pl.col("date"), pl.col("event"), pl.col("scheme")
_retires, _dies = _event == RETIRE, _event == DEATH
_changes = _event == HOUSEHOLD
_counts = pl.col("cancel").is_null()
_stated_share = pl.col("share").fill_null("1").cast(pl.Decimal(38, FACTOR_DECIMALS), strict=False)


def _about_partner(check: Check) -> bool:
    """Such a check must wait until a partner that the file lacks is taken from the stored row."""
    return set(check.fails.meta.root_names()) == {"event", PARTNER}


class Events(FactKind):
    table = "events"
    identity = ("member", "scheme", "date", "event")
    values = ("share", "household", "pension", "partner", "terms", "cancel")
    holds = HOLDS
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
        return hold_reasons(self.rules, store, partition, rows)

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
