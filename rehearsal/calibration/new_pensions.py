"""What one year's new pensions cost, and the k and the replacement rate that keep that cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import polars as pl

from ledger.partition_frames import facts_in
from regimes.point_value.regime import REPLACEMENT_RATE
from regimes.rules import Rules
from regimes.variants import with_column, with_revaluation
from rehearsal.calibration.solver import Solution, neutral_value
from rehearsal.trial import Trial
from schema.money import overflow_refused
from schema.partitions import Frames, Runner
from schema.settings.transition import Option

_HIGHEST_COEFFICIENT = 10


@dataclass(frozen=True)
class Cost:
    """A partition's new pensions of one year in one scheme. With no option, by the old regime."""

    trial: Trial
    scheme: str
    year: int
    option: Option | None

    def __call__(self, frames: Frames) -> Frames:
        scheme = self.trial.rules.schemes[self.scheme]
        with overflow_refused():
            projection = self.trial.projection(facts_in(frames))
            accounts = projection.start(scheme, self.option or "progressive")
            if self.option is None:
                accounts = accounts.with_columns(new_share=pl.lit(0, pl.Int64))
            pensions = projection.pensions(scheme, accounts.filter(retired_year=self.year))
        own = pensions.filter(pl.col("nominal") > 0).join(frames["own"], "member", "semi")
        cost = own.select(pl.col("nominal").sum(), pl.col("at_face_value").any(), pl.len())
        return {"cost": cost}


@dataclass(frozen=True)
class NewPensions:
    """Those who retire from one scheme in one year."""

    trial: Trial
    scheme: str
    year: int
    inputs: Sequence[Frames]
    runner: Runner

    def totals(self, rules: Rules, option: Option | None = None) -> tuple[int, int, bool]:
        """The cost in the year's cents, the number of pensions, and whether at face value."""
        work = Cost(replace(self.trial, rules=rules), self.scheme, self.year, option)
        parts = pl.concat(each["cost"] for each in self.runner(work, self.inputs))
        return int(parts["nominal"].sum()), int(parts["len"].sum()), parts["at_face_value"].any()

    def correction_coefficient(self) -> Solution:
        def cost_at(coefficient: Decimal | None) -> int:
            return self.totals(with_revaluation(self.trial.rules, {self.scheme: coefficient}))[0]

        return neutral_value(
            "correction coefficient", cost_at, cost_at(None), Decimal(1), _HIGHEST_COEFFICIENT
        )

    def replacement_rate(self, option: Option) -> Solution:
        """One rate for every year from the opening on."""
        rules, column = self.trial.rules, REPLACEMENT_RATE

        def cost_at(rate: Decimal) -> int:
            tried = with_column(rules, self.scheme, column.name, rate, rules.opening_year)
            return self.totals(tried, option)[0]

        settings = rules.schemes[self.scheme].parameters.settings
        row = rules.schemes[self.scheme].parameters.series.row(rules.opening_year)
        start = Decimal(row.get(column.name, settings.single_rate))
        return neutral_value(
            "replacement rate", cost_at, self.totals(rules)[0], start, column.at_most
        )
