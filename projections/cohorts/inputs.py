"""The inputs that all variants of a projection share, and what sets one variant apart."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from projections.cohorts.mortality import with_life_tables
from projections.future_rules import future_rules
from projections.steering.catalogue import steering_models
from projections.steering.points import PointsSteering
from projections.steering.population import Population
from projections.steering.stated import refuse_out_of_range
from regimes.notional.settings import FUNDED_RETURN, NotionalSettings
from regimes.point_value.regime import SUSTAINABILITY
from regimes.rules import RULES_FILE, Rules
from schema.errors import Refused, suggestion
from schema.settings.steering import STEERING_RULES, SteeringRule
from schema.settings.transition import Option


class Variant(NamedTuple):
    scenario: str
    rule: SteeringRule
    option: Option


@dataclass(frozen=True)
class ProjectionInputs:
    rules: Rules
    option: Option
    """The option that the books were opened under."""
    start: int
    """The projection begins from the books at the end of this year."""
    through: int
    pattern_year: int
    """Future careers repeat this year's days, and its pay grown with the average wage."""
    population: Population | None
    reserve: Decimal

    @property
    def has_steering_rules(self) -> bool:
        return any(
            isinstance(each, PointsSteering) for each in steering_models(self.rules).values()
        )

    def comparisons(self, chosen: Variant) -> dict[str, list[Variant]]:
        """By field of Variant: `chosen` with each value of that field."""
        settings = self.rules.settings
        options = [
            each for each in self.rules.options if each != "mixed" or settings.transition.bands
        ]
        rules = STEERING_RULES if self.has_steering_rules else ()
        return {
            "scenario": [chosen._replace(scenario=each) for each in settings.scenarios],
            "rule": [chosen._replace(rule=each) for each in rules],
            "option": [chosen._replace(option=each) for each in options],
        }

    def future(self, name: str) -> Rules:
        """The rules under the scenario `name`. Future rows are assumed, and not steered yet."""
        scenario = self.rules.settings.scenarios[name]
        rules = with_life_tables(
            _with_computed_gains(self.rules),
            self.start,
            self.through,
            scenario.mortality_improvement,
        )
        assumptions = scenario.assumptions(rules.settings.assumptions)
        returns = (1 + scenario.real_return) * (1 + assumptions.inflation) - 1
        overrides: dict[str, dict[int, dict[str, Decimal]]] = {}
        for scheme in rules.schemes.values():
            series = scheme.parameters.series
            first = {FUNDED_RETURN.name: returns}
            if rules.settings.steering.pensioners_share != 1:
                first[SUSTAINABILITY.name] = Decimal(1)
            years = {max(series.rows) + 1: first}
            for year, values in scenario.changes.items():
                years[year] = years.get(year, {}) | values
            known = {column.name for column in series.columns}
            overrides[scheme.name] = {
                year: {key: value for key, value in values.items() if key in known}
                for year, values in years.items()
            }
        # One year more, for those who are still at work at the end.
        return future_rules(rules, self.through + 1, assumptions=assumptions, overrides=overrides)


def refuse_idle_changes(rules: Rules) -> None:
    """Refuse a scenario's change that would have no effect, or whose value is out of range."""
    series = [scheme.parameters.series for scheme in rules.schemes.values()]
    known = {column.name for each in series for column in each.columns}
    for name, scenario in rules.settings.scenarios.items():
        for year, values in scenario.changes.items():
            where = f"{RULES_FILE}, scenarios.{name}.changes.{year}"
            if unknown := values.keys() - known:
                column = min(unknown)
                raise Refused(f"{where}: unknown column '{column}'. {suggestion(column, known)}")
            if all(year <= max(each.rows) for each in series):
                raise Refused(f"{where}: {series[0].file} has that year. Change a later one.")
            for each in series:
                for column in sorted(values.keys() & {column.name for column in each.columns}):
                    refuse_out_of_range(f"{where}.{column}", each, column, values[column])


def _with_computed_gains(rules: Rules) -> Rules:
    """`rules` with inheritance gains computed, since none are published for future years."""
    schemes = dict(rules.given["schemes"])
    for name, scheme in rules.schemes.items():
        settings = scheme.parameters.settings
        if isinstance(settings, NotionalSettings) and settings.inheritance_gains == "published":
            schemes[name] = schemes[name] | {"inheritance_gains": "computed"}
    return Rules({**rules.given, "schemes": schemes}, lambda file, _: rules.tables[file])
