"""The one future that rehearsals, calibrations, quotes, statements and projections assume."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from loaders.rules.reading import read_small_table
from projections.future_rules import future_rules
from projections.life_tables import with_life_tables
from projections.pay_by_age import FLAT, PayByAge, pay_by_age
from projections.steering.evidence import Dependency, Evidence, stationary_dependency
from projections.steering.points import PointsSteering
from projections.steering.population import POPULATION, Population
from projections.steering.steering_model import Proposal
from regimes.notional.settings import FUNDED_RETURN
from regimes.point_value.regime import SUSTAINABILITY, PointValueRegime
from regimes.rules import Rules
from schema.settings.assumptions import Assumptions
from schema.settings.fund import FundSettings
from schema.settings.steering import SteeringSettings
from schema.store.reader import Store

Changes = Mapping[int, Mapping[str, Decimal]]
"""Series values by year and column."""


@dataclass(frozen=True)
class Future:
    assumptions: Assumptions
    steering: SteeringSettings
    population: Population | None = None
    pay: PayByAge = FLAT

    def assuming(self, **changes: Any) -> "Future":
        return replace(self, assumptions=self.assumptions.model_copy(update=changes))

    def steers(self, rules: Rules) -> bool:
        """Whether δ and N move. No other regime's steering can be foreseen without its books."""
        steered = self.assumptions.steered
        if steered is None:
            steered = "rule" in self.steering.model_fields_set
        return steered and has_point_value(rules)

    def rules(self, rules: Rules, known_year: int, through: int, after: int | None = None) -> Rules:
        """`rules` carried on to `through`. Rows later than `after` are replaced."""
        steers, steering = self.steers(rules), self.steering.model_dump(exclude_unset=True)
        if not steers:
            steering.pop("pensioners_share", None)
        own = Rules({**rules.given, "steering": steering}, lambda file, _: rules.tables[file])
        improvement = self.assumptions.mortality_improvement
        if improvement and own.life_tables.covers(known_year):
            own = with_life_tables(own, known_year, through, improvement)
        ahead = assumed_rules(own, self.assumptions, through, after=after)
        return self._steered(ahead, rules, through, after) if steers else ahead

    def _steered(self, ahead: Rules, on_file: Rules, through: int, after: int | None) -> Rules:
        tables = dict(ahead.tables)
        for name, scheme in on_file.schemes.items():
            if not isinstance(scheme.regime, PointValueRegime):
                continue
            last = min(max(scheme.parameters.series.rows), after or through)
            # Steering needs a life table, but the fund's pensions must not get a made-up one.
            lives = ahead if ahead.life_tables.covers(last) else with_life_tables(ahead, last)
            model = PointsSteering(lives.schemes[name])
            evidence = _Demography(lives, self.steering.rule, self.population)
            for year in range(last + 1, through + 1):
                model.propose(proposal := Proposal(year, {}), evidence)
                model.adopt(proposal)
            tables[model.series.file] = list(model.series.rows.values())
        return Rules(ahead.given, lambda file, _: tables[file])


@dataclass
class _Demography(Evidence):
    """Evidence with no books: D is the population's, or else that of a steady population."""

    def dependency(self, year: int) -> Dependency:
        if self.counts_population:
            return super().dependency(year)
        settings, tables = self.rules.settings.steering, self.rules.life_tables
        table = tables.fixed_in(year, year + 2)
        ratio = stationary_dependency(table, settings.working_age, settings.pension_age)
        return Dependency(ratio, "by the life table")


def has_point_value(rules: Rules) -> bool:
    return any(isinstance(each.regime, PointValueRegime) for each in rules.schemes.values())


def assumed_rules(
    rules: Rules,
    assumptions: Assumptions,
    through: int,
    *,
    after: int | None = None,
    changes: Changes | None = None,
) -> Rules:
    """`rules` with assumed rows up to `through`, which are ready to be steered."""
    overrides: dict[str, dict[int, dict[str, Decimal]]] = {}
    for scheme in rules.schemes.values():
        series = scheme.parameters.series
        first = min(max(series.rows, default=through), after or through) + 1
        years: dict[int, dict[str, Decimal]] = {first: {}}
        if rules.settings.steering.pensioners_share != 1:
            years[first][SUSTAINABILITY.name] = Decimal(1)
        if (earned := assumptions.real_return) is not None:
            for year in range(first, through + 1) if assumptions.path else [first]:
                nominal = (1 + earned) * (1 + assumptions.in_year(year).inflation) - 1
                years.setdefault(year, {})[FUNDED_RETURN.name] = nominal
        for year, values in (changes or {}).items():
            years[year] = years.get(year, {}) | dict(values)
        known = {column.name for column in series.columns}
        overrides[scheme.name] = {
            year: {key: value for key, value in values.items() if key in known}
            for year, values in years.items()
        }
    return future_rules(rules, through, after=after, assumptions=assumptions, overrides=overrides)


def read_population(folder: Path, settings: FundSettings) -> Population | None:
    if (file := settings.steering.population) is None:
        return None
    return Population(file, read_small_table(folder / file, POPULATION, settings))


def read_future(
    folder: Path, settings: FundSettings, rules: Rules, store: Store, year: int
) -> Future:
    """The future that `settings` describe, with pay by age from the records up to `year`."""
    assumptions = settings.assumptions
    needs_population = has_point_value(rules) and assumptions.steered is not False
    population = read_population(folder, settings) if needs_population else None
    pay = pay_by_age(store, rules, assumptions, year)
    return Future(assumptions, settings.steering, population, pay)
