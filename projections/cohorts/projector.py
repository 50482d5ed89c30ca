"""Projecting one variant. Each year: set the parameters, close the year, and take a census."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import polars as pl

from projections.careers_by_year import CareersByYear
from projections.cohorts.baseline import neutral_coefficient, revalued, without_reform
from projections.cohorts.entrants import (
    EntrantFlow,
    entrants_starts,
    usual_entry_age,
    with_entrants,
    workers_of,
)
from projections.cohorts.generations import Generations
from projections.cohorts.inputs import WAGE_REVALUATION, ProjectionInputs, Variant
from projections.cohorts.model import (
    Cohorts,
    cohorts_of,
    first_of_month,
    mean_by_weight,
    under_option,
)
from projections.cohorts.mortality import ExpectedGains, survival
from projections.cohorts.yearly_rows import year_rows
from projections.future_careers import continued, not_before
from projections.retirement_ages import RetirementAges
from projections.steering.catalogue import steering_models
from projections.steering.census import census
from projections.steering.evidence import Evidence
from projections.steering.points import PointsSteering
from projections.steering.steering_model import Proposal, SteeringModel
from regimes.engine.ages import start_months
from regimes.engine.facts import Facts
from regimes.engine.sheet import Sheet
from regimes.engine.year import close_year
from regimes.rules import Rules
from regimes.variants import on_employee_formula
from schema.errors import Refused
from schema.money import overflow_refused, prorated, times
from schema.partitions import Frames
from schema.settings.transition import OPTIONS
from transition.due import sheets_of

_year, _alive, _joins = pl.col("year"), pl.col("alive"), pl.col("joins")
_born, _month_born = pl.col("birth_year"), pl.col("birth_date").dt.month().cast(pl.Int64) - 1
_SURVIVORS, _PRESENT = times(_alive, pl.col("chance")), prorated(pl.col("before") + _alive, 1, 2)


@dataclass(frozen=True)
class Projector:
    """A runner's work: takes the sums of `reduction`, and a `variant` frame of one row."""

    inputs: ProjectionInputs

    def __call__(self, frames: Frames) -> Frames:
        """Gives `years`, `coefficients` and `returns`, or the `refusal` of the variant."""
        try:
            with overflow_refused():
                projection = _VariantProjection(
                    self.inputs, Variant(*frames["variant"].row(0)), frames
                )
                return projection.frames()
        except Refused as refusal:
            return {"refusal": pl.DataFrame({"message": [str(refusal)]})}


