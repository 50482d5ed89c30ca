"""Projecting one variant. Each year: set the parameters, close the year, and take a census."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

import polars as pl

from projections.careers_by_year import CareersByYear
from projections.cohorts.entrants import (
    EntrantFlow,
    entrants_starts,
    usual_entry_age,
    with_entrants,
    workers_of,
)
from projections.cohorts.inputs import ProjectionInputs, Variant
from projections.cohorts.model import Cohorts, cohorts_of, first_of_month, under_option
from projections.cohorts.mortality import ExpectedGains, survival
from projections.cohorts.outcome import year_rows
from projections.future_careers import continued, not_before
from projections.steering.catalogue import steering_models
from projections.steering.census import census
from projections.steering.evidence import Evidence
from projections.steering.points import PointsSteering
from projections.steering.steering_model import Proposal, SteeringModel
from regimes.engine.ages import start_months
from regimes.engine.facts import Facts
from regimes.engine.lookups import by_case
from regimes.engine.sheet import Sheet
from regimes.engine.year import close_year
from regimes.rules import Rules
from schema.errors import Refused
from schema.money import overflow_refused, prorated, rounded, times
from schema.partitions import Frames
from transition.due import sheets_of

_year, _alive, _joins = pl.col("year"), pl.col("alive"), pl.col("joins")
_born, _month_born = pl.col("birth_year"), pl.col("birth_date").dt.month().cast(pl.Int64) - 1
_SURVIVORS, _PRESENT = times(_alive, pl.col("chance")), prorated(pl.col("before") + _alive, 1, 2)


@dataclass(frozen=True)
class Projector:
    """A runner's work: takes the sums of `reduction`, and a `variant` frame of one row."""

    inputs: ProjectionInputs

    def __call__(self, frames: Frames) -> Frames:
        """Gives `years`, or the `refusal` of a variant that cannot be projected."""
        try:
            with overflow_refused():
                projection = _VariantProjection(
                    self.inputs, Variant(*frames["variant"].row(0)), frames
                )
                return {"years": pl.DataFrame(list(projection.years()), infer_schema_length=None)}
        except Refused as refusal:
            return {"refusal": pl.DataFrame({"message": [str(refusal)]})}


