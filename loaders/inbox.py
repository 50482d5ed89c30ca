"""Telling which facts a file holds, for runs that nobody attends."""

from pathlib import Path

from loaders.catalogue import KINDS
from regimes.rules import Rules


def table_of(path: Path, rules: Rules) -> str | None:
    """ "members", "earnings" or "events": by source profile, else by name."""
    for source in rules.settings.sources:
        if source.table and source.matches(path.name):
            return source.table
    return next((table for table in KINDS if table in path.name.lower()), None)
