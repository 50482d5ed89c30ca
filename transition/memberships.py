"""Memberships: each member's first year in a scheme, origin, and share w of the new regime."""

import polars as pl

from regimes.engine.facts import DEATH, EARLIER_RETIREE, ENTRANT, INCUMBENT, RETIRE
from regimes.engine.lookups import first_of_each_member
from schema.errors import Refused
from schema.money import ONE, Factor
from schema.settings.transition import Option, TransitionSettings

MEMBERSHIP = ["member", "scheme"]
"""The columns that identify one."""
MEMBERSHIPS = pl.Schema(
    {
        "member": pl.Int32,
        "scheme": pl.String,
        "first_year": pl.Int16,
        "new_share": pl.Int64,
        "origin": pl.String,
    }
)


def incumbent_share(option: Option, transition: TransitionSettings) -> pl.Expr:
    """The new regime's share w for a career begun before the transition. Reads birth_year."""
    if option != "mixed":
        return pl.lit(0 if option == "progressive" else ONE, pl.Int64)
    if not transition.bands:
        raise Refused("The mixed option needs age bands. Add transition.bands to fund.toml.")
    age = transition.opening_year - pl.col("birth_year")
    youngest, *older = transition.bands
    share = pl.lit(Factor.of(youngest.new_share).units, pl.Int64)
    for band in older:
        share = pl.when(age >= band.from_age).then(Factor.of(band.new_share).units).otherwise(share)
    return share


def memberships_of(
    members: pl.DataFrame,
    careers: dict[str, pl.DataFrame],
    events: pl.DataFrame,
    rights: pl.DataFrame,
    option: Option,
    transition: TransitionSettings,
) -> pl.DataFrame:
    """A row per member and scheme with a career year, stated rights or a stated pension."""
    before = events.filter(pl.col("year") < transition.year)
    retirements = before.filter(event=RETIRE)
    stated = retirements.drop_nulls("pension").select(
        "member",
        scheme=pl.col("scheme").fill_null(next(iter(careers))),
        first_year=pl.col("year").cast(pl.Int16),
    )
    first_years = pl.concat(
        first_of_each_member(career).select("member", scheme=pl.lit(scheme), first_year="year")
        for scheme, career in careers.items()
    )
    held = rights.filter(pl.col("scheme").is_in(list(careers))).select(
        "member", "scheme", first_year=pl.lit(transition.opening_year, pl.Int16)
    )
    if not (stated.is_empty() and held.is_empty()):
        first_years = pl.concat([first_years, stated, held]).group_by("member", "scheme").min()
        first_years = first_years.sort("scheme", "member")

    def among(some: pl.DataFrame) -> pl.Expr:
        return pl.col("member").is_in(some["member"].implode())

    retired = among(retirements)
    has_past = among(first_years.filter(pl.col("first_year") < transition.year))
    return (
        first_years.filter(~among(before.filter(event=DEATH)))
        .join(members.select("member", "birth_year"), "member", maintain_order="left")
        .with_columns(retired=retired, has_past=has_past)
        .select(
            "member",
            "scheme",
            "first_year",
            new_share=pl.when("retired")
            .then(0)
            .when("has_past")
            .then(incumbent_share(option, transition))
            .otherwise(ONE),
            origin=pl.when("retired")
            .then(pl.lit(EARLIER_RETIREE))
            .when("has_past")
            .then(pl.lit(INCUMBENT))
            .otherwise(pl.lit(ENTRANT)),
        )
        .cast(MEMBERSHIPS)
    )


def with_newcomers(
    existing: pl.DataFrame,
    members: pl.DataFrame,
    careers: dict[str, pl.DataFrame],
    events: pl.DataFrame,
    rights: pl.DataFrame,
    option: Option,
    transition: TransitionSettings,
) -> pl.DataFrame:
    """`existing`, followed by the memberships of those who have begun in a scheme since."""
    first_rows = {scheme: first_of_each_member(career) for scheme, career in careers.items()}
    newcomers = pl.concat(
        rows["member"].filter(
            ~rows["member"].is_in(existing.filter(scheme=scheme)["member"].implode())
        )
        for scheme, rows in first_rows.items()
    )
    is_new = pl.col("member").is_in(newcomers.implode())
    theirs = {scheme: rows.filter(is_new) for scheme, rows in first_rows.items()}
    found = memberships_of(
        members.filter(is_new),
        theirs,
        events.filter(is_new),
        rights.filter(is_new),
        option,
        transition,
    )
    known = existing.filter(is_new)
    return pl.concat([existing, found.join(known, ["member", "scheme"], "anti")])
