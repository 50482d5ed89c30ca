"""The comparison with the legacy system, as a pass or fail and as a section of the report."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import polars as pl

from regimes.rules import Rules
from rehearsal.legacy.differences import DIFFERENT, MATCHED, RESULTS
from reports import Figures, Section, Table
from reports.content import shown
from schema.money import as_decimal

DIAGNOSED = 20_000
"""A cause is sought for this many differences, the largest."""


@dataclass(frozen=True)
class Reconciliation:
    rows: pl.DataFrame
    rules: Rules

    @cached_property
    def counts(self) -> dict[str, int]:
        return {result: int((self.rows["result"] == result).sum()) for result in RESULTS}

    @property
    def unmatched(self) -> int:
        return self.rows.height - self.counts[MATCHED]

    @property
    def allowed(self) -> int:
        return int(Fraction(self.rules.settings.rehearsal.max_unmatched) * self.rows.height)

    @property
    def passed(self) -> bool:
        return self.unmatched <= self.allowed

    @property
    def verdict(self) -> str:
        return (
            f"The check against the legacy system {'passes' if self.passed else 'fails'}: "
            f"{self.unmatched:,} of {self.rows.height:,} pensions do not match, "
            f"and the limit is {self.allowed:,}."
        )

    def differences(self) -> pl.DataFrame:
        """Every row that does not match, the largest first."""
        return self.rows.filter(pl.col("result") != MATCHED).select(
            "member_id",
            "scheme",
            "result",
            as_decimal(pl.col("ours", "legacy", "difference")),
            pl.col("cause").alias("likely_cause"),
            "line",
        )

    def section(self) -> Section:
        settings = self.rules.settings
        causes = (
            self.rows.filter(result=DIFFERENT)
            .group_by(
                pl.col("cause")
                .str.replace(r"(, such as|: we have nothing).*", "")
                .fill_null("none found")
                .alias("Likely cause")
            )
            .agg(Pensions=pl.len(), Difference=as_decimal(pl.col("difference").sum()))
            .sort("Pensions", "Likely cause", descending=[True, False])
        )
        largest = self.differences().head(settings.rehearsal.listed).drop("line")
        largest = largest.rename(
            lambda name: name.removesuffix("_id").replace("_", " ").capitalize()
        )
        results = pl.DataFrame({"Result": RESULTS, "Pensions": list(self.counts.values())})
        return Section(
            "Against the legacy system",
            [
                f"{self.verdict} Both sides are the old regime's pension earned by the end of "
                f"{self.rules.opening_year}, and match within {settings.rehearsal.tolerance} "
                f"{settings.currency}. “There” is the legacy system.",
                Figures({name: shown(count, "count") for name, count in self.counts.items()}),
                Table("Legacy pensions by result", results, folded=True),
                Table(
                    "Differences by likely cause",
                    causes,
                    note=f"A cause is sought for the {DIAGNOSED:,} largest differences.",
                ),
                Table("Largest differences", largest, note="differences.csv has all of them."),
            ],
        )
