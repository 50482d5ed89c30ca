"""New entrants: each year a generation that earns as today's workers did at its age."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor

import polars as pl

from projections.cohorts.model import Cohorts, first_of_month, mean_by_weight
from projections.pay_by_age import FLAT, PayByAge
from projections.steering.population import Population
from regimes.engine.facts import ENTRANT
from regimes.engine.life_table import LifeTable
from regimes.rules import Rules
from schema.errors import Refused
from schema.money import ONE, Factor, factor_units, over, prorated, rounded, times, total

_KIND = ("scheme", "born_late", "income_class")
_LEAST_AT_WORK = Fraction(1, 4)
_weight = pl.col("weight")


def workers_of(cohorts: Cohorts) -> pl.DataFrame:
    workers = cohorts.people.filter(pl.col("works_in").is_not_null(), retired_from=0)
    if workers.is_empty():
        raise Refused(
            f"Nobody is at work at the end of {cohorts.year}, so there is no workforce to renew. "
            "Load the latest earnings, and run `pensionbook post`."
        )
    return workers


def usual_entry_age(workers: pl.DataFrame) -> int:
    """The mean starting age of the younger half: older workers' records may be incomplete."""
    by_age = workers.sort("birth_date", descending=True)
    younger = by_age.filter((_weight.cum_sum() - _weight) * 2 < _weight.sum())
    return rounded(mean_by_weight(younger, "start_age"))


def members_per_worker(cohorts: Cohorts, rules: Rules) -> Factor:
    """How many members there are for each one at work, among those too young to retire.

    Real members take breaks or leave, but an entrant's career is unbroken. So it stands for this
    many members: counted as one, it would give a larger average pension than anybody has today.
    """
    earliest = min(each.parameters.settings.earliest_age for each in rules.schemes.values())
    is_young = cohorts.year - pl.col("birth_year") < int(earliest)
    young = cohorts.people.filter(is_young, retired_from=0)
    if young.is_empty():
        return Factor.of(1)
    at_work = mean_by_weight(young.with_columns(works=pl.col("works_in").is_not_null()), "works")
    return Factor.of(1 / max(at_work, _LEAST_AT_WORK))


@dataclass(frozen=True)
class EntrantFlow:
    """How many join each year, as a share of today's workers."""

    entry_age: int
    retirement_age: Fraction
    table: LifeTable
    population: Population | None
    growth: Fraction

    def share(self, start: int, year: int) -> Fraction:
        """The share that keeps the workforce level, scaled by the size of their generation."""
        career = max(self.retirement_age - self.entry_age, Fraction(1))
        whole, part = divmod(career, 1)
        alive = [*map(Fraction, self.table.survival(self.table.nearest_age(self.entry_age)))]
        alive += [Fraction(0)] * whole
        year_ends = sum(alive[1 : whole + 1]) + part * alive[whole + 1]
        share = (1 + self.growth) ** (year - start) / max(year_ends, Fraction(1))
        if self.population is None:
            return share
        # A generation is measured in mid-career, when most of its migrants have come.
        middle = self.entry_age + whole // 2
        size = self.population.between(middle, middle + 1, year + whole // 2)
        today = self.population.between(self.entry_age, self.entry_age + whole, start) / whole
        return share * size / today


def entrants_starts(
    cohorts: Cohorts, rules: Rules, entry_age: int, pattern_year: int
) -> list[tuple[int, int]]:
    """The start_months and weight of each kind of entrant, who joins on 1 January."""
    if cohorts.by_start_age:
        return [(entry_age * 12, 1)]

    def start(scheme: str, birth_month: int, days: int) -> int:
        parameters = rules.schemes[scheme].parameters
        earliest = ceil(parameters.settings.earliest_age * 12)
        at_work = min(Fraction(days, parameters.career_year_days), Fraction(1))
        return earliest - floor((earliest - entry_age * 12 + birth_month) * at_work)

    kinds = _kinds(cohorts, pattern_year).select("scheme", "birth_month", "days", "weight")
    return [(start(*kind), weight) for *kind, weight in kinds.rows()]


def with_entrants(
    cohorts: Cohorts,
    rules: Rules,
    flow: EntrantFlow,
    pattern_year: int,
    through: int,
    pay: PayByAge,
) -> Cohorts:
    """Add each year's entrants, with one career row in `pattern_year` to continue from."""
    years = range(cohorts.year + 1, through + 1)
    shares = pl.DataFrame(
        {"joins": years, "share": [Factor.of(flow.share(cohorts.year, y)).units for y in years]},
        {"joins": pl.Int32, "share": pl.Int64},
    )
    born = pl.col("joins") - flow.entry_age
    entrants = (
        shares.join(_kinds(cohorts, pattern_year, pay), how="cross")
        .sort("joins", *_KIND)
        .with_columns(
            member=pl.int_range(1, pl.len() + 1, dtype=pl.Int32) + cohorts.people.height,
            birth_year=born,
            cents=times(pl.col("cents"), pay.level(pattern_year - born)),
            birth_date=first_of_month(born, pl.col("birth_month")),
            start_age=pl.lit(flow.entry_age, pl.Int32),
            weight=times(_weight, pl.col("share")),
            heads=factor_units(members_per_worker(cohorts, rules)),
            year=pl.lit(pattern_year),
            first_year="joins",
            new_share=pl.lit(ONE, pl.Int64),
            origin=pl.lit(ENTRANT),
            retired=False,
        )
    )

    def extended(frame: pl.DataFrame) -> pl.DataFrame:
        shared = {name: kind for name, kind in frame.schema.items() if name in entrants}
        return pl.concat([frame, entrants.select(*shared).cast(pl.Schema(shared))], how="diagonal")

    return replace(
        cohorts,
        people=extended(cohorts.people),
        careers=extended(cohorts.careers),
        memberships=extended(cohorts.memberships),
    )


def _kinds(cohorts: Cohorts, pattern_year: int, by_age: PayByAge = FLAT) -> pl.DataFrame:
    """Today's workers by main scheme, half-year of birth and income, with their mean pay.

    That pay is without the rises that age has brought them.
    """

    def mean(value: pl.Expr) -> pl.Expr:
        return prorated(total(value.cast(pl.Int128) * _weight), 1, total(_weight))

    pay = (
        cohorts.careers.filter(year=pattern_year)
        .group_by("member")
        .agg(pl.col("cents", "days").sum())
    )
    return (
        workers_of(cohorts)
        .join(pay, "member")
        .rename({"works_in": "scheme"})
        .group_by(_KIND)
        .agg(
            _weight.sum(),
            cents=mean(over(pl.col("cents"), by_age.level(pattern_year - pl.col("birth_year")))),
            days=mean(pl.col("days")),
            birth_month=mean(pl.col("birth_date").dt.month() - 1),
        )
    )
