"""What one year's new pensions cost, and the k and the replacement rate that keep that cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import polars as pl

from ledger.partition_frames import facts_in
from projections.future_rules import legal_age
from regimes.point_value.regime import REPLACEMENT_RATE
from regimes.rules import Rules
from regimes.variants import with_column, with_revaluation
from rehearsal.calibration.solver import Solution, neutral_value
from rehearsal.partitions import partition_inputs
from rehearsal.trial import Trial
from schema.money import ONE, overflow_refused
from schema.partitions import Frames, Runner, selections
from schema.settings.transition import Option
from schema.store.reader import Store

_HIGHEST_COEFFICIENT = 10


@dataclass(frozen=True)
class Cost:
    """A runner's work: the cost of a partition's new pensions. No option means the old regime."""

    trial: Trial
    scheme: str
    year: int
    option: Option | None

    def __call__(self, frames: Frames) -> Frames:
        scheme = self.trial.rules.schemes[self.scheme]
        with overflow_refused():
            projection = self.trial.projection(facts_in(frames))
            accounts = projection.start(scheme, self.option or "progressive")
            if self.option is None:
                accounts = accounts.with_columns(new_share=pl.lit(0, pl.Int64))
            pensions = projection.pensions(scheme, accounts.filter(retired_year=self.year))
        own = pensions.filter(pl.col("nominal") > 0).join(frames["own"], "member", "semi")
        cost = own.select(pl.col("nominal").sum(), pl.col("at_face_value").any(), pl.len())
        return {"cost": cost}


@dataclass(frozen=True)
class NewPensions:
    """Those who retire from one scheme in one year."""

    trial: Trial
    scheme: str
    year: int
    inputs: Sequence[Frames]
    runner: Runner

    def totals(self, rules: Rules, option: Option | None = None) -> tuple[int, int, bool]:
        """The cost in the year's cents, the number of pensions, and whether at face value."""
        work = Cost(replace(self.trial, rules=rules), self.scheme, self.year, option)
        parts = pl.concat(each["cost"] for each in self.runner(work, self.inputs))
        return int(parts["nominal"].sum()), int(parts["len"].sum()), parts["at_face_value"].any()

    def correction_coefficient(self) -> Solution:
        def cost_at(coefficient: Decimal | None) -> int:
            return self.totals(with_revaluation(self.trial.rules, {self.scheme: coefficient}))[0]

        return neutral_value(
            "correction coefficient", cost_at, cost_at(None), Decimal(1), _HIGHEST_COEFFICIENT
        )

    def replacement_rate(self, option: Option) -> Solution:
        """The budget-neutral rate, taken to hold in every year from the opening on."""
        rules, column = self.trial.rules, REPLACEMENT_RATE

        def cost_at(rate: Decimal) -> int:
            tried = with_column(rules, self.scheme, column.name, rate, rules.opening_year)
            return self.totals(tried, option)[0]

        settings = rules.schemes[self.scheme].parameters.settings
        row = rules.schemes[self.scheme].parameters.series.row(rules.opening_year)
        start = Decimal(row.get(column.name, settings.single_rate))
        return neutral_value(
            "replacement rate", cost_at, self.totals(rules)[0], start, column.at_most
        )


def new_pensions(
    store: Store, runner: Runner, trial: Trial, scheme: str, year: int | None
) -> NewPensions | None:
    """Those who retire in `year`, or reach the legal age with no retirement on record."""
    retiring = store.frame(
        f"""with ends as (
                select member, min(year(date)) filter (event = 'retire') as retired
                from {store.in_force("events")}
                where year(date) <= ? and coalesce(scheme, ?) = ?
                    and (event = 'death' or event = 'retire' and share = {ONE})
                group by member)
            select member, if(e.member is null, year(birth_date) + ?, retired) as year
            from {store.in_force("members")} m left join ends e using (member)
            where member in (select member from {store.in_force("earnings")}
                where cents > 0 and year <= ?
                    and type in (select id from earnings_types where scheme = ?))
                or member in (select member from {store.in_force("rights")} where scheme = ?)""",
        *(trial.known_year, scheme, scheme, legal_age(trial.rules), trial.known_year, scheme),
        scheme,
    ).filter(pl.col("year") >= trial.rules.settings.transition.year)
    year = year or retiring.select(pl.col("year").min()).item()
    members = retiring.filter(pl.col("year") == (year or 0))["member"]
    if year is None or members.is_empty():
        return None
    partitions = selections(members, store.resources.members_per_partition)
    cohort = NewPensions(trial, scheme, year, list(partition_inputs(store, partitions)), runner)
    return cohort if cohort.totals(trial.rules)[0] else None
