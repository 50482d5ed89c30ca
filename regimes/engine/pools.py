"""Sharing a pot exactly among many members, so that one member's share can be recomputed alone.

Each member gets their share rounded down, and the largest remainders get one unit more. A
settlement keeps the pot, the total weight, and the last remainder and member to get that unit.
"""

import polars as pl

from schema.money import floor_share, ratio_factor, total

SETTLEMENTS = pl.Schema(
    {
        "scheme": pl.String,
        "year": pl.Int16,
        "pool": pl.String,
        "cohort": pl.Int32,
        "pot": pl.Int64,
        "total_weight": pl.Int64,
        "last_remainder": pl.Int64,
        "last_member_id": pl.String,
    }
)
WHOLE_SCHEME = 0
"""The cohort of a pot that is not split by cohort."""

_LARGEST_FACTOR = 9_000_000
_POOL = ["scheme", "year", "pool"]
_floor, _remainder = floor_share(pl.col("weight"), pl.col("pot"), pl.col("total_weight"))


class Unsettled(Exception):
    """Raised with one partition's claims, when a pool cannot be shared without all the others'."""

    def __init__(self, claims: pl.DataFrame) -> None:
        self.claims = claims


class Pools:
    def __init__(self, settlements: pl.DataFrame | None = None, *, sees_everyone: bool) -> None:
        self.settlements = SETTLEMENTS.to_frame() if settlements is None else settlements
        self._sees_everyone = sees_everyone

    def shares(
        self, scheme: str, year: int, pool: str, claims: pl.DataFrame, envelope: int = 0
    ) -> pl.DataFrame:
        """The `share` and `factor` of each row of `claims`: member_id, cohort, weight, gives.

        A cohort's pot is what its rows give, plus `envelope` for the cohort WHOLE_SCHEME.
        """
        key = {"scheme": scheme, "year": year, "pool": pool}
        if self.settlements.filter(**key).is_empty():
            labelled = claims.filter((pl.col("weight") != 0) | (pl.col("gives") != 0)).with_columns(
                **{name: pl.lit(value, SETTLEMENTS[name]) for name, value in key.items()}
            )
            header = pl.DataFrame([{**key, "cohort": WHOLE_SCHEME, "envelope": envelope}])
            complete = pl.concat([header, labelled], how="diagonal_relaxed")
            if not self._sees_everyone:
                raise Unsettled(complete)
            self.settlements = pl.concat([self.settlements, settle(complete)])
        settled = self.settlements.filter(pl.col("total_weight") > 0, **key)
        last = pl.col("last_remainder")
        one_more = (_remainder > last) | (
            (_remainder == last) & (pl.col("member_id") <= pl.col("last_member_id"))
        )
        printable = pl.col("pot") // pl.col("total_weight") < _LARGEST_FACTOR
        return claims.join(settled, "cohort", "left", maintain_order="left").select(
            share=(_floor + (one_more & (pl.col("weight") > 0)).fill_null(False)).fill_null(0),
            factor=ratio_factor(pl.when(printable).then("pot"), pl.col("total_weight")),
        )

    def unclaimed(self, scheme: str, year: int, pool: str) -> int:
        """What a settled pool held for cohorts in which nobody had any weight."""
        pots = self.settlements.filter(scheme=scheme, year=year, pool=pool, total_weight=0)
        return int(pots["pot"].sum())


def settle(claims: pl.DataFrame) -> pl.DataFrame:
    """One pool's settlement by cohort, from the claims of all its members."""
    pots = claims.group_by(*_POOL, "cohort").agg(
        pot=(total(pl.col("gives")) + pl.col("envelope").max().fill_null(0)).cast(pl.Int64),
        total_weight=total(pl.col("weight")).cast(pl.Int64),
    )
    left_over = pl.col("pot") - _floor.sum().over("cohort")
    lasts = (
        claims.filter(pl.col("weight") > 0)
        .join(pots.select("cohort", "pot", "total_weight"), "cohort")
        .with_columns(last_remainder=_remainder, left_over=left_over)
        .sort("last_remainder", "member_id", descending=[True, False])
        .filter(pl.int_range(1, pl.len() + 1).over("cohort") == pl.col("left_over"))
        .select("cohort", "last_remainder", last_member_id="member_id")
    )
    return pots.join(lasts, "cohort", "left").cast(SETTLEMENTS).sort("cohort")
