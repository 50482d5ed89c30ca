"""The day from which a statement speaks: it offers no retirement before it.

An edition keeps the day of its first issue, so time alone never makes a replacement due.
"""

from dataclasses import dataclass
from datetime import date

import polars as pl


@dataclass(frozen=True)
class Dating:
    days: pl.DataFrame
    """member, `dated`, and the run after which `counted` facts count."""

    @classmethod
    def as_issued(cls, members: pl.DataFrame, editions: pl.DataFrame, today: date) -> "Dating":
        """An edition of release 1.0 has no day, and stands until a later fact changes it."""
        dated, run = pl.col("dated"), pl.col("run")
        return cls(
            members.join(editions, "member", "left").select(
                "member",
                dated=pl.when(run.is_null()).then(today).otherwise(dated),
                after_run=pl.when(dated.is_null()).then(run).fill_null(0),
            )
        )

    def counted(self, facts: pl.DataFrame) -> pl.DataFrame:
        """Of facts that release 1.0 did not state, those that a member's statement takes in."""
        known = facts.join(self.days, "member").filter(pl.col("run") > pl.col("after_run"))
        return known.select(facts.columns)
