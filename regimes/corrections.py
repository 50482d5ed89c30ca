"""The rules corrected since release 1.0. Each has a setting that still gives that release's result.

Books opened by 1.0 keep its rule where fund.toml is silent, so that an upgrade moves no pension.
"""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from regimes.catalogue import OLD_REGIMES, REGIMES
from regimes.notional.regime import Notional
from regimes.old.civil_servant import CivilServant
from regimes.old.wage_revaluation import WageRevaluation
from regimes.point_value.regime import PointValueRegime

Given = Mapping[str, Any]
"""The content of fund.toml, or of one of its tables."""


@dataclass(frozen=True)
class Correction:
    regime: type
    setting: str
    """Within the scheme's table."""
    released: str
    corrected: str
    effect: str

    def concerns(self, scheme: Given) -> bool:
        regimes = REGIMES.get(scheme["regime"]), OLD_REGIMES.get(scheme["old_regime"])
        return any(each is not None and issubclass(each, self.regime) for each in regimes)

    def value_in(self, scheme: Given) -> Any:
        """None where the scheme's table is silent."""
        table, _, key = self.setting.rpartition(".")
        return (scheme.get(table, {}) if table else scheme).get(key)

    def set_in(self, scheme: dict[str, Any], value: Any) -> None:
        table, _, key = self.setting.rpartition(".")
        (scheme.setdefault(table, {}) if table else scheme)[key] = value


CORRECTIONS = (
    Correction(
        PointValueRegime,
        "normal_age_by",
        "start-age",
        "years-worked",
        "the normal age counts the years worked",
    ),
    Correction(
        CivilServant,
        "old.mean_salary_by",
        "years",
        "days",
        "the mean salary is weighted by days",
    ),
    Correction(
        CivilServant,
        "old.maximum_limits",
        "single-rate",
        "award",
        "the maximum pension also limits a pension at the family rate",
    ),
    Correction(
        WageRevaluation,
        "old.revalue_for",
        "everyone",
        "new-retirees",
        "those who retired before the transition keep the employees' formula",
    ),
    Correction(
        Notional,
        "guarantee_pension_for",
        "new-share",
        "everyone",
        "the guarantee pension goes to every pensioner, whole",
    ),
)


def _each(given: Given) -> Iterator[tuple[str, dict[str, Any], Correction]]:
    for name, scheme in given["schemes"].items():
        yield from ((name, scheme, each) for each in CORRECTIONS if each.concerns(scheme))


def as_released(given: Given) -> dict[str, Any]:
    """`given`, with the rule of 1.0 wherever it is silent."""
    filled = deepcopy(dict(given))
    for _, scheme, correction in _each(filled):
        if correction.value_in(scheme) is None:
            correction.set_in(scheme, correction.released)
    return filled


def as_posted(given: Given, posted: Given) -> dict[str, Any]:
    """`given`, with the rule of `posted` wherever it is silent. A new scheme is corrected."""
    filled = deepcopy(dict(given))
    for name, scheme, correction in _each(filled):
        if correction.value_in(scheme) is None:
            before = correction.value_in(posted["schemes"].get(name, {}))
            correction.set_in(scheme, correction.corrected if before is None else before)
    return filled


def not_adopted(given: Given) -> list[str]:
    """For each correction that `given` goes without: the setting that adopts it, and its effect."""
    return [
        f'schemes.{name}.{each.setting} = "{each.corrected}": {each.effect}'
        for name, scheme, each in _each(given)
        if each.value_in(scheme) == each.released
    ]