class _VariantProjection:
    def __init__(self, inputs: ProjectionInputs, variant: Variant, sums: Frames) -> None:
        self.inputs, self.variant, self.sums = inputs, variant, sums
        self.scenario = inputs.rules.settings.scenarios[variant.scenario]
        self.rules: Rules = inputs.future(variant.scenario)
        self.models = steering_models(self.rules)
        self.evidence = Evidence(self.rules, variant.rule, inputs.population)
        self.evidence.start(sums["heads"], sums["holdings"], Fraction(inputs.reserve))
        self.assumptions = self.scenario.assumptions(self.rules.settings.assumptions)

    def years(self) -> Iterator[dict[str, object]]:
        self._set_reference_careers()
        schemes = {name: _SchemeRows(sheet) for name, sheet in self._sheets().items()}
        interest = (1 + Fraction(self.scenario.real_return)) * (
            1 + Fraction(self.assumptions.inflation)
        )
        for year in range(self.inputs.start + 1, self.inputs.through + 1):
            for model, proposal in self._proposals(year):
                model.propose(proposal, self.evidence)
                model.adopt(proposal)
            chances = survival(self.rules.life_tables.latest(year), year - _born, _month_born)
            sheets = {name: rows.begin(year, chances) for name, rows in schemes.items()}
            for name, sheet in sheets.items():
                close_year(self.rules.schemes[name], sheet)
            self.evidence.add(*census(self.models, sheets, year))
            yield from year_rows(self.models, self.evidence, interest, self.inputs.start)

    def _proposals(self, year: int) -> Iterator[tuple[SteeringModel, Proposal]]:
        """An empty proposal for each scheme whose series file does not have `year` yet."""
        for name, model in self.models.items():
            if year not in self.inputs.rules.schemes[name].parameters.series.rows:
                yield model, Proposal(year, self.scenario.changes.get(year, {}))

    def _set_reference_careers(self) -> None:
        """Set every year's reference career first: retirement dates depend on it."""
        for year in range(self.inputs.start + 1, self.inputs.through + 1):
            for model, proposal in self._proposals(year):
                if isinstance(model, PointsSteering):
                    model.propose_career(proposal, self.evidence)
                    model.adopt(proposal)

    def _retirement_age(self, start: int, year: int) -> Fraction:
        """The latest of the schemes' normal ages, for a career from `start` months of age."""
        schemes, stated = self.rules.schemes.values(), self.scenario.retirement_age
        year = min(max(year, self.inputs.start), self.inputs.through)
        normal = max(each.regime.normal_age(start, year) for each in schemes)
        earliest = max(each.parameters.settings.earliest_age for each in schemes)
        return max(Fraction(stated or normal), Fraction(earliest))

    def _starts(self, cohorts: Cohorts) -> pl.DataFrame:
        """member and start_months, of the careers continued to the end of the projection."""
        inputs = self.inputs
        if cohorts.by_start_age:
            return cohorts.people.select("member", start_months=pl.col("start_age") * 12)
        leaving = cohorts.people.select("member", date=pl.date(inputs.through + 1, 1, 1))
        facts = self._continued(cohorts, leaving)
        _, sheets = sheets_of(
            facts, self.rules, inputs.option, inputs.through, carried=cohorts.carried
        )
        starts = (
            sheet.frame.select("member", start_months=start_months(sheet))
            for sheet in (replace(each, year=inputs.through) for each in sheets.values())
        )
        return pl.concat(starts).group_by("member").max()

    def _continued(self, cohorts: Cohorts, leaving: pl.DataFrame) -> Facts:
        inputs = self.inputs
        facts = continued(cohorts.facts, self.rules, inputs.start, leaving, inputs.pattern_year)
        # Entrants' pay was continued from the pattern year, and counts from the year they join.
        joins = pl.lit(cohorts.people["joins"]).gather(pl.col("member") - 1)
        begun = (joins == inputs.start) | (_year >= joins)
        return replace(facts, earnings=facts.earnings.filter(begun))

    def _leaving(self, cohorts: Cohorts) -> pl.DataFrame:
        start, through = self.inputs.start, self.inputs.through
        age_in = cache(self._retirement_age)

        def months(birth_year: int, began: int) -> int:
            year = birth_year + int(age_in(began, start))
            return rounded(age_in(began, birth_year + int(age_in(began, year))) * 12)

        # Those far past retirement with none on record are taken never to claim.
        oldest = self.rules.settings.rehearsal.oldest_age
        people = cohorts.people.filter(start + 1 - _born <= oldest)
        people = people.join(self._starts(cohorts), "member", maintain_order="left")
        after = _month_born + by_case(people, ["birth_year", "start_months"], months)
        date = first_of_month(_born, after)
        dates = people.select("member", date=pl.min_horizontal(date, pl.date(through + 1, 1, 1)))
        return not_before(dates, start + 1)

    def _cohorts(self, pools: ExpectedGains) -> Cohorts:
        inputs, rules = self.inputs, self.rules
        cohorts = cohorts_of(self.sums, rules, inputs.start)
        if self.variant.option != inputs.option:
            cohorts = under_option(cohorts, rules, self.variant.option, pools)
        entry_age = self.scenario.entry_age or usual_entry_age(workers_of(cohorts))
        starts = entrants_starts(cohorts, rules, entry_age, inputs.pattern_year)
        ages = sum(self._retirement_age(start, inputs.start) * weight for start, weight in starts)
        flow = EntrantFlow(
            entry_age,
            Fraction(ages, sum(weight for _, weight in starts)),
            rules.life_tables.latest(inputs.start),
            inputs.population,
            Fraction(self.assumptions.contributors_growth),
        )
        return with_entrants(cohorts, flow, inputs.pattern_year, inputs.through)

    def _sheets(self) -> dict[str, Sheet]:
        inputs, pools = self.inputs, ExpectedGains(self.rules.life_tables)
        cohorts = self._cohorts(pools)
        leaving = self._leaving(cohorts)
        facts = self._continued(cohorts, leaving)
        _, sheets = sheets_of(
            facts, self.rules, inputs.option, inputs.through, pools, cohorts.carried
        )
        weights = cohorts.people.select("member", "joins", alive="weight").join(
            leaving.select("member", months_paid=13 - pl.col("date").dt.month().cast(pl.Int64)),
            "member",
            "left",
        )
        for sheet in sheets.values():
            sheet.frame = sheet.frame.join(weights, "member", maintain_order="left")
        return sheets


class _SchemeRows:
    """One scheme's cohorts from year to year: entrants join, and deaths lower the weights."""

    def __init__(self, whole: Sheet) -> None:
        self._whole, self._columns = whole, whole.frame.columns
        self._sheet = replace(whole, frame=whole.frame.filter(_joins == whole.year))
        self._careers = CareersByYear(whole, projecting=False)

    def begin(self, year: int, chances: pl.Expr) -> Sheet:
        """The sheet for `year`, with its weights."""
        joining = self._whole.frame.filter(_joins == year)
        frame = (
            pl.concat([self._sheet.frame.select(self._columns), joining])
            .filter(_alive > 0)
            .with_columns(chance=chances, before=_alive)
            .with_columns(alive=_SURVIVORS)
            .with_columns(present=_PRESENT)
            .rechunk()
        )
        careers = self._careers.needed_in(year)
        self._sheet = replace(self._whole, year=year, frame=frame, postings=[], all_careers=careers)
        return self._sheet
