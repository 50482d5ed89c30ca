"""What an actuary chooses when steering or projecting, with the defaults of fund.toml."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from projections.future import read_population
from projections.steering.population import Population
from regimes.rules import Rules
from schema.settings.scenarios import scenario_named
from schema.settings.steering import SteeringRule, rule_named


@dataclass(frozen=True)
class Choices:
    scenario: str
    rule: SteeringRule
    reserve: Decimal
    population: Population | None


def read_choices(
    folder: Path, rules: Rules, scenario: str | None, rule: str | None, reserve: Decimal | None
) -> Choices:
    """Whatever is None comes from the settings. The population is read from the fund's `folder`."""
    settings = rules.settings
    return Choices(
        scenario_named(settings.scenarios, scenario),
        rule_named(rule or settings.steering.rule),
        settings.steering.reserve if reserve is None else reserve,
        read_population(folder, settings),
    )
