"""A statement's date. Its estimates offer no retirement before that day.

An edition keeps the day of its first issue, so time alone never makes a replacement due.
"""

from dataclasses import dataclass
from datetime import date

import polars as pl


@dataclass(frozen=True)
class Dating:
    days: pl.DataFrame
    """member, `dated` and `after_run`: the run in which release 1.0 issued the edition, or 0."""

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
        """Leave out the `facts` that predate an edition of release 1.0, which did not show them."""
        known = facts.join(self.days, "member").filter(pl.col("run") > pl.col("after_run"))
        return known.select(facts.columns)
