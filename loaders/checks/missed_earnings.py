"""Earnings that look meant to replace or withdraw a stored one, but have another key."""

import re
from collections.abc import Iterator

import polars as pl

from loaders.checks.arrival import Arrival, found, nothing
from loaders.checks.pairs import (
    WITHDRAWS_NOTHING,
    joined_in_parts,
    others_named,
    paired,
    same,
    theirs,
)
from loaders.facts.history import History
from loaders.kinds.amounts import JOB
from loaders.kinds.base import EXISTED
from loaders.reader.vocabulary import folded
from loaders.reader.words import by_value
from schema.money import as_decimal

_LEGAL_FORMS = {
    *("nv", "sa", "bv", "srl", "sprl", "bvba", "vzw", "asbl", "cv", "sc", "cvba", "scrl", "vof"),
    *("snc", "sarl", "sas", "eurl", "ab", "gmbh", "ag", "ltd", "plc", "inc", "llc"),
}
_ROUND_SUM = 5_000

_cents, _days, _file = pl.col("cents"), pl.col("days"), pl.col("file")
_SAME_KIND = same("scheme") & same("assimilated")


def _company(employer: str) -> str:
    """The name without its legal form, so that Acme N.V. and ACME are one company."""
    words = [folded(word) for word in re.split(r"[\s,()]+", employer)]
    return "".join([word for word in words if word not in _LEGAL_FORMS] or words).lstrip("0")


