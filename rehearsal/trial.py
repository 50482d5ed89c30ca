"""What a rehearsal or a calibration holds fixed: the rules, the future and the known years."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import polars as pl

from ledger.recorded_rules import rules_in_force
from projections.annuities import Annuities
from projections.average_wage import wage_on_the_books, with_average_wages
from projections.future import Future, read_future
from projections.future_careers import continued
from projections.future_rules import last_series_year
from projections.outlook import Projection
from projections.retirement_ages import RetirementAges, latest_age
from regimes.engine.facts import Facts
from regimes.rules import Rules
from schema.errors import Refused
from schema.store.reader import Store

_COMPLETE_YEAR = 0.75
"""A last year with under this share of the days of the year before is still being declared."""
_YEARS_ASSUMED = 50
"""Pensions are paid long after the last retirement, so their indexation is assumed this far."""


@dataclass(frozen=True)
class Trial:
    on_file: Rules
    future: Future
    known_year: int
    """Facts count up to this year, and results are in its money."""
    pattern_year: int
    """Future careers repeat this year's days, and its pay grown with the average wage and age."""
    youngest: int
    """The latest year of birth."""

    @property
    def last_year(self) -> int:
        retired = self.youngest + latest_age(self.on_file, self.future.assumptions) + 1
        return max(retired, self.known_year + _YEARS_ASSUMED, self.on_file.settings.transition.year)

    @cached_property
    def rules(self) -> Rules:
        """Carried on to `last_year`."""
        return self.future.rules(self.on_file, self.known_year, self.last_year)

    def leaving(self, facts: Facts) -> pl.DataFrame:
        """Who retires when, where no retirement is on record."""
        ages = RetirementAges(self.rules, self.future.assumptions, self.known_year, self.last_year)
        known = facts.earnings.filter(pl.col("year") <= self.known_year)
        return ages.leaving(replace(facts, earnings=known), self.pattern_year)

    def projection(self, facts: Facts) -> Projection:
        rules, known = self.rules, self.known_year
        careers = continued(
            facts, rules, known, self.leaving(facts), self.pattern_year, self.future.pay
        )
        annuities = Annuities(rules, self.future.assumptions, known)
        return Projection(careers, rules, known, annuities=annuities)


def trial_of(folder: Path, store: Store, rules: Rules) -> Trial:
    rules = rules_in_force(store, rules)
    youngest = store.value(f"select year(max(birth_date)) from {store.in_force('members')}")
    if youngest is None:
        raise Refused("The fund has no members. Run `pensionbook load members FILE` first.")
    pattern_year = rules.settings.rehearsal.last_year or _last_complete_year(store, rules)
    # If the series reach the opening year, open on the facts alone, as a real `open` would.
    can_open = rules.opening_year <= last_series_year(rules)
    known_year = max(pattern_year, rules.opening_year) if can_open else pattern_year
    future = read_future(folder, rules.settings, rules, store, pattern_year)
    rules = with_average_wages(rules, wage_on_the_books(store, rules, pattern_year))
    return Trial(rules, future, known_year, pattern_year, youngest)


def _last_complete_year(store: Store, rules: Rules) -> int:
    years = store.rows(
        f"select year, sum(days) from {store.in_force('earnings')} "
        "where year <= ? group by year order by year desc limit 2",
        last_series_year(rules),
    )
    if not years and store.value(f"select 1 from {store.in_force('rights')} limit 1"):
        return rules.opening_year
    if not years:
        raise Refused(
            "The fund has no earnings in the years of its series, and no stated rights. "
            "Run `pensionbook load earnings FILE` or `pensionbook load rights FILE` first."
        )
    (last, days), (before, days_before) = years[0], years[-1]
    return int(before if days < _COMPLETE_YEAR * days_before else last)
