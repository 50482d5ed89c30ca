"""The figures that steering rests on: head counts, holdings and the dependency ratio."""

from dataclasses import dataclass, field
from decimal import localcontext
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from projections.steering.population import Population
from regimes.engine.annuities import PRECISE
from regimes.engine.life_table import LifeTable
from regimes.rules import Rules
from schema.errors import Refused
from schema.money import CENTS, rounded
from schema.settings.steering import SteeringRule

PERSON = 10**6
"""People are counted in millionths, because a cohort's survivors are an expected number."""
WHOLE_FUND = ""
"""The scheme name of the whole fund's totals, in which a member of several schemes counts once."""


class Heads(NamedTuple):
    """Workers and pensioners are those of 31 December; contributors earned at any time."""

    workers: int
    pensioners: int
    new_pensioners: int
    contributors: int
    wage_bill: int
    workers_wages: int


class Dependency(NamedTuple):
    ratio: Fraction
    source: str


@dataclass
class Evidence:
    """The books up to a year's end. A projection adds to it year by year."""

    rules: Rules
    rule: SteeringRule
    population: Population | None
    year: int = 0
    heads: dict[int, dict[str, Heads]] = field(default_factory=dict)
    holdings: dict[str, pl.DataFrame] = field(default_factory=dict)
    """By scheme, for `year`: the sums by birth year that `census` gives."""
    reserves: dict[str, int] = field(default_factory=dict)
    _least_dependency: Fraction = Fraction(0)

    def start(self, heads: pl.DataFrame, holdings: pl.DataFrame, reserve: Fraction) -> None:
        """Take in the books. Schemes share the fund's reserve by their wage bills."""
        self.add(heads, holdings)
        settings = self.rules.settings.steering
        bills = {
            name: self.heads[self._with_workers(self.year)][name].wage_bill
            for name in self.rules.schemes
        }
        left, whole = rounded(reserve, CENTS), sum(bills.values())
        for name, bill in bills.items():
            self.reserves[name] = rounded(Fraction(left * bill, whole or 1))
            left, whole = left - self.reserves[name], whole - bill
        if min(map(self._counted_at_end, (self.year - 1, self.year))) < settings.young_below:
            table = self.rules.life_tables.latest(self.year)
            self._least_dependency = stationary_dependency(
                table, settings.working_age, settings.pension_age
            )

    def add(self, heads: pl.DataFrame, holdings: pl.DataFrame) -> None:
        for year, scheme, *counts in heads.select("year", "scheme", *Heads._fields).rows():
            self.heads.setdefault(year, {})[scheme] = Heads(*counts)
        self.year = max(self.heads)
        self.holdings = {name: holdings.filter(scheme=name) for name in self.rules.schemes}

    @property
    def counts_population(self) -> bool:
        return self.population is not None and self.rules.settings.steering.dependency != "books"

    @property
    def is_young(self) -> bool:
        return self._least_dependency > 0 and not self.counts_population

    def dependency(self, year: int) -> Dependency:
        """D, pensioners per worker: in the population in `year`, or in the fund as it begins."""
        settings = self.rules.settings.steering
        young, old = settings.working_age, settings.pension_age
        if self.population and self.counts_population:
            retired = self.population.from_age(old, year)
            working = self.population.between(young, old, year)
            return Dependency(
                retired / working,
                f"{rounded(retired):,} aged {old} and over / {rounded(working):,} aged {young} to "
                f"{old - 1}, from {self.population.file}",
            )
        if (counted := self._counted_at_end(year - 1)) < self._least_dependency:
            why = "the fund is too young to tell"
            source = f"years lived from {old} / from {young} to {old}, by the life table: {why}"
            return Dependency(self._least_dependency, source)
        when = self._with_workers(year - 1)
        heads = self.heads[when][WHOLE_FUND]
        return Dependency(
            counted,
            f"{heads.pensioners // PERSON:,} pensioners / {heads.workers // PERSON:,} workers "
            f"on the books at the end of {when}",
        )

    def _counted_at_end(self, year: int) -> Fraction:
        heads = self.heads[self._with_workers(year)][WHOLE_FUND]
        return Fraction(heads.pensioners, heads.workers)

    def _with_workers(self, year: int) -> int:
        """`year`, or the nearest one whose earnings are on the books."""
        years = [each for each, heads in self.heads.items() if heads[WHOLE_FUND].workers]
        if not years:
            raise Refused(
                f"Nobody is at work from {min(self.heads)} to {self.year}, so nothing pays for the "
                "pensions. Load those years' earnings, and run `pensionbook post`."
            )
        return max((each for each in years if each <= year), default=min(years))


@lru_cache(maxsize=256)
def stationary_dependency(table: LifeTable, working_age: int, pension_age: int) -> Fraction:
    """Pensioners per worker where the same number is born every year."""
    first = min(table.nearest_age(working_age), pension_age - 1)
    with localcontext(PRECISE):
        lived = [
            (now + then) / 2 for now, then in pairwise(table.survival(table.nearest_age(first)))
        ]
        working, retired = sum(lived[: pension_age - first]), sum(lived[pension_age - first :])
    return Fraction(retired) / (
        Fraction(working) * Fraction(pension_age - working_age, pension_age - first)
    )
