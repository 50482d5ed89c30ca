"""The inputs that all variants of a projection share, and what sets one variant apart."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Final, Literal, NamedTuple

from projections.future import assumed_rules, has_point_value
from projections.life_tables import with_life_tables
from projections.pay_by_age import PayByAge
from projections.steering.population import Population
from projections.steering.stated import refuse_out_of_range
from regimes.notional.settings import NotionalSettings
from regimes.rules import RULES_FILE, Rules
from regimes.variants import on_employee_formula
from schema.errors import Refused, suggestion
from schema.settings.assumptions import Assumptions
from schema.settings.steering import STEERING_RULES, SteeringRule
from schema.settings.transition import Option

Unreformed = Literal["no reform", "wage revaluation"]
"""In place of an option: everybody is in the old regime, as it is or revalued by wages."""
NO_REFORM: Final = "no reform"
WAGE_REVALUATION: Final = "wage revaluation"


class Variant(NamedTuple):
    scenario: str
    rule: SteeringRule
    option: Option | Unreformed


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
    pay: PayByAge

    def assumptions(self, scenario: str) -> Assumptions:
        settings = self.rules.settings
        return settings.scenarios[scenario].assumptions(settings.assumptions)

    @property
    def has_steering_rules(self) -> bool:
        return has_point_value(self.rules) and self.rules.settings.assumptions.steered is not False

    def comparisons(self, chosen: Variant) -> dict[str, list[Variant]]:
        """By field of Variant: `chosen` with each value of that field. Also its baselines."""
        settings = self.rules.settings
        options = [
            each for each in self.rules.options if each != "mixed" or settings.transition.bands
        ]
        unreformed: list[Unreformed] = [NO_REFORM]
        if on_employee_formula(self.rules):
            unreformed.append(WAGE_REVALUATION)
        rules = STEERING_RULES if self.has_steering_rules else ()
        return {
            "scenario": [chosen._replace(scenario=each) for each in settings.scenarios],
            "rule": [chosen._replace(rule=each) for each in rules],
            "option": [chosen._replace(option=each) for each in options],
            "baseline": [chosen._replace(option=each) for each in unreformed],
        }

    def future(self, name: str) -> Rules:
        """The rules under the scenario `name`. Future rows are assumed, and not steered yet."""
        assumptions, changes = self.assumptions(name), self.rules.settings.scenarios[name].changes
        rules = with_life_tables(
            _with_computed_gains(self.rules),
            self.start,
            self.through,
            assumptions.mortality_improvement,
        )
        # One year more, for those who are still at work at the end.
        return assumed_rules(rules, assumptions, self.through + 1, changes=changes)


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
