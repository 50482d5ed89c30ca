"""Steering purchased points. Their prices are negotiated, so this only follows the trends."""

from fractions import Fraction

import polars as pl

from projections.steering.evidence import Evidence
from projections.steering.steering_model import Proposal, SteeringModel
from regimes.purchased_points.regime import PurchasedPoints
from regimes.purchased_points.settings import CALL_RATE, PURCHASE_PRICE, SERVICE_VALUE
from schema.money import Factor, times


class PurchasedPointsSteering(SteeringModel):
    def rights_growth(self, year: int) -> Fraction:
        return self.series[SERVICE_VALUE, year] / self.series[SERVICE_VALUE, year - 1]

    def covered_pay(self, rows: pl.DataFrame, year: int) -> pl.Expr:
        """All earnings, since the contribution bands reach far above the ceiling."""
        return pl.col("earnings")

    def contribution(self, rows: pl.DataFrame, year: int) -> pl.Expr:
        assert isinstance(self.scheme.regime, PurchasedPoints)
        call_rate = Factor.of(self.series.or_default(CALL_RATE, year, 1))
        return times(self.scheme.regime.buying_contribution(rows, year), call_rate)

    def propose(self, proposal: Proposal, evidence: Evidence) -> None:
        year, series = proposal.year, self.series
        for column, label, how in (
            (PURCHASE_PRICE, "Purchase price", "follows the average wage"),
            (SERVICE_VALUE, "Service value", "follows prices"),
        ):
            proposal.step(f"{label}, {year - 1}", series[column, year - 1], f"from {series.file}")
            proposal.set(column, f"{label}, {year}", series[column, year], how)
        paid = series[PURCHASE_PRICE, year] * series.or_default(CALL_RATE, year, 1)
        how = "service value / (purchase price × call rate)"
        proposal.step("Pension bought by 1 paid in", series[SERVICE_VALUE, year] / paid, how)
