"""What each underpin would add to each member's first pension, under every option."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from projections.outlook import Projection, to_money_of
from regimes.engine.household import households
from regimes.engine.lookups import by_case
from regimes.engine.scheme import Scheme
from regimes.engine.underpin import floor_factor, is_protected
from rehearsal.sharing import shared_pensions
from schema.money import times

UNDERPINS = {"past-rights": "past_rights_top_up", "old-regime": "old_regime_top_up"}
"""Each with the name of its column."""

_retired_year = pl.col("retired_year")


def top_ups(
    projection: Projection,
    scheme: Scheme,
    openings: Mapping[str, pl.DataFrame],
    pensions: Mapping[str, pl.DataFrame],
    staying: pl.DataFrame,
) -> dict[str, pl.DataFrame]:
    """By option: member and the columns of UNDERPINS, against the pension with no underpin.

    A floor is the same under every option, so none of them needs a projection of its own.
    `staying` is the opening under the old regime, with the first `pension` that it leads to.
    """
    transition = scheme.parameters.transition
    if transition.underpin != "none":
        pensions = shared_pensions(_without_underpin(projection, scheme), scheme, openings)
    floors = _floors(projection, scheme, staying)
    return {
        option: opening.select("member", protected=is_protected(transition))
        .join(pensions[option].select("member", "pension"), "member")
        .join(floors, "member")
        .select(
            "member",
            (pl.col(UNDERPINS.values()) - pl.col("pension")).clip(0) * pl.col("protected"),
        )
        for option, opening in openings.items()
    }


def _without_underpin(projection: Projection, scheme: Scheme) -> Projection:
    transition = scheme.parameters.transition.model_copy(update={"underpin": "none"})
    parameters = replace(scheme.parameters, transition=transition)
    return projection.on(replace(projection.sheets[scheme.name], parameters=parameters))


def _floors(projection: Projection, scheme: Scheme, staying: pl.DataFrame) -> pl.DataFrame:
    """Each floor in today's money, at the household of the end of the year of retirement."""
    parameters = scheme.parameters
    rows = (
        households(projection.sheets[scheme.name].events)
        .select("member", "year", "family")
        .join(staying, "member", maintain_order="left")
        .filter(pl.col("year") == _retired_year)
        .unique("member", keep="last")
    )

    def factor(family: bool, year: int) -> object:
        return floor_factor(parameters, family, parameters.transition.opening_year, year)

    earned = times(pl.col("old_rights"), by_case(rows, ["family", "retired_year"], factor))
    maximum = by_case(rows, ["retired_year"], scheme.old_regime.maximum_award)
    deflator = to_money_of(projection.today, scheme, rows["retired_year"])
    return rows.select(
        "member",
        past_rights_top_up=times(pl.min_horizontal(earned, maximum), deflator),
        old_regime_top_up="pension",
    )
