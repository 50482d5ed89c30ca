"""Finding the rules that a rehearsal is asked to set beside the fund's own."""

from collections.abc import Sequence
from pathlib import Path

from loaders.rules.reading import read_rules
from pipelines.setup import PRESETS, preset_names
from projections.future_rules import future_rules
from regimes.catalogue import REGIMES
from regimes.rules import RULES_FILE, Rules
from regimes.variants import with_settings
from rehearsal.trial import Trial
from schema.errors import Refused, suggestion


def other_rules(names: Sequence[str], own: Rules, trial: Trial) -> dict[str, Rules]:
    """By title, the rules of each preset, fund's folder or regime in `names`."""
    return {_title(name): _named(name, own, trial) for name in names}


def _title(name: str) -> str:
    """With a prefix, so that it cannot be taken for an option."""
    return f"Under {Path(name).resolve().name if Path(name).is_dir() else name}"


def _under_regime(name: str, own: Rules) -> Rules:
    """The fund's own rules if its series serve that regime, and otherwise a preset's."""
    if all(type(each.regime).Settings is REGIMES[name].Settings for each in own.schemes.values()):
        return with_settings(own, {("schemes", each, "regime"): name for each in own.schemes})
    for preset in preset_names():
        rules = read_rules(PRESETS / preset)
        if type(next(iter(rules.schemes.values())).regime).Settings is REGIMES[name].Settings:
            return _under_regime(name, rules)
    raise Refused(f"--beside {name}: no preset has that regime. Name a fund's folder that does.")


def _named(name: str, own: Rules, trial: Trial) -> Rules:
    """Set to open at the end of the known years, on the fund's own assumptions."""
    if name in preset_names():
        other = read_rules(PRESETS / name)
    elif (Path(name) / RULES_FILE).is_file():
        other = read_rules(Path(name))
    elif name in REGIMES:
        other = _under_regime(name, own)
    else:
        known = suggestion(name, [*preset_names(), *REGIMES])
        raise Refused(f"--beside {name}: no preset, regime or fund's folder has that name. {known}")
    other = with_settings(other, {("transition", "year"): trial.known_year + 1})
    last = max(max(each.parameters.series.rows) for each in trial.rules.schemes.values())
    return future_rules(other, last, assumptions=own.settings.assumptions)
