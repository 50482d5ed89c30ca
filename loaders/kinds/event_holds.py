"""Why an event must wait, given the member's birth date and other events."""

from fractions import Fraction
from math import ceil

import polars as pl

from loaders.kinds.base import (
    birth_dates,
    first_cause,
    unknown_member,
)
from loaders.kinds.households import NOT_RETIRED, RATES_DIFFER, household_holds
from regimes.engine.facts import DEATH, HOUSEHOLD, RETIRE, completed_months
from regimes.rules import Rules
from schema.columns import Check
from schema.money import ONE
from schema.partitions import Partition
from schema.store.reader import Store

PARTNER = "partner"
_date, _event, _scheme = pl.col("date"), pl.col("event"), pl.col("scheme")
_retires, _dies = _event == RETIRE, _event == DEATH
_counts = pl.col("cancel").is_null()
_possible = _counts & pl.col("cause").is_null()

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
OWN_PARTNER = Check(
    PARTNER,
    "the partner is the member, under an id that has been merged",
    _counts & (pl.col(PARTNER) == pl.col("member")),
)
SECOND_DEATH = "a death is already on record: withdraw it first"
AFTER_DEATH = "the event is after the death on record"
ALREADY_RETIRED = "a full retirement is already on record: withdraw it first"
ON_RECORD = "the same event is already on record, with or without its scheme: withdraw one"
TOO_OLD = "the member would retire at an age past the life table's: check the birth date"
_ON_ITS_OWN = [unknown_member(~_counts), BEFORE_BIRTH, TOO_EARLY, UNKNOWN_PARTNER, OWN_PARTNER]
HOLDS = {check.cause: check.column for check in _ON_ITS_OWN} | dict.fromkeys(
    [SECOND_DEATH, AFTER_DEATH, ALREADY_RETIRED, ON_RECORD, TOO_OLD, NOT_RETIRED, RATES_DIFFER],
    "date",
)
"""The column to blame for each reason."""


def hold_reasons(rules: Rules, store: Store, partition: Partition, rows: pl.DataFrame) -> pl.Series:
    earliest = {
        name: ceil(Fraction(scheme.parameters.settings.earliest_age) * 12)
        for name, scheme in rules.schemes.items()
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
    rows = rows.with_columns(cause=pl.coalesce("cause", _too_old(rules, rows), _on_record()))
    rows = _with_late_retirements_held(rules, _with_deaths_compared(rows))
    if HOUSEHOLD in rows["event"]:
        rows = rows.update(household_holds(rows.filter(_possible), rules.schemes), "row")
    return rows["cause"]


def _too_old(rules: Rules, rows: pl.DataFrame) -> pl.Expr:
    """Such a retirement cannot be worked out, and would stop the run for everybody."""
    tables, year = rules.life_tables, _date.dt.year()
    years = rows.filter(_retires, year > rules.opening_year).select(year.unique())
    oldest = {
        each: 12 * tables.latest(each).oldest_age
        for each in years.to_series()
        if tables.covers(each)
    }
    limit = year.replace_strict(oldest, default=None, return_dtype=pl.Int32)
    too_old = _counts & _retires & (completed_months(pl.col("birth_date"), _date) > limit)
    return pl.when(too_old).then(pl.lit(TOO_OLD))


def _with_late_retirements_held(rules: Rules, rows: pl.DataFrame) -> pl.DataFrame:
    # Under some regimes a member who has drawn everything earns and draws again. The books take
    # over one pension in payment, however, so that holds only from the transition on.
    schemes = pl.DataFrame(
        {
            "each": list(rules.schemes),
            "is_final": [not each.regime.earns_after_retirement for each in rules.schemes.values()],
        }
    )
    retirements = (
        rows.filter(_possible, _retires)
        .join(schemes, how="cross")
        .filter(_scheme.is_null() | (_scheme == pl.col("each")))
        .filter(pl.col("is_final") | (_date.dt.year() <= rules.opening_year))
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
