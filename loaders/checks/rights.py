"""Stated rights that their sender may not have meant."""

from fractions import Fraction

import polars as pl

from loaders.checks.arrival import Arrival, found, nothing
from loaders.kinds.base import EXISTED, was
from loaders.kinds.earnings import WORKING_AGE
from regimes.engine.series import CEILING, NO_LIMIT
from schema.money import CENTS, ONE, as_decimal, rounded

_pension, _scheme = pl.col("accrued_pension"), pl.col("scheme")
_CEILINGS_AT_MOST = 3


def large_fall(arrival: Arrival) -> pl.DataFrame:
    falls = 2 * _pension < was("accrued_pension")
    return found(
        arrival.changed.filter(EXISTED, falls, ~arrival.kind.withdrawn),
        "it lowers the rights in {} from {} to {}. Check that it is the whole yearly pension.",
        _scheme,
        as_decimal(was("accrued_pension")),
        as_decimal(_pension),
    )


def missed_rights(arrival: Arrival) -> pl.DataFrame:
    """The same figure under another scheme, or a 0 that withdraws nothing, beside stored rights."""
    if arrival.beside.is_empty():
        return nothing()
    pairs = arrival.rows.filter(~EXISTED).join(arrival.beside, "member")
    pairs = pairs.filter(pl.col("file") != pl.col("file_right"))
    copied = pairs.filter(_pension == pl.col("accrued_pension_right"))
    idle = pairs.filter(arrival.kind.withdrawn, pl.col("replaces").is_null())
    return pl.concat(
        [
            found(
                copied.unique("position"),
                "it adds to the same rights in {}. If it replaces them, state 0 for that scheme.",
                "scheme_right",
            ),
            found(
                idle.unique("position"),
                "it withdraws nothing. If it means the rights in {}, name that scheme.",
                "scheme_right",
            ),
        ]
    )


def implausible_rights(arrival: Arrival) -> pl.DataFrame:
    rows, opening = arrival.rows.filter(~arrival.kind.withdrawn), arrival.rules.opening_year
    born = arrival.in_force("members", "member, year(birth_date) as born")
    longest = (opening + 1 - pl.col("born") - WORKING_AGE).clip(0)
    overlong = rows.join(born, "member").filter(pl.col("service") > longest * ONE)
    too_long = found(
        overlong,
        f"a member born in {{}} cannot have had so many years of service by {opening}.",
        "born",
    )
    return pl.concat([too_long, _too_high(arrival, rows), _beside_another_career(arrival, rows)])


def _too_high(arrival: Arrival, rows: pl.DataFrame) -> pl.DataFrame:
    """A lost decimal mark, or a capital given as a pension."""
    limits = {}
    for name, scheme in arrival.rules.schemes.items():
        row = scheme.parameters.series.rows.get(arrival.rules.opening_year, {})
        if (ceiling := row.get(CEILING.name, NO_LIMIT)) != NO_LIMIT:
            limits[name] = rounded(_CEILINGS_AT_MOST * Fraction(ceiling), CENTS)
    limit = _scheme.replace_strict(limits, default=None, return_dtype=pl.Int64)
    return found(
        rows.filter(pl.col("accrued_pension") > limit),
        f"a pension of {{}} a year is over {_CEILINGS_AT_MOST} times the ceiling on pay. Check it.",
        as_decimal(pl.col("accrued_pension")),
    )


def _beside_another_career(arrival: Arrival, rows: pl.DataFrame) -> pl.DataFrame:
    """Rights in the wrong scheme would count on top of the years that they stand for."""
    if len(arrival.rules.schemes) == 1:
        return nothing()
    earlier = f"member in (from named) and year <= {arrival.rules.opening_year:d}"
    careers = arrival.store.frame(
        f"select distinct member, scheme from {arrival.store.in_force('earnings', earlier)} e "
        "join earnings_types t on t.id = e.type",
        named=rows.select("member").unique(),
    )
    key = ["member", "scheme"]
    stated = pl.concat([rows.select(key), arrival.beside.select(key)])
    unstated = careers.join(stated, key, "anti").group_by("member").agg(other=_scheme.min())
    return found(
        rows.join(careers, key, "anti").join(unstated, "member"),
        "these rights in {} count on top of the member's years in {}. Check the scheme.",
        *("scheme", "other"),
    )
