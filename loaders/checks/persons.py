"""Rows about another person than their id says, and one person under two ids."""

from collections.abc import Callable

import polars as pl

from loaders.checks.arrival import Arrival, found, nothing
from loaders.checks.people import KEYS, hashed, keys_of, plain_name, plain_number
from loaders.kinds.base import stated, was
from loaders.reader.dates import ORDERS, dates

MARKS: dict[str, Callable[[pl.Expr], pl.Expr]] = {
    "name": plain_name,
    "birth_date": pl.Expr.to_physical,
    "national_id": plain_number,
}


def _changes(column: str) -> pl.Expr:
    """Filling a column in, emptying it or respelling it does not make another person."""
    return (MARKS[column](pl.col(column)) != MARKS[column](was(column))).fill_null(False)


def id_reused(arrival: Arrival) -> pl.DataFrame:
    rows = arrival.changed.filter(pl.sum_horizontal(map(_changes, MARKS)) >= 2)
    if rows.is_empty():
        return nothing()
    columns = (pl.when(_changes(name)).then(pl.lit(name)) for name in MARKS)
    return found(
        rows,
        "it changes {} at once, so it may be another person than member {} of {}. A new person "
        "needs an id of their own.",
        pl.concat_str(columns, separator=" and ", ignore_nulls=True),
        arrival.names.members(rows["member"]),
        arrival.names.places(rows["was file"], rows["was line"]),
    )


def wrong_member(arrival: Arrival) -> pl.DataFrame:
    """Rows whose own national number or birth date is not that of the member whom they name."""
    number, born = stated("national_id"), stated("birth_date")
    given = [name for name in (number, born) if name in arrival.rows]
    if not given:
        return nothing()
    rows = arrival.rows.select("position", "member", *given).with_columns(
        pl.lit(None, pl.String).alias(name) for name in (number, born) if name not in given
    )
    known = arrival.in_force("members", "member, birth_date, national_id")
    strangers = rows.filter(pl.any_horizontal(pl.col(number, born).is_not_null())).join(
        known, "member", "anti"
    )
    return pl.concat(
        [_contradicted(arrival, rows.join(known, "member")), _not_yet_known(arrival, strangers)]
    )


def _not_yet_known(arrival: Arrival, rows: pl.DataFrame) -> pl.DataFrame:
    """A row that waits as a fact would lose the columns that it is to be compared by."""
    if (
        rows.is_empty()
        or arrival.rules.settings.controls.levels.get("other-person", "hold") != "hold"
    ):
        return nothing()
    rows = rows.with_columns(number=hashed(plain_number(pl.col(stated("national_id")))))
    owners = arrival.people.having("number", rows["number"]).rename({"member": "owner"})
    rows = rows.join(owners.unique("number"), "number", "left")
    owner = "Its national number is that of member " + arrival.names.members(rows["owner"]) + "."
    return found(
        rows, "unknown member. {}", owner.fill_null("It loads once a members row agrees with it.")
    )


def _contradicted(arrival: Arrival, rows: pl.DataFrame) -> pl.DataFrame:
    number, born = stated("national_id"), stated("birth_date")
    # The column is only a check, so either order of day and month will do.
    readings = [pl.lit(dates(rows[born], order)) for order in ORDERS]
    rows = rows.with_columns(
        number=hashed(plain_number(pl.col(number))),
        own_number=hashed(plain_number(pl.col("national_id"))),
        other_birth=pl.any_horizontal(each.is_not_null() for each in readings)
        & ~pl.any_horizontal(each.eq_missing(pl.col("birth_date")) for each in readings),
    )
    unconfirmed = pl.col("number").ne_missing(pl.col("own_number"))
    rows = rows.filter(pl.col("other_birth") | unconfirmed)
    owners = arrival.people.having("number", rows.filter(unconfirmed)["number"])
    rows = rows.join(owners.rename({"member": "owner"}).unique("number"), "number", "left")
    other_number = (pl.col("number") != pl.col("own_number")) | pl.col("owner").is_not_null()
    rows = rows.filter(pl.col("other_birth") | other_number)
    if rows.is_empty():
        return nothing()
    owner = ", but that of member " + arrival.names.members(rows["owner"])
    return found(
        rows,
        "its {} is not that of member {}{}. Correct the member_id, or else the members row.",
        pl.when(other_number).then(pl.lit("national number")).otherwise(pl.lit("birth date")),
        arrival.names.members(rows["member"]),
        owner.fill_null(""),
        other_member="owner",
    )


def same_person(arrival: Arrival) -> pl.DataFrame:
    """Of two arriving rows that match, only the second is reported."""
    changed = arrival.changed.filter(
        pl.any_horizontal(pl.col(name).ne_missing(was(name)) for name in MARKS)
    )
    is_changed = pl.col("position").is_in(changed["position"].implode())
    rows = arrival.rows.filter(~pl.col("existed") | is_changed)
    keys = keys_of(rows).with_columns(rows["position"])
    matches = []
    for key in KEYS:
        stored = arrival.people.having(key, keys[key]).join(keys, "member", "anti")
        every = pl.concat([stored, keys.select("member", key).drop_nulls()])
        firsts = every.unique(key, keep="first").rename({"member": "other"})
        pairs = keys.join(firsts, key).filter(pl.col("member") != pl.col("other"))
        matches.append(pairs.with_columns(key=pl.lit(key)))
    pairs = pl.concat(matches).unique("position", keep="first", maintain_order=True)
    if pairs.is_empty():
        return nothing()
    own, other = (arrival.names.members(pairs[name]) for name in ("member", "other"))
    return found(
        pairs,
        "member {} has the same {} as member {}. If they are one person, run `pensionbook merge "
        "{} {}`, with the id that stays last.",
        own,
        pl.col("key").replace(KEYS, ["national number", "name and birth date"]),
        *(other, other, own),
        other_member="other",
    )
