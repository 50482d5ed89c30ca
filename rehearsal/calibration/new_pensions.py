"""What some years' new pensions cost, and the k and the replacement rate that keep that cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from ledger.partition_frames import facts_in
from projections.future_rules import last_series_year
from projections.solver import HIGHEST_COEFFICIENT, Solution, neutral_value
from regimes.engine.facts import DEATH, RETIRE
from regimes.point_value.regime import REPLACEMENT_RATE
from regimes.rules import Rules
from regimes.variants import with_column, with_revaluation
from rehearsal.outcomes import all_in_old_regime
from rehearsal.partitions import by_cohort, partition_inputs
from rehearsal.trial import Trial
from schema.money import ONE, overflow_refused, total
from schema.partitions import Frames, Runner, selections
from schema.settings.transition import Option
from schema.store.reader import Store

_year = pl.col("date").dt.year()


class Totals(NamedTuple):
    cost: int
    pensions: int
    at_face_value: bool


@dataclass(frozen=True)
class Cost:
    """A runner's work: the cost of a partition's new pensions. No option means the old regime."""

    trial: Trial
    scheme: str
    years: range
    option: Option | None
    for_life: bool

    def __call__(self, frames: Frames) -> Frames:
        scheme = self.trial.rules.schemes[self.scheme]
        with overflow_refused():
            projection = self.trial.projection(facts_in(frames))
            accounts = projection.start(scheme, self.option or "progressive")
            if self.option is None:
                accounts = all_in_old_regime(accounts)
            retiring = pl.col("retired_year").is_between(self.years[0], self.years[-1])
            pensions = projection.pensions(scheme, accounts.filter(retiring))
        own = pensions.filter(pl.col("nominal") > 0).join(frames["own"], "member", "semi")
        # Several years' pensions add up only in one year's money.
        cost = "present_value" if self.for_life else "pension" if self.years[1:] else "nominal"
        return {"cost": own.select("at_face_value", cost=cost)}


@dataclass(frozen=True)
class NewPensions:
    """Those who retire from one scheme in some years."""

    trial: Trial
    scheme: str
    years: range
    for_life: bool
    inputs: Sequence[Frames]
    runner: Runner

    def totals(self, rules: Rules | None = None, option: Option | None = None) -> Totals:
        """Under `rules` in place of those on file."""
        trial = replace(self.trial, on_file=rules) if rules else self.trial
        work = Cost(trial, self.scheme, self.years, option, self.for_life)
        rows = pl.concat(each["cost"] for each in self.runner(work, self.inputs))
        cost = rows.select(total(pl.col("cost"))).item()
        return Totals(int(cost or 0), rows.height, rows["at_face_value"].any())

    def correction_coefficient(self) -> Solution:
        def cost_at(coefficient: Decimal | None) -> int:
            return self.totals(
                with_revaluation(self.trial.on_file, {self.scheme: coefficient})
            ).cost

        return neutral_value(
            "correction coefficient", cost_at, cost_at(None), Decimal(1), HIGHEST_COEFFICIENT
        )

    def replacement_rate(self, option: Option) -> Solution:
        """The budget-neutral rate. It holds from the opening until any steering takes over."""
        rules, column = self.trial.on_file, REPLACEMENT_RATE
        since = min(rules.opening_year, last_series_year(rules))

        def cost_at(rate: Decimal) -> int:
            return self.totals(
                with_column(rules, self.scheme, column.name, rate, since), option
            ).cost

        parameters = rules.schemes[self.scheme].parameters
        start = Decimal(
            parameters.series.row(since).get(column.name, parameters.settings.single_rate)
        )
        return neutral_value("replacement rate", cost_at, self.totals().cost, start, column.at_most)


def retirement_years(store: Store, trial: Trial, scheme: str) -> pl.DataFrame:
    """member and year, on record or assumed, of the scheme's retirements from the transition on."""
    found = []
    for frames in partition_inputs(store, by_cohort(store)):
        facts = facts_in(frames)
        earned = facts.earnings.filter(pl.col("cents") > 0, pl.col("year") <= trial.known_year)
        members = pl.concat(
            each.filter(scheme=scheme).select("member") for each in (earned, facts.rights)
        )
        events = facts.events.filter(
            _year <= trial.known_year, pl.col("scheme").fill_null(scheme) == scheme
        )
        retired = events.filter(event=RETIRE, share=ONE).select("member", "date")
        gone = pl.concat([retired, events.filter(event=DEATH).select("member", "date")])
        dates = pl.concat([retired, trial.leaving(facts).join(gone, "member", "anti")])
        found.append(dates.join(members, "member", "semi").join(frames["own"], "member", "semi"))
    years = pl.concat(found).select("member", year=_year)
    return years.filter(pl.col("year") >= trial.rules.settings.transition.year)


@dataclass(frozen=True)
class Span:
    """Whose new pensions count, and how. By default those of the first year that has any."""

    first: int | None = None
    last: int | None = None
    years: int = 1
    """The length, where there is no `last`."""
    for_life: bool = False


def new_pensions(
    store: Store, runner: Runner, trial: Trial, scheme: str, span: Span
) -> NewPensions | None:
    retiring = retirement_years(store, trial, scheme)
    first = span.first or retiring.select(pl.col("year").min()).item() or 0
    years = range(first, (span.last or first + span.years - 1) + 1)
    members = retiring.filter(pl.col("year").is_in(list(years)))["member"].sort()
    if members.is_empty():
        return None
    inputs = list(
        partition_inputs(store, selections(members, store.resources.members_per_partition))
    )
    new = NewPensions(trial, scheme, years, span.for_life, inputs, runner)
    return new if new.totals().cost else None
