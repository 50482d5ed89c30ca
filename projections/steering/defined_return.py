"""Steering a defined return: the index of rights follows the latest growth on the books."""

from fractions import Fraction
from itertools import pairwise

import polars as pl

from projections.steering.evidence import PERSON, Evidence
from projections.steering.steering_model import Proposal, SteeringModel
from regimes.defined_return.actuarial import trend_growth, wage_bill_growth
from regimes.defined_return.regime import DefinedReturn
from regimes.defined_return.settings import CONTRIBUTION_RATE, CONTRIBUTORS_TREND, WAGE_BILL
from regimes.engine.scheme import Scheme
from regimes.engine.series import REFERENCE_WAGE
from schema.money import CENTS, Factor, times


class DefinedReturnSteering(SteeringModel):
    def __init__(self, scheme: Scheme) -> None:
        super().__init__(scheme)
        assert isinstance(scheme.regime, DefinedReturn)
        self.regime = scheme.regime

    def contribution(self, rows: pl.DataFrame, year: int) -> pl.Expr:
        return times(pl.col("wage"), Factor.of(self.series[CONTRIBUTION_RATE, year]))

    def propose(self, proposal: Proposal, evidence: Evidence) -> None:
        by_bill = self.regime.settings.indexation == "wage-bill"
        growth = (self._by_wage_bill if by_bill else self._by_average_wage)(proposal, evidence)
        last = proposal.year - 1
        before = proposal.step(f"Index G, {last}", self.regime.index(last), "1 at the opening")
        proposal.step(f"Index G, {proposal.year}", before * growth, "last year's × that growth")

    def _by_wage_bill(self, proposal: Proposal, evidence: Evidence) -> Fraction:
        year, last = proposal.year, proposal.year - 1
        earlier, later = (
            proposal.amount(
                f"Wages on the books, {each}",
                evidence.heads[each][self.scheme.name].wage_bill,
                "up to the ceiling",
            )
            for each in (last - 1, last)
        )
        before = self.series[WAGE_BILL, last]
        proposal.step(f"Wage bill, {last}", before, f"from {self.series.file}")
        bill, how = self.series[WAGE_BILL, year], "assumed: the books lack a year's wages"
        if earlier and later:
            bill, how = before * Fraction(later, earlier), "last year's × the books' latest growth"
        decimals = WAGE_BILL.decimals or CENTS
        bill = proposal.set(WAGE_BILL, f"Wage bill, {year}", bill, how, decimals)
        growth = wage_bill_growth(before, bill)
        proposal.step("Growth of the rights", growth - 1, "that of the wage bill")
        return growth

    def _by_average_wage(self, proposal: Proposal, evidence: Evidence) -> Fraction:
        year, span = proposal.year, evidence.rules.settings.steering.trend_years
        counts = {
            each: heads[self.scheme.name].contributors
            for each, heads in sorted(evidence.heads.items())
            if each >= year - 1 - span and heads[self.scheme.name].contributors
        }
        for each, people in counts.items():
            proposal.step(f"Contributors, {each}", Fraction(people, PERSON), "on the books", 0)
        changes = [Fraction(now, then) - 1 for then, now in pairwise(counts.values())]
        mean = Fraction(sum(changes), len(changes) or 1)
        trend = proposal.set(CONTRIBUTORS_TREND, "Their trend", mean, "the mean yearly change")
        wages = [self.series[REFERENCE_WAGE, each] for each in (year - 1, year)]
        proposal.step(f"Average wage, {year - 1}", wages[0], f"from {self.series.file}")
        proposal.step(f"Average wage, {year}", wages[1], "from the year's row")
        growth = trend_growth(wages[0], wages[1], trend)
        proposal.step("Growth of the rights", growth - 1, "that of the wage × (1 + trend) − 1")
        return growth

    def indicators(self, year: int, evidence: Evidence) -> dict[str, Fraction]:
        return {"rights_index": self.regime.index(year)}
