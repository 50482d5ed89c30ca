"""Steering a defined return: the index of rights follows the latest growth on the books."""

from fractions import Fraction
from itertools import pairwise

import polars as pl

from projections.steering.balance_sheet import contribution_asset, years_still_to_pay
from projections.steering.evidence import PERSON, Evidence
from projections.steering.steering_model import Proposal, SteeringModel
from regimes.defined_return.actuarial import trend_growth, wage_bill_growth
from regimes.defined_return.regime import DefinedReturn
from regimes.defined_return.settings import (
    CONTRIBUTION_RATE,
    CONTRIBUTORS_TREND,
    CORRECTION,
    WAGE_BILL,
)
from regimes.engine.scheme import Scheme
from regimes.engine.series import REFERENCE_WAGE
from schema.money import CENTS, Factor, rounded, times

_LARGEST_CORRECTION = Fraction(5, 100)


class DefinedReturnSteering(SteeringModel):
    def __init__(self, scheme: Scheme) -> None:
        super().__init__(scheme)
        assert isinstance(scheme.regime, DefinedReturn)
        self.regime = scheme.regime
        self._ratios: dict[int, Fraction] = {}

    def rights_growth(self, year: int) -> Fraction:
        return self.regime.growth(year)

    def new_pension_growth(self, year: int) -> Fraction:
        return self.regime.growth(year) / (1 + Fraction(self.regime.settings.front_loading))

    def contribution(self, rows: pl.DataFrame, year: int) -> pl.Expr:
        return times(pl.col("wage"), Factor.of(self.series[CONTRIBUTION_RATE, year]))

    def capital(self, year: int) -> pl.Expr:
        price, shift = Factor.of(self.regime.unit_price(year)), CENTS - self.regime.balance.decimals
        return times(times(pl.col("balance"), price, shift=shift), pl.col("new_share"))

    def owed_by_birth(self, evidence: Evidence) -> dict[int, Fraction]:
        """What accounts, old rights and pensions will cost. Those who die early cost nothing."""
        year, settings = evidence.year, self.regime.settings
        table, pivot = self.scheme.parameters.life_tables.latest(year), int(settings.pivot_age)
        youngest = table.nearest_age(0)
        alive, at_pivot = table.survival(youngest), table.nearest_age(pivot) - youngest
        years_paid = years_still_to_pay(table, pivot, settings.front_loading) + Fraction(1, 2)
        owed = {}
        held = evidence.holdings[self.scheme.name]
        for born, capital, rights, pensions in held.select(
            "birth_year", "capital", "old_rights", "financed"
        ).rows():
            now = alive[min(max(year - born - youngest, 0), at_pivot)]
            reaching = Fraction(alive[at_pivot]) / Fraction(now or 1)
            owed[born] = (capital + rights * years_paid) * reaching
            if pensions:
                owed[born] += pensions * years_still_to_pay(
                    table, year - born, settings.front_loading
                )
            owed[born] = Fraction(rounded(owed[born]))
        return owed

    def _correction(self, proposal: Proposal, evidence: Evidence) -> Fraction:
        """Spread the gap between assets and liability over the years, through the index."""
        years, label = evidence.rules.settings.steering.correction_years, "Correction of the index"
        if CORRECTION.name in proposal.stated:
            return proposal.set(CORRECTION, label, 1, "")
        if not years or not evidence.holdings[self.scheme.name]["contributions"].sum():
            return Fraction(1)
        settings = self.regime.settings
        asset = contribution_asset(
            proposal, evidence, self.scheme, int(settings.pivot_age), settings.front_loading
        )
        reserve = proposal.amount(
            "Buffer fund", evidence.reserves[self.scheme.name], "steering.reserve, or --reserve"
        )
        owed = max(sum(self.owed_by_birth(evidence).values()), 1)
        owed = proposal.amount(
            "Liability", owed, "accounts, old rights and pensions, by the life table"
        )
        ratio = proposal.step(
            "Balance ratio", Fraction(asset + reserve, owed), "assets / liability", 4
        )
        self._ratios[proposal.year] = ratio
        step = min(max((ratio - 1) / years, -_LARGEST_CORRECTION), _LARGEST_CORRECTION)
        how = f"1 + (ratio − 1) / {years}, by {float(_LARGEST_CORRECTION):.0%} at most"
        return proposal.set(CORRECTION, label, 1 + step, how, 6)

    def propose(self, proposal: Proposal, evidence: Evidence) -> None:
        by_bill = self.regime.settings.indexation == "wage-bill"
        growth = (self._by_wage_bill if by_bill else self._by_average_wage)(proposal, evidence)
        growth *= self._correction(proposal, evidence)
        last = proposal.year - 1
        before = proposal.step(f"Index G, {last}", self.regime.index(last), "1 at the opening")
        proposal.step(
            f"Index G, {proposal.year}",
            before * growth,
            "last year's × that growth, with any correction",
        )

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
        ratio = {"balance_ratio": self._ratios[year]} if year in self._ratios else {}
        return {"rights_index": self.regime.index(year), **ratio}
