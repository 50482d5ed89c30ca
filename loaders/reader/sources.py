"""Which source profile of fund.toml a file is read by."""

from pathlib import Path

from schema.errors import Refused, suggestion
from schema.settings.fund import FundSettings
from schema.settings.reading import FileOptions, Source


def source_for(path: Path, settings: FundSettings, table: str | None = None) -> Source | None:
    """The first profile whose pattern matches the file's name."""
    fitting = (each for each in settings.sources if not table or each.table in (None, table))
    return next((each for each in fitting if each.matches(path.name)), None)


def source_named(name: str, settings: FundSettings) -> Source:
    known = {source.name: source for source in settings.sources}
    if name not in known:
        hint = suggestion(name, known) if known else "Add it as a [[sources]] table."
        raise Refused(f"fund.toml has no source '{name}'. {hint}")
    return known[name]


def overridden(profile: FileOptions, given: FileOptions) -> FileOptions:
    changes = {name: getattr(given, name) for name in given.model_fields_set}
    both = {
        "columns": profile.columns | given.columns,
        "values": profile.values | given.values,
        "ignore": profile.ignore + given.ignore,
    }
    return profile.model_copy(update=changes | both)


def declared_for(
    path: Path, settings: FundSettings, table: str | None = None, given: FileOptions | None = None
) -> FileOptions:
    """The matching profile, overridden by `given`. If `given` is a profile, only that counts."""
    if isinstance(given, Source):
        return given
    return overridden(source_for(path, settings, table) or FileOptions(), given or FileOptions())