def _earnings_pairs(arrival: Arrival, rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    on = ["member", "year"]
    columns = ["scheme", "assimilated", "grain", "period_number", "employer", "job", "company"]
    columns += ["cents", "days"]
    # A row with no employer is like any other, so it goes to the front of a crowd.
    stored = arrival.beside.join(rows, on, "semi").sort(pl.col("job").is_not_null(), "id")
    rows, stored = (
        each.with_columns(company=by_value(each["job"], _company))
        for each in (rows.join(stored, on, "semi"), stored)
    )
    number, grain = (pl.col(name).cast(pl.Int32) for name in ("period_number", "grain"))
    other_number, other_grain = (
        theirs("period_number").cast(pl.Int32),
        theirs("grain").cast(pl.Int32),
    )
    for pairs in paired(rows, stored, on, columns, [["company"], ["cents", "days"]]):
        yield pairs.with_columns(
            alike=(pl.col("company") == theirs("company")).fill_null(True),
            overlaps=((number - 1) * other_grain < other_number * grain)
            & ((other_number - 1) * grain < number * other_grain),
        )


def _too_many_days(arrival: Arrival) -> pl.Expr:
    """Whether a pair has more days than its period."""
    full_period = arrival.rules.settings.full_year_days // pl.col("grain").cast(pl.Int32)
    return _days + theirs("days") > full_period


def _pay_within(percent: int) -> pl.Expr:
    return same("days") & ((_cents - theirs("cents")).abs() * 100 < percent * _cents)


def _is_one_wage(arrival: Arrival) -> pl.Expr:
    """Whether a pair is almost surely one wage under two keys."""
    meanings, alike, named = arrival.meanings, pl.col("alike"), pl.col("job").is_not_null()
    too_many_days = _too_many_days(arrival)
    # Mixed periods for the very same job are held anyway.
    respelt = _SAME_KIND & alike & ~(same("job") & ~same("grain"))
    misses_its_base = meanings.under("difference") & alike & ~(_SAME_KIND & same("job"))
    reclassified = alike & (same("scheme") | named) & too_many_days & _pay_within(10)
    scheme_left_out = (
        meanings.lacks("scheme") & named & same("job") & ~same("scheme") & too_many_days
    )
    # Two real jobs can pay the same round sum, but the days that they state then fit together.
    overfull = too_many_days & (alike | ~meanings.lacks("days"))
    copied = same("cents") & same("days") & (overfull | (_cents % _ROUND_SUM != 0))
    return respelt | misses_its_base | (same("grain") & (reclassified | scheme_left_out | copied))


def missed_earnings(arrival: Arrival) -> pl.DataFrame:
    if arrival.beside.is_empty():
        return nothing()
    rows = arrival.rows.filter(~EXISTED, ~arrival.kind.withdrawn)
    may_be_one = _SAME_KIND & same("grain") & _too_many_days(arrival) & _pay_within(2)
    pairs = pl.concat(
        part.filter("overlaps")
        .with_columns(mild=~_is_one_wage(arrival).fill_null(False))
        .filter(~pl.col("mild") | may_be_one)
        .sort("mild", "other_id")
        .unique("position", keep="first")
        for part in _earnings_pairs(arrival, rows)
    )
    if pairs.is_empty():
        return nothing()
    return found(
        pairs,
        "it adds to the year, but looks meant for {}, with pay of {}. Give it that row's employer, "
        "scheme, kind and period; or, if both are right, accept or dismiss this.",
        others_named(arrival, pairs),
        as_decimal(theirs("cents")).cast(pl.String).fill_null("an imputed amount"),
        mild=pl.col("mild"),
    )


def respelt_in_one_file(arrival: Arrival) -> pl.DataFrame:
    """Two spellings of one employer in one file, with more days between them than fit."""
    if arrival.rows["job"].null_count() == arrival.rows.height:
        return nothing()
    spellings = pl.concat([arrival.rows["job"].unique(), arrival.beside["job"].unique()]).unique()
    companies = by_value(spellings, _company)
    ambiguous = spellings.filter(companies.is_duplicated() & companies.is_not_null())
    if ambiguous.is_empty():
        return nothing()
    key = ["member", "year", "slot", "file"]
    columns = [*key, "line", "job", "days", "grain"]
    every = pl.concat(
        [arrival.rows.select(*columns, "position"), arrival.beside.select(columns)], how="diagonal"
    )
    rows = every.filter(pl.col("job").is_in(ambiguous.implode()))
    rows = rows.with_columns(company=by_value(rows["job"], _company))
    pairs = pl.concat(
        part.filter(pl.col("line") > theirs("line"), _too_many_days(arrival))
        .sort(theirs("line"))
        .unique("position", keep="first")
        for part in joined_in_parts(rows.drop_nulls("position"), rows, [*key, "company"])
    )
    return found(
        pairs,
        "it adds to line {}, which spells the employer as {}. Spell them alike, or discard one.",
        *(theirs("line"), theirs("job")),
    )


def missed_running_total(arrival: Arrival) -> pl.DataFrame:
    """A running total takes off only its own key's periods, and only running totals adjust it."""
    if arrival.beside.is_empty() or arrival.rows["grain"].max() == 1:
        return nothing()
    is_running = arrival.meanings.under("year-to-date")
    number, other_number = pl.col("period_number"), theirs("period_number")
    rows = arrival.rows.filter(~EXISTED, ~arrival.kind.withdrawn)
    if not arrival.meanings.any(lambda meaning: meaning.amounts == "year-to-date"):
        last = arrival.beside.group_by("member", "year").agg(last=number.max())
        rows = rows.join(last, ["member", "year"]).filter(number < pl.col("last"))
    stored = arrival.beside.join(rows, ["member", "year"], "semi")
    running = stored["id"].filter(
        arrival.meanings.stored(arrival.store, stored)["amounts"] == "year-to-date"
    )
    came_running = pl.col("other_id").is_in(running.implode())
    pairs = pl.concat(
        part.filter("alike", _SAME_KIND, same("grain"))
        .filter(
            (is_running & ~same("job") & (other_number < number))
            | (came_running & ~(is_running & same("job")) & (other_number > number))
        )
        .sort("other_id")
        .unique("position", keep="first")
        for part in _earnings_pairs(arrival, rows)
    )
    pairs = _without_those_sent_first(arrival, pairs)
    if pairs.is_empty():
        return nothing()
    return found(
        pairs,
        "it would count twice with {}, as one is a running total that includes the other. Give "
        "both the same employer, and --amounts year-to-date.",
        others_named(arrival, pairs),
    )


def _without_those_sent_first(arrival: Arrival, pairs: pl.DataFrame) -> pl.DataFrame:
    """A held period that was sent before its job's running total is taken off that total."""
    late = pairs.filter(same("job"))
    if late.is_empty():
        return pairs
    history = History(arrival.store, arrival.kind, late, arrival.meanings.loading)
    running = history.lines.filter("counts", history.meanings.under("year-to-date"))
    first = late.with_columns(own=pl.coalesce(arrival.meanings.origin(), "file")).join(
        running.select(*JOB, "sent_in", later="period_number"), JOB, nulls_equal=True
    )
    first = first.filter(
        pl.col("later") == theirs("period_number"), pl.col("own") < pl.col("sent_in")
    )
    return pairs.join(first, "position", "anti")


def missed_earnings_withdrawal(arrival: Arrival) -> pl.DataFrame:
    """A 0 for a member with no stored years nearby is a declared 0, as in a first load."""
    if arrival.beside.is_empty():
        return nothing()
    rows = arrival.rows.filter(
        arrival.kind.withdrawn,
        pl.col("replaces").is_null(),
        arrival.meanings.under("total", "lines"),
    )
    if rows.is_empty():
        return nothing()
    ranks = [~pl.col("overlaps"), ~pl.col("alike"), ~same("scheme"), "other_id"]
    pairs = pl.concat(
        part.sort(ranks).unique("position", keep="first") for part in _earnings_pairs(arrival, rows)
    )
    next_period = same("job") & same("grain") & ~pl.col("overlaps")
    files = arrival.beside.group_by("member").agg(first=_file.min(), last=_file.max())
    earlier = rows.join(files, "member").filter(
        (_file != pl.col("first")) | (_file != pl.col("last"))
    )
    alone = earlier.join(pairs, "position", "anti")
    return pl.concat(
        [
            found(pairs, WITHDRAWS_NOTHING, others_named(arrival, pairs), mild=next_period),
            found(alone, "it withdraws nothing: the member has no row for {}.", "year", mild=True),
        ]
    )
