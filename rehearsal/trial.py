"""What a rehearsal or a calibration holds fixed: the rules, and the years that are known."""

from dataclasses import dataclass

import polars as pl

from projections.future_careers import at_age, continued, not_before
from projections.future_rules import legal_age
from projections.outlook import Projection
from regimes.engine.facts import Facts
from regimes.rules import Rules


@dataclass(frozen=True)
class Trial:
    rules: Rules
    """With series up to the last retirement."""
    known_year: int
    """Facts count up to this year, and results are in its money."""
    pattern_year: int
    """Careers go on as in this year."""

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
