"""Typical careers: the first pensions of model members, under the old regime and each option."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from math import ceil
from pathlib import Path
from typing import NamedTuple

import polars as pl

from ledger.partition_frames import facts_in, read_facts
from ledger.recorded_rules import rules_in_force
from projections.future import Future, read_future
from projections.future_careers import continued
from projections.future_rules import last_series_year
from projections.outlook import Projection
from projections.retirement_ages import MONTHS, RetirementAges, latest_age, on_reaching
from regimes.engine.facts import Facts, completed_months
from regimes.engine.scheme import Scheme
from regimes.engine.series import PRICE_INDEX, REFERENCE_WAGE
from regimes.rules import Rules
from rehearsal.outcomes import OLD, all_in_old_regime
from rehearsal.sharing import CachedOldRegime, shared_pensions
from rehearsal.trial import trial_of
from schema.errors import Refused, suggestion
from schema.money import CENTS, as_decimal, overflow_refused, prorated, rounded
from schema.partitions import Partition
from schema.settings.transition import Option
from schema.store.reader import Store


class Career(NamedTuple):
    name: str
    wage: Fraction
    """Pay in every year at work, in average wages."""
    first_age: int
    gap: range = range(0)
    """The ages with no work."""


CAREERS = (
    Career("low earner", Fraction(1, 2), 21),
    Career("average earner", Fraction(1), 21),
    Career("high earner", Fraction(2), 21),
    Career("short career", Fraction(1), 21, range(46, 200)),
    Career("late start", Fraction(1), 30),
    Career("broken career", Fraction(1), 21, range(30, 40)),
)
EXPLAINED = (
    "Each is born on 1 January, works full time from 21, and has the single rate. Low, average and "
    "high earners get half, once and twice the average wage all their lives. The others get the "
    "average wage: the short career ends after 25 years, the late start is at 30, and the broken "
    "career lacks the ages 30 to 39. Their pay does not rise with age, so a final-salary formula "
    "gives them less than it gives members whose pay does."
)
NORMAL, LEGAL, EARLY = "normal age", "legal age", "earliest age"
_AGES_TODAY = (55, 40, 25)
_LATEST_BIRTH_AHEAD = 30
"""A model member may be born this many years after the last known year."""
_RATE_DECIMALS = 4
_EARNINGS = pl.Schema(
    {"member": pl.Int32, "year": pl.Int16, "scheme": pl.String, "cents": pl.Int64, "days": pl.Int16}
)


@dataclass(frozen=True)
class Typical:
    rules: Rules
    future: Future
    known_year: int
    """The careers are on record up to here, and amounts are in this year's money."""
    no_facts: Facts
    """Empty frames with the store's column types."""

    def births(self) -> list[int]:
        """Three generations that have yet to retire, and whose careers the series cover."""
        today = max(self.known_year, self.rules.opening_year)
        since = max(min(each.parameters.series.rows) for each in self.rules.schemes.values())
        years = ((today - age + 2) // 5 * 5 for age in _AGES_TODAY)
        return sorted({max(year, since - CAREERS[0].first_age) for year in years})

    def pensions(
        self, name: str | None = None, option: Option | None = None, births: Sequence[int] = ()
    ) -> pl.DataFrame:
        """A row per career, year of birth, age of leaving and option, in the scheme `name`."""
        name, births = name or next(iter(self.rules.schemes)), births or self.births()
        if name not in self.rules.schemes:
            raise Refused(f"There is no scheme '{name}'. {suggestion(name, self.rules.schemes)}")
        if option and (reason := self.rules.why_not(option)):
            raise Refused(f"{reason} Choose pure or combined.")
        options = [option] if option else self.rules.options
        known, assumptions = self.known_year, self.future.assumptions
        latest = latest_age(self.rules, assumptions)
        first = max(known, self.rules.opening_year) + 1
        for born in births:
            if not first - latest <= born <= known + _LATEST_BIRTH_AHEAD:
                raise Refused(
                    f"--born {born}: choose a year from {first - latest} to "
                    f"{known + _LATEST_BIRTH_AHEAD}, so that the career ends from {first} on."
                )
        last = max(births) + latest
        rules = self.future.rules(self.rules, known, last)
        scheme = rules.schemes[name]
        if (begins := min(births) + CAREERS[0].first_age) < min(scheme.parameters.series.rows):
            raise Refused(
                f"A career of somebody born in {min(births)} begins in {begins}, before "
                f"{scheme.parameters.series.file} does. Add those years, or choose a later --born."
            )
        with overflow_refused():
            cases = self._cases(scheme, RetirementAges(rules, assumptions, known, last), births)
            cases = cases.filter(pl.col("date").dt.year() >= first)
            pensions = self._projected(rules, scheme, cases, options)
        return _published(scheme, cases, pensions, known)

    def _facts(self, scheme: Scheme, cases: pl.DataFrame, through: int) -> Facts:
        """The careers up to `through`, or to each one's `date` of leaving."""
        series, full_year = scheme.parameters.series, scheme.parameters.full_year_days
        rows = []
        for member, number, born, leaves in cases.select("member", "number", "born", "date").rows():
            career = CAREERS[number]
            for year in range(born + career.first_age, min(through, leaves.year) + 1):
                months = MONTHS if year < leaves.year else leaves.month - 1
                if months and year - born not in career.gap:
                    part = Fraction(months, MONTHS)
                    cents = rounded(series[REFERENCE_WAGE, year] * career.wage * part, CENTS)
                    rows.append((member, year, scheme.name, cents, int(full_year * part)))
        earnings = pl.DataFrame(rows, _EARNINGS, orient="row")
        earnings = earnings.with_columns(assimilated=False, occupation=None)
        members = cases.select(
            "member",
            "birth_date",
            member_id=pl.col("member").cast(pl.String),
            career_start=pl.lit(None, pl.Int16),
        )
        schema = self.no_facts.earnings.schema
        return Facts(members, earnings.select(schema.names()).cast(schema), self.no_facts.events)

    def _cases(self, scheme: Scheme, ages: RetirementAges, births: Sequence[int]) -> pl.DataFrame:
        """member, number (of the career), born, birth_date, leaves and date."""
        people = pl.DataFrame(
            [(number, born) for number in range(len(CAREERS)) for born in sorted(set(births))],
            ["number", "born"],
            orient="row",
        ).with_columns(
            member=pl.int_range(1, pl.len() + 1, dtype=pl.Int32),
            birth_date=pl.date("born", 1, 1),
            date=date(ages.last_year + 1, 1, 1),
        )
        whole = self._facts(scheme, people, ages.last_year)
        normal = ages.normal_by_record(whole, ages.last_year).select("member", "normal")
        months = {
            EARLY: pl.lit(ceil(scheme.parameters.settings.earliest_age * MONTHS)),
            NORMAL: pl.col("normal"),
            LEGAL: ages.legal,
        }
        people = people.join(normal, "member")
        return (
            pl.concat(
                people.with_columns(leaves=pl.lit(name), date=on_reaching(age))
                for name, age in months.items()
            )
            .sort("member", maintain_order=True)
            .with_columns(member=pl.int_range(1, pl.len() + 1, dtype=pl.Int32))
        )

    def _projected(
        self, rules: Rules, scheme: Scheme, cases: pl.DataFrame, options: Sequence[Option]
    ) -> dict[str, pl.DataFrame]:
        facts = self._facts(scheme, cases, date.max.year)
        # The careers are whole already, so only the retirements are taken from their continuation.
        leaving = cases.select("member", "date")
        events = continued(self.no_facts, rules, self.known_year, leaving).events
        projection = Projection(replace(facts, events=events), rules, self.known_year)
        scheme = replace(scheme, old_regime=CachedOldRegime(scheme.old_regime))
        openings = {OLD: all_in_old_regime(projection.start(scheme, "progressive"))}
        openings |= {option: projection.start(scheme, option) for option in options}
        return shared_pensions(projection, scheme, openings)


class TypicalPensions(NamedTuple):
    rows: pl.DataFrame
    careers: Typical


def typical_of(folder: Path, store: Store, rules: Rules) -> Typical:
    """As a rehearsal has them or, with no careers on record, from the series' last year."""
    no_facts = facts_in(read_facts(store, Partition(0, -1)))
    if store.value(
        f"select 1 from {store.in_force('earnings')} where year <= ? limit 1",
        last_series_year(rules),
    ):
        trial = trial_of(folder, store, rules)
        return Typical(trial.on_file, trial.future, trial.known_year, no_facts)
    rules, year = rules_in_force(store, rules), last_series_year(rules)
    return Typical(rules, read_future(folder, rules.settings, rules, store, year), year, no_facts)


def _published(
    scheme: Scheme, cases: pl.DataFrame, pensions: dict[str, pl.DataFrame], today: int
) -> pl.DataFrame:
    series = scheme.parameters.series

    def wage(number: int, leaves: date) -> int:
        """A full year's pay in the year of leaving, in today's money."""
        real = series[REFERENCE_WAGE, leaves.year] / series[PRICE_INDEX, leaves.year]
        return max(rounded(real * series[PRICE_INDEX, today] * CAREERS[number].wage, CENTS), 1)

    wages = pl.Series(
        [wage(*case) for case in cases.select("number", "date").rows()], dtype=pl.Int64
    )
    cases, months = (
        cases.with_columns(wage=wages),
        completed_months(pl.col("birth_date"), pl.col("date")),
    )
    rate = prorated(pl.col("pension"), 10**_RATE_DECIMALS, pl.col("wage"))
    rows = pl.concat(
        cases.join(found.select("member", "pension"), "member").with_columns(option=pl.lit(option))
        for option, found in pensions.items()
    )
    return rows.sort("member", maintain_order=True).select(
        scheme=pl.lit(scheme.name),
        career=pl.col("number").replace_strict(dict(enumerate(each.name for each in CAREERS))),
        born="born",
        leaves="leaves",
        age=as_decimal(prorated(months, 100, MONTHS)),
        retirement_date="date",
        option="option",
        first_pension=as_decimal(pl.col("pension")),
        last_wage=as_decimal(pl.col("wage")),
        replacement_rate=as_decimal(rate, _RATE_DECIMALS),
    )
