"""Telling which facts a file holds, for runs that nobody attends."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from loaders.dmfa.declarations import root_of
from loaders.kinds.catalogue import KINDS
from loaders.reader import has_table
from loaders.reader.sources import declared_for, source_for
from regimes.rules import Rules
from schema.errors import Refused, StorageFailure

_NAMES = {
    "employers": "employers|employeurs|werkgevers",
    "members": "members?|membres?|affilies?|participants?|leden|deelnemers|aangeslotenen",
    "earnings": "earnings?|wages?|salary|salaries|payroll|salaires?|remunerations?|paie|lonen|loon|"
    "wedden|bezoldigingen",
    "rights": "rights|droits|rechten|aanspraken",
    "events": "events?|retirements?|deaths?|evenements?|retraites?|deces|gebeurtenissen|"
    "pensioneringen|overlijdens?",
}


def table_of(path: Path, rules: Rules) -> str | None:
    """The table that a file holds: by being a DmfA, by its profile, its name or else its header."""
    with suppress(Refused):
        if root_of(path):
            return "earnings"
    source = source_for(path, rules.settings)
    if source and source.table:
        return source.table
    name = unicodedata.normalize("NFKD", path.name).encode("ascii", "ignore").decode().lower()
    named = [
        table for table, words in _NAMES.items() if re.search(f"(?<![a-z])({words})(?![a-z])", name)
    ]
    if len(named) == 1:
        return named[0]
    fitting = [table for table in named or KINDS if _has_header_of(table, path, rules)]
    # Payroll files often repeat the birth date, but a members file has no wages or events.
    # Likewise most files have an employer, which is all that the register needs.
    fitting = [table for table in fitting if table != "employers" or named]
    facts = [table for table in fitting if table not in ("members", "employers")] or fitting[-1:]
    return facts[0] if len(facts) == 1 else None


def _has_header_of(table: str, path: Path, rules: Rules) -> bool:
    settings = rules.settings
    try:
        declared = declared_for(path, settings, table)
        return has_table(path, KINDS[table](rules).updating_spec, settings.input, declared)
    except StorageFailure:
        raise
    except Refused:
        return False
