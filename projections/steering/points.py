"""Steering the points and account regimes.

The reference career N comes first. The replacement rate δ, the contribution rate π and the
sustainability coefficient β then follow from N and from D, the pensioners per worker.
"""

from fractions import Fraction
from functools import lru_cache
from itertools import count

from projections.steering.evidence import Evidence
from projections.steering.steering_model import Proposal, SteeringModel, figure
from regimes.engine.life_table import LifeTable
from regimes.engine.series import REFERENCE_WAGE
from regimes.point_value.regime import (
    REFERENCE_CAREER,
    REPLACEMENT_RATE,
    SUSTAINABILITY,
    PointValueRegime,
)
from schema.errors import Refused
from schema.settings.steering import SteeringRule

_CAREER_DECIMALS = 4


@lru_cache(maxsize=256)
def career_with(retired_per_year_worked: Fraction, table: LifeTable, start_age: int) -> Fraction:
    """The career length N at which e(start_age + N) / N equals `retired_per_year_worked`.

    e is the life expectancy. It is linear between whole ages, so the result is exact.
    """

    def excess(years: int) -> Fraction:
        return table.expectancy(start_age + years) - retired_per_year_worked * years

    youngest = max(table.nearest_age(start_age) - start_age, 0)
    years = next(each for each in count(youngest) if excess(each + 1) <= 0)
    return years + excess(years) / (excess(years) - excess(years + 1))


def replacement_rate(
    rule: SteeringRule, rate: Fraction, dependency_before: Fraction, dependency: Fraction
) -> Fraction:
    """δ once D has moved, where the budget π = δ × D holds before and after."""
    if rule == "defined-benefit":
        return rate
    if rule == "defined-contribution":
        return rate * dependency_before / dependency
    ratio = musgrave_ratio(rate, rate * dependency_before)
    return ratio / (1 + ratio * dependency)


def musgrave_ratio(rate: Fraction, contribution_rate: Fraction) -> Fraction:
    """M = δ/(1 − π): a pension against a wage net of contributions."""
    if contribution_rate >= 1:
        raise Refused(
            f"Musgrave's rule needs a net wage, and π = δ × D is {figure(contribution_rate, 4)}. "
            "Count D in a population (steering.population), or choose another rule."
        )
    return rate / (1 - contribution_rate)


_HOW = {
    "defined-benefit": "defined benefit: δ stays",
    "defined-contribution": "defined contribution: last year's π / D",
    "musgrave": "Musgrave: M / (1 + M × D)",
}


class PointsSteering(SteeringModel):
    def rights_growth(self, year: int) -> Fraction:
        regime = self.scheme.regime
        assert isinstance(regime, PointValueRegime)
        return regime.point_value(year) / regime.point_value(year - 1)

    def new_pension_growth(self, year: int) -> Fraction:
        if (sustainability := self.series.optional(SUSTAINABILITY, year)) is None:
            return self.rights_growth(year)
        wages = self.series[REFERENCE_WAGE, year] / self.series[REFERENCE_WAGE, year - 1]
        return wages * sustainability

    def propose(self, proposal: Proposal, evidence: Evidence) -> None:
        year, last = proposal.year, proposal.year - 1
        career = self.propose_career(proposal, evidence)
        before = proposal.step(f"Pensioners per worker D, {last}", *evidence.dependency(last))
        now = proposal.step(f"Pensioners per worker D, {year}", *evidence.dependency(year))
        if not before or not now:
            raise Refused(f"There are no pensioners to steer by in {year}. Check the population.")
        old_rate = self.series[REPLACEMENT_RATE, last]
        proposal.step(f"Replacement rate δ, {last}", old_rate, f"from {self.series.file}")
        proposal.step(f"Contribution rate π, {last}", old_rate * before, "δ × D")
        if evidence.rule == "musgrave":
            ratio = musgrave_ratio(old_rate, old_rate * before)
            proposal.step("Musgrave ratio M", ratio, f"δ / (1 − π) of {last}")
        rate = proposal.set(
            REPLACEMENT_RATE,
            f"Replacement rate δ, {year}",
            replacement_rate(evidence.rule, old_rate, before, now),
            _HOW[evidence.rule],
        )
        proposal.step(f"Contribution rate π, {year}", rate * now, "δ × D")
        change = rate / career / (old_rate / self.series[REFERENCE_CAREER, last]) - 1
        self._propose_sustainability(proposal, evidence, change)

    def propose_career(self, proposal: Proposal, evidence: Evidence) -> Fraction:
        """N keeps the share of adult life that retirement had when N was last set."""
        year, tables = proposal.year, self.scheme.parameters.life_tables
        start_age = evidence.rules.settings.steering.career_start_age
        career, since = self.series[REFERENCE_CAREER, year - 1], year - 1
        while since > evidence.rules.opening_year and tables.covers(since - 1):
            if self.series[REFERENCE_CAREER, since - 1] != career:
                break
            since -= 1
        then, now, age = tables.latest(since), tables.latest(year), start_age + career
        proposal.step(f"Reference career N, {year - 1}", career, f"as it has been since {since}")
        how = "N stays, as there is no newer life table"
        if now is not then:
            for label, table in (("then", then), ("now", now)):
                source = f"{table.file} for {table.year}"
                proposal.step(f"Life left at {figure(age)}, {label}", table.expectancy(age), source)
            retired = then.expectancy(age)
            share = retired / (career + retired)
            proposal.step("Retirement's share of adult life", share, "e / (N + e), then")
            career = career_with(retired / career, now, start_age)
            how = f"keeps that share, for a career from age {start_age}"
        label = f"Reference career N, {year}"
        return proposal.set(REFERENCE_CAREER, label, career, how, _CAREER_DECIMALS)

    def _propose_sustainability(
        self, proposal: Proposal, evidence: Evidence, exact_change: Fraction
    ) -> None:
        share = evidence.rules.settings.steering.pensioners_share
        change = proposal.step("Change in δ/N", exact_change, "this year's / last year's − 1")
        label, coefficient = "Sustainability coefficient β", 1 + Fraction(share) * change
        in_use = SUSTAINABILITY.name in self.series.row(proposal.year)
        if in_use or share != 1:
            proposal.set(SUSTAINABILITY, label, coefficient, f"1 + {share} × that change")
        else:
            how = "1 + that change: pensions follow the point value, so the series needs no β"
            proposal.step(label, coefficient, how)

    def indicators(self, year: int, evidence: Evidence) -> dict[str, Fraction]:
        rate, career = self.series[REPLACEMENT_RATE, year], self.series[REFERENCE_CAREER, year]
        before = self.series[REPLACEMENT_RATE, year - 1] / self.series[REFERENCE_CAREER, year - 1]
        return {
            "reference_career": career,
            "replacement_rate": rate,
            "contribution_rate": rate * evidence.dependency(year).ratio,
            "sustainability": self.series.optional(SUSTAINABILITY, year) or rate / career / before,
        }