class _VariantProjection:
    def __init__(self, inputs: ProjectionInputs, variant: Variant, sums: Frames) -> None:
        self.inputs, self.variant, self.sums = inputs, variant, sums
        self.scenario = inputs.rules.settings.scenarios[variant.scenario]
        self.assumptions = inputs.assumptions(variant.scenario)
        self.rules: Rules = inputs.future(variant.scenario)
        self.models = steering_models(self.rules)
        self.evidence = Evidence(self.rules, variant.rule, inputs.population)
        self.evidence.start(sums["heads"], sums["holdings"], Fraction(inputs.reserve))
        self.is_reformed = variant.option in OPTIONS
        self.generations = Generations(self.models, self.evidence)
        self.coefficients: dict[str, Decimal] = {}

    def frames(self) -> Frames:
        years = pl.DataFrame(list(self._years()), infer_schema_length=None)
        coefficients = pl.DataFrame(
            list(self.coefficients.items()),
            {"scheme": pl.String, "k": pl.Decimal(38, 6)},
            orient="row",
        )
        return {"years": years, "coefficients": coefficients, "returns": self.generations.returns()}

    def _years(self) -> Iterator[dict[str, object]]:
        self._set_reference_careers()
        whole, schemes = self._sheets(), dict(self.rules.schemes)
        if self.variant.option == WAGE_REVALUATION:
            for name in on_employee_formula(self.rules):
                if k := neutral_coefficient(schemes[name], whole[name]):
                    schemes[name], self.coefficients[name] = revalued(schemes[name], k), k
        # With no reform nothing reads the old rights before a retirement, which saves most work.
        rows = {name: _SchemeRows(sheet, not self.is_reformed) for name, sheet in whole.items()}
        earned = 1 + Fraction(self.assumptions.real_return or 0)
        for year in range(self.inputs.start + 1, self.inputs.through + 1):
            for model, proposal in self._proposals(year) if self.is_reformed else ():
                model.propose(proposal, self.evidence)
                model.adopt(proposal)
            chances = survival(self.rules.life_tables.latest(year), year - _born, _month_born)
            sheets = {name: each.begin(year, chances) for name, each in rows.items()}
            for name, sheet in sheets.items():
                close_year(schemes[name], sheet, projecting=not self.is_reformed)
            self.evidence.add(*census(self.models, sheets, year))
            self.generations.add_year()
            interest = earned * (1 + Fraction(self.assumptions.in_year(year).inflation))
            yield from year_rows(self.models, self.evidence, interest, self.inputs.start)

    def _proposals(self, year: int) -> Iterator[tuple[SteeringModel, Proposal]]:
        """An empty proposal for each steered scheme whose series file does not have `year` yet."""
        for name, model in self.models.items():
            is_held = isinstance(model, PointsSteering) and not self.inputs.has_steering_rules
            if not is_held and year not in self.inputs.rules.schemes[name].parameters.series.rows:
                yield model, Proposal(year, self.scenario.changes.get(year, {}))

    def _set_reference_careers(self) -> None:
        """Set every year's reference career first: retirement dates depend on it."""
        for year in range(self.inputs.start + 1, self.inputs.through + 1):
            for model, proposal in self._proposals(year):
                if isinstance(model, PointsSteering):
                    model.propose_career(proposal, self.evidence)
                    model.adopt(proposal)

    def _retirement_months(self, people: pl.DataFrame, last_year: int) -> pl.Expr:
        """The age of retiring, on rows with birth_date and start_months."""
        ages = RetirementAges(self.rules, self.assumptions, self.inputs.start, last_year)
        normal = (ages.normal(each, people) for each in self.rules.schemes.values())
        return ages.assumed(pl.max_horizontal(normal))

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
        facts = continued(
            cohorts.facts, self.rules, inputs.start, leaving, inputs.pattern_year, inputs.pay
        )
        # Entrants' pay was continued from the pattern year, and counts from the year they join.
        joins = pl.lit(cohorts.people["joins"]).gather(pl.col("member") - 1)
        begun = (joins == inputs.start) | (_year >= joins)
        return replace(facts, earnings=facts.earnings.filter(begun))

    def _leaving(self, cohorts: Cohorts) -> pl.DataFrame:
        start, through = self.inputs.start, self.inputs.through
        # Those far past retirement with none on record are taken never to claim.
        oldest = self.rules.settings.rehearsal.oldest_age
        people = cohorts.people.filter(start + 1 - _born <= oldest)
        people = people.join(self._starts(cohorts), "member", maintain_order="left")
        after = _month_born + self._retirement_months(people, through)
        date = first_of_month(_born, after)
        dates = people.select("member", date=pl.min_horizontal(date, pl.date(through + 1, 1, 1)))
        return not_before(dates, start + 1)

    def _cohorts(self, pools: ExpectedGains) -> Cohorts:
        inputs, rules = self.inputs, self.rules
        cohorts = cohorts_of(self.sums, rules, inputs.start)
        for option in OPTIONS:
            if option == self.variant.option != inputs.option:
                cohorts = under_option(cohorts, rules, option, pools)
        entry_age = self.scenario.entry_age or usual_entry_age(workers_of(cohorts))
        starts = entrants_starts(cohorts, rules, entry_age, inputs.pattern_year)
        kinds = pl.DataFrame(starts, ["start_months", "weight"], orient="row")
        kinds = kinds.with_columns(birth_date=pl.date(inputs.start - entry_age, 1, 1))
        kinds = kinds.with_columns(months=self._retirement_months(kinds, inputs.start))
        flow = EntrantFlow(
            entry_age,
            mean_by_weight(kinds, "months") / 12,
            rules.life_tables.latest(inputs.start),
            inputs.population,
            Fraction(self.assumptions.contributors_growth),
        )
        cohorts = with_entrants(
            cohorts, rules, flow, inputs.pattern_year, inputs.through, inputs.pay
        )
        return cohorts if self.is_reformed else without_reform(cohorts, self.models)

    def _sheets(self) -> dict[str, Sheet]:
        inputs, pools = self.inputs, ExpectedGains(self.rules.life_tables)
        cohorts = self._cohorts(pools)
        leaving = self._leaving(cohorts)
        facts = self._continued(cohorts, leaving)
        _, sheets = sheets_of(
            facts, self.rules, inputs.option, inputs.through, pools, cohorts.carried
        )
        weights = cohorts.people.select("member", "joins", "heads", alive="weight").join(
            leaving.select("member", months_paid=13 - pl.col("date").dt.month().cast(pl.Int64)),
            "member",
            "left",
        )
        for sheet in sheets.values():
            sheet.frame = sheet.frame.join(weights, "member", maintain_order="left")
        return sheets


class _SchemeRows:
    """One scheme's cohorts from year to year: entrants join, and deaths lower the weights."""

    def __init__(self, whole: Sheet, projecting: bool) -> None:
        self._whole, self._columns = whole, whole.frame.columns
        self._sheet = replace(whole, frame=whole.frame.filter(_joins == whole.year))
        self._careers = CareersByYear(whole, projecting=projecting)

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
