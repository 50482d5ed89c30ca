"""Rows that look meant to replace or withdraw a stored one, but have another key."""

import re

import polars as pl

from loaders.checks.arrival import Arrival, found, nothing
from loaders.kinds.base import EXISTED
from loaders.reader.vocabulary import folded
from loaders.reader.words import by_value
from schema.money import ONE, as_decimal

_LEGAL_FORMS = {
    *("nv", "sa", "bv", "srl", "sprl", "bvba", "vzw", "asbl", "cv", "sc", "cvba", "scrl", "vof"),
    *("snc", "sarl", "sas", "eurl", "ab", "gmbh", "ag", "ltd", "plc", "inc", "llc"),
}
_DAYS_APART = 62
"""Two partial retirements this close together are more likely one, with its date corrected."""

_cents, _days = pl.col("cents"), pl.col("days")


def _other(column: str) -> pl.Expr:
    return pl.col(f"{column}_right")


def _same(column: str) -> pl.Expr:
    return pl.col(column).eq_missing(_other(column))


def _others(arrival: Arrival, pairs: pl.DataFrame) -> pl.Series:
    """Names the stored row of each pair."""
    rows = pairs.select(id="other_id").join(arrival.beside, "id", maintain_order="left")
    return arrival.names.rows(arrival.kind, rows)


def _paired(
    arrival: Arrival, rows: pl.DataFrame, on: list[str], columns: list[str]
) -> pl.DataFrame:
    """Each row beside each stored one of another file. Within one file, both rows are meant."""
    stored = arrival.beside.select(*on, *columns, "file", other_id="id")
    pairs = rows.select("position", *on, *columns, "file").join(stored, on)
    # Unless the register has since shown that the file's two employers are one.
    joined = _same("job") & ~_same("employer") if "job" in columns else pl.lit(False)
    return pairs.filter(~_same("file") | joined)


def _company(employer: str) -> str:
    """ "Acme N.V." and "ACME" are one company."""
    words = [folded(word) for word in re.split(r"[\s,()]+", employer)]
    return "".join([word for word in words if word not in _LEGAL_FORMS] or words).lstrip("0")


def _earnings_pairs(arrival: Arrival, rows: pl.DataFrame) -> pl.DataFrame:
    columns = ["scheme", "assimilated", "grain", "period_number", "employer", "job"]
    columns += ["cents", "days"]
    pairs = _paired(arrival, rows, ["member", "year"], columns)
    own, other = (by_value(pairs[name], _company) for name in ("job", "job_right"))
    number, grain = (pl.col(name).cast(pl.Int32) for name in ("period_number", "grain"))
    other_number, other_grain = (
        _other("period_number").cast(pl.Int32),
        _other("grain").cast(pl.Int32),
    )
    return pairs.with_columns(
        alike=(own == other).fill_null(True),
        overlaps=((number - 1) * other_grain < other_number * grain)
        & ((other_number - 1) * grain < number * other_grain),
    )


def missed_earnings(arrival: Arrival) -> pl.DataFrame:
    if arrival.beside.is_empty():
        return nothing()
    pairs = _earnings_pairs(arrival, arrival.rows.filter(~EXISTED, ~arrival.kind.withdrawn))
    full_period = arrival.rules.settings.full_year_days // pl.col("grain").cast(pl.Int32)
    too_many_days = _days + _other("days") > full_period
    # Two real jobs can pay the same round sum, but then their days fit in the period.
    copied = _same("cents") & _same("days") & (too_many_days | (_cents % 5_000 != 0))
    near = too_many_days & _same("days") & ((_cents - _other("cents")).abs() * 10 < _cents)
    same_kind = _same("scheme") & _same("assimilated")
    respelt = same_kind & pl.col("alike") & ~(_same("job") & ~_same("grain"))
    reclassified = pl.col("alike") & (_same("scheme") | pl.col("job").is_not_null()) & near
    pairs = pairs.filter("overlaps", respelt | (_same("grain") & (copied | reclassified)))
    pairs = pairs.sort("other_id").unique("position", keep="first")
    if pairs.is_empty():
        return nothing()
    return found(
        pairs,
        "it adds to the year, but looks meant to replace {}, with pay of {}. Give it that row's "
        "employer, scheme, kind and period, or withdraw that row.",
        _others(arrival, pairs),
        as_decimal(_other("cents")).cast(pl.String).fill_null("an imputed amount"),
    )


def missed_earnings_withdrawal(arrival: Arrival) -> pl.DataFrame:
    """A 0 for a member with no stored years nearby is a declared 0, as in a first load."""
    if arrival.beside.is_empty():
        return nothing()
    rows = arrival.rows.filter(arrival.kind.withdrawn, pl.col("replaces").is_null())
    if rows.is_empty():
        return nothing()
    pairs = _earnings_pairs(arrival, rows)
    ranks = [~pl.col("overlaps"), ~pl.col("alike"), ~_same("scheme"), "other_id"]
    pairs = pairs.sort(ranks).unique("position", keep="first")
    next_period = _same("job") & _same("grain") & ~pl.col("overlaps")
    earlier = rows.join(arrival.beside, "member").filter(~_same("file"))
    alone = earlier.unique("position").join(pairs, "position", "anti")
    return pl.concat(
        [
            found(pairs, _MISSED, _others(arrival, pairs), mild=next_period),
            found(alone, "it withdraws nothing: the member has no row for {}.", "year", mild=True),
        ]
    )


_MISSED = "it withdraws nothing. If it means {}, give it that row's key."


def missed_event(arrival: Arrival) -> pl.DataFrame:
    rows = arrival.rows.filter(~EXISTED, ~arrival.kind.withdrawn)
    pairs = _paired(arrival, rows, ["member", "event"], ["date", "scheme", "share"])
    date, other = pl.col("date"), _other("date")
    swapped = (
        (date.dt.year() == other.dt.year())
        & (date.dt.day() == other.dt.month())
        & (date.dt.month() == other.dt.day())
    )
    close = ((date - other).dt.total_days().abs() <= _DAYS_APART) | swapped
    # A second full retirement or death is held whatever the checks say.
    pairs = pairs.filter(
        (pl.col("scheme") == _other("scheme")).fill_null(True),
        _other("share") < ONE,
        _same("date") | (close & _same("share")),
    ).unique("position")
    if pairs.is_empty():
        return nothing()
    return found(
        pairs,
        "it counts beside {}, but looks meant to replace it. Withdraw that event if so.",
        _others(arrival, pairs),
    )


def missed_event_withdrawal(arrival: Arrival) -> pl.DataFrame:
    rows = arrival.rows.filter(arrival.kind.withdrawn, pl.col("replaces").is_null())
    if rows.is_empty():
        return nothing()
    pairs = _paired(arrival, rows, ["member"], ["event", "date"])
    pairs = pairs.sort(~_same("event"), (pl.col("date") - _other("date")).abs())
    pairs = pairs.unique("position", keep="first")
    return pl.concat(
        [
            found(pairs, _MISSED, _others(arrival, pairs)),
            found(
                rows.join(pairs, "position", "anti"),
                "it withdraws nothing: the member has no event on record. Check the member_id.",
            ),
        ]
    )
