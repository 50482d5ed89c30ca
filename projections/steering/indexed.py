"""Steering an indexed plan: next year's rates follow prices or wages, as its settings say."""

from fractions import Fraction

import polars as pl

from projections.steering.evidence import Evidence
from projections.steering.steering_model import Proposal, SteeringModel
from regimes.engine.series import PRICE_INDEX, REFERENCE_WAGE
from regimes.indexed.settings import CONTRIBUTION_RATE, INDEXATION, REVALUATION, IndexedSettings
from schema.money import Factor, times

_RATE_DECIMALS = 5
_GROWTH = {
    "prices": (PRICE_INDEX, "Growth of prices"),
    "wages": (REFERENCE_WAGE, "Growth of the average wage"),
}


class IndexedSteering(SteeringModel):
    def rights_growth(self, year: int) -> Fraction:
        return 1 + self.series[REVALUATION, year]

    def new_pension_growth(self, year: int) -> Fraction:
        rate = self.series.optional(INDEXATION, year)
        return self.rights_growth(year) if rate is None else 1 + rate

    def contribution(self, rows: pl.DataFrame, year: int) -> pl.Expr:
        rate = self.series.or_default(CONTRIBUTION_RATE, year, 0)
        return times(pl.col("wage"), Factor.of(rate))

    def propose(self, proposal: Proposal, evidence: Evidence) -> None:
        if not proposal.for_the_books:
            return  # A projection's rows have these rates already, with its scenario's changes.
        year, settings = proposal.year, self.scheme.parameters.settings
        assert isinstance(settings, IndexedSettings)
        rates = [(REVALUATION, settings.revaluation_follows, settings.revaluation_margin)]
        if INDEXATION.name in self.series.row(year):
            rates.append((INDEXATION, settings.indexation_follows, settings.indexation_margin))
        followed = {follows for _, follows, _ in rates}
        growth = {
            name: proposal.step(
                label,
                self.series[column, year] / self.series[column, year - 1] - 1,
                f"from {year - 1} to {year}",
                _RATE_DECIMALS,
            )
            for name, (column, label) in _GROWTH.items()
            if name in followed
        }
        for column, follows, margin in rates:
            how = f"growth of {follows} + {margin}" if follows in growth else "a fixed rate"
            rate = growth.get(follows, Fraction(0)) + Fraction(margin)
            proposal.set(column, f"{column.name.capitalize()}, {year}", rate, how)

    def notices(self) -> list[str]:
        if CONTRIBUTION_RATE.name in self.series.row(max(self.series.rows)):
            return []
        return [
            f"{self.series.file} has no contribution_rate, so nothing is paid in and the reserve "
            "shows only what the pensions cost. Add that column, or give it in a scenario."
        ]
