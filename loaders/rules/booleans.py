"""Finding true or false where fund.toml needs a whole number.

The settings still take them for 1 and 0, since a fund's stored copy of its rules may have them.
"""

import json
from pathlib import Path
from typing import Any

from regimes.rules import Rules
from schema.errors import Refused
from schema.store.connection import STORE_NAME


def check_booleans(folder: Path, rules: Rules) -> list[str]:
    """Refuse them in a new fund. One with records gets notices, since it must go on working."""
    spelt = _spelt_out(rules.given)
    try:
        if spelt != rules.given:
            # As text, "true" still passes for a switch, but no longer for a number.
            Rules(spelt, lambda file, _: rules.tables[file])
    except Refused as refusal:
        if not (folder / STORE_NAME).exists():
            raise
        problems = str(refusal).splitlines()
        return [f"{each} Until then, true counts as 1 and false as 0." for each in problems]
    return []


def _spelt_out(given: Any) -> Any:
    if isinstance(given, dict):
        return {key: _spelt_out(value) for key, value in given.items()}
    if isinstance(given, list):
        return list(map(_spelt_out, given))
    return json.dumps(given) if isinstance(given, bool) else given
