"""When a change of household must wait: it needs one pension, at one rate, to change."""

from collections.abc import Iterable

import polars as pl

from regimes.engine.facts import HOUSEHOLD, RETIRE
from schema.money import ONE

NOT_RETIRED = "a change of household needs a full retirement on or before its date"
RATES_DIFFER = "the member's retirements differ in household: correct one, or name the scheme"

_scheme = pl.col("scheme")


def household_holds(possible: pl.DataFrame, schemes: Iterable[str]) -> pl.DataFrame:
    """`row` and `cause` of the changes to hold, among events that nothing else holds."""
    each = possible.join(pl.DataFrame({"each": list(schemes)}), how="cross")
    each = each.filter(_scheme.is_null() | (_scheme == pl.col("each")))
    retirements = each.filter(event=RETIRE).select(
        "member", "each", since="date", rate="household", full=pl.col("share") == ONE
    )
    drawn = (
        each.filter(event=HOUSEHOLD)
        .join(retirements, ["member", "each"])
        .filter(pl.col("since") <= pl.col("date"))
        .with_columns(pl.col("full").any().over("row", "each"))
        .group_by("row")
        .agg(pl.col("full").all(), rates=pl.col("rate").n_unique())
    )
    cause = (
        pl.when(~pl.col("full").fill_null(False))
        .then(pl.lit(NOT_RETIRED))
        .when(pl.col("rates") > 1)
        .then(pl.lit(RATES_DIFFER))
    )
    changes = possible.filter(event=HOUSEHOLD).join(drawn, "row", "left")
    return changes.select("row", cause=cause).drop_nulls()
