"""Finding the rules that --beside names, to compare with the fund's own."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from loaders.rules.reading import read_rules
from regimes.catalogue import REGIMES
from regimes.rules import RULES_FILE, Rules
from regimes.variants import with_settings
from rehearsal.trial import Trial
from schema.errors import Refused, suggestion


def other_rules(
    names: Sequence[str], own: Rules, trial: Trial, presets: Mapping[str, Path]
) -> dict[str, Rules]:
    """By title, the rules of each preset, fund's folder or regime in `names`.

    `presets` has each preset's folder, by name.
    """
    titled: dict[str, str] = {}
    for name in names:
        if (earlier := titled.setdefault(_title(name), name)) != name:
            raise Refused(
                f"--beside {earlier} and --beside {name} would both be shown as “{_title(name)}”. "
                "Leave one out, or rename a folder."
            )
    return {title: _named(name, own, trial, presets) for title, name in titled.items()}


def _title(name: str) -> str:
    """The name as the report shows it. The prefix keeps it apart from the options' names."""
    return f"Under {Path(name).resolve().name if Path(name).is_dir() else name}"


def _under_regime(name: str, own: Rules, presets: Mapping[str, Path]) -> Rules:
    """The fund's own rules if its series serve that regime, and otherwise a preset's."""
    if all(type(each.regime).Settings is REGIMES[name].Settings for each in own.schemes.values()):
        return with_settings(own, {("schemes", each, "regime"): name for each in own.schemes})
    for folder in presets.values():
        rules = read_rules(folder)
        if type(next(iter(rules.schemes.values())).regime).Settings is REGIMES[name].Settings:
            return _under_regime(name, rules, presets)
    raise Refused(f"--beside {name}: no preset has that regime. Name a fund's folder that does.")


def _refuse_without_exchange(name: str, own: Rules, other: Rules) -> None:
    """Refuse another currency with no average wage. Only a preset's wage can be estimated."""
    currency = other.settings.currency
    for scheme in other.schemes.values():
        if scheme.lacks_average_wage and currency != own.settings.currency:
            raise Refused(
                f"--beside {name}: {currency} is exchanged by the average wage, which "
                f"{scheme.parameters.series.file} lacks. Fill in its reference_wage."
            )


def _named(name: str, own: Rules, trial: Trial, presets: Mapping[str, Path]) -> Rules:
    """The named rules, opening after the last known year and growing as this fund assumes."""
    if name in presets:
        other = read_rules(presets[name])
    elif (Path(name) / RULES_FILE).is_file():
        other = read_rules(Path(name))
        _refuse_without_exchange(name, own, other)
    elif name in REGIMES:
        other = _under_regime(name, own, presets)
    else:
        known = suggestion(name, [*presets, *REGIMES])
        raise Refused(f"--beside {name}: no preset, regime or fund's folder has that name. {known}")
    other = with_settings(other, {("transition", "year"): trial.known_year + 1})
    return trial.future.rules(other, trial.known_year, trial.last_year)
