"""Whether the records are fit to migrate: held rows, career gaps and suspicious wages."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from reports import Figures, Section, Table
from reports.content import shown
from schema.money import as_decimal

_gap = pl.col("gap_years")


@dataclass(frozen=True)
class Quality:
    records: pl.LazyFrame
    suspicious: pl.LazyFrame
    held: pl.DataFrame
    """A row per held row: table, cause and member_id."""

    @cached_property
    def counts(self) -> dict[str, int]:
        has_held = pl.col("member_id").is_in(self.held["member_id"].drop_nulls().implode())
        troubles = {
            "With a row held": has_held,
            "With a career gap": _gap.fill_null(0) > 0,
            "With a suspicious wage": pl.col("has_suspicious"),
            "With no earnings at all": _gap.is_null() & ~pl.col("has_rights"),
        }
        counts = self.records.select(
            pl.len().alias("Members"),
            (~pl.any_horizontal(*troubles.values())).sum().alias("With a clean record"),
            **{name: test.sum() for name, test in troubles.items()},
        )
        return counts.collect().row(0, named=True)

    def section(self, listed: int) -> Section:
        counts = self.counts
        members = pl.DataFrame({"Record": list(counts), "Members": list(counts.values())})
        members = members.with_columns(Share=pl.col("Members") / counts["Members"])
        headline = {
            "of members have a clean record": shown(members["Share"][1], "percent"),
            "rows are held": shown(self.held.height, "count"),
            "members have a career gap": shown(counts["With a career gap"], "count"),
            "members have a suspicious wage": shown(counts["With a suspicious wage"], "count"),
        }
        return Section(
            "Is the data fit?",
            [
                Figures(headline),
                "A record is clean if it has earnings or stated rights, no row of it is held, no "
                "year is missing between its first and its last, and no wage stands out. A gap "
                "may be a real break or a lost declaration: either way it earns no pension.",
                Table("Records", members, {"Share": "percent"}),
                Table(
                    "Rows held, by cause",
                    self._held_by_cause(),
                    note="Held rows count nowhere in this report. "
                    "The command “pensionbook export held” lists them.",
                ),
                Table("Career gaps", self._gaps()),
                Table("Suspicious wages, by cause", self._suspicious_by_cause()),
                Table("Most suspicious wages", self._most_suspicious(listed), folded=True),
            ],
        )

    def _held_by_cause(self) -> pl.DataFrame:
        counted = self.held.group_by(File="table", Cause="cause").agg(Rows=pl.len())
        return counted.sort("Rows", "File", "Cause", descending=[True, False, False])

    def _gaps(self) -> pl.DataFrame:
        bands = {"1": (1, 1), "2 to 4": (2, 4), "5 to 9": (5, 9), "10 or more": (10, 1000)}
        counts = self.records.select(
            **{name: _gap.is_between(*ends).sum() for name, ends in bands.items()}
        )
        return counts.collect().unpivot(variable_name="Years missing", value_name="Members")

    def _suspicious_by_cause(self) -> pl.DataFrame:
        counted = self.suspicious.group_by(Cause="cause").agg(Rows=pl.len())
        return counted.sort("Rows", "Cause", descending=[True, False]).collect()

    def _most_suspicious(self, listed: int) -> pl.DataFrame:
        order = ["ratio", "member_id", "year", "cents"]
        return (
            self.suspicious.sort(order, descending=[True, False, False, False])
            .head(listed)
            .select(
                Member="member_id",
                Year="year",
                Earnings=as_decimal(pl.col("cents")),
                Days="days",
                **{"Times the usual pay": "ratio"},
            )
            .collect()
        )
