"""What a rehearsal or a calibration holds fixed: the rules, and the years that are known."""

from dataclasses import dataclass

import polars as pl

from ledger.recorded_rules import rules_in_force
from projections.average_wage import wage_on_the_books, with_average_wages
from projections.future_careers import at_age, continued, not_before
from projections.future_rules import future_rules, last_series_year, legal_age
from projections.outlook import Projection
from regimes.engine.facts import Facts
from regimes.rules import Rules
from schema.errors import Refused
from schema.store.reader import Store

_COMPLETE_YEAR = 0.75
"""A last year with under this share of the days of the year before is still being declared."""


@dataclass(frozen=True)
class Trial:
    rules: Rules
    """Their series are extended to the year of the last retirement."""
    known_year: int
    """Facts count up to this year, and results are in its money."""
    pattern_year: int
    """Future careers repeat this year's days, and its pay grown with the average wage."""

    def leaving(self, members: pl.DataFrame) -> pl.DataFrame:
        """Who retires when, where no retirement is on record: at the legal age, or at once."""
        first = min(self.rules.settings.transition.year, self.known_year + 1)
        age = first - pl.col("birth_date").dt.year()
        in_reach = members.filter(age <= self.rules.settings.rehearsal.oldest_age)
        return not_before(at_age(in_reach, legal_age(self.rules)), first)

    def projection(self, facts: Facts) -> Projection:
        leaving = self.leaving(facts.members)
        careers = continued(facts, self.rules, self.known_year, leaving, self.pattern_year)
        return Projection(careers, self.rules, self.known_year)


def trial_of(store: Store, rules: Rules) -> Trial:
    rules = rules_in_force(store, rules)
    youngest = store.value(f"select year(max(birth_date)) from {store.in_force('members')}")
    if youngest is None:
        raise Refused("The fund has no members. Run `pensionbook load members FILE` first.")
    pattern_year = rules.settings.rehearsal.last_year or _last_complete_year(store, rules)
    # If the series reach the opening year, open on the facts alone, as a real `open` would.
    can_open = rules.opening_year <= last_series_year(rules)
    known_year = max(pattern_year, rules.opening_year) if can_open else pattern_year
    last_year = max(youngest + legal_age(rules), known_year + 1, rules.settings.transition.year)
    rules = with_average_wages(rules, wage_on_the_books(store, rules, pattern_year))
    return Trial(future_rules(rules, last_year), known_year, pattern_year)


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
