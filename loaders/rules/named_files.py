"""The files of a fund's folder that its rules name, and that a backup must therefore hold."""

from collections.abc import Iterator
from pathlib import Path

from loaders.rules.reading import read_settings
from regimes.catalogue import REGIMES
from regimes.rules import RULES_FILE
from schema.settings.fund import FundSettings


def rule_files(folder: Path) -> set[str]:
    """fund.toml, and the files within the fund that it names: series, tables, a logo, templates."""
    names = (name for name in _named(read_settings(folder)) if isinstance(name, str))
    paths = [folder / name for name in names if stays_inside(name) and Path(name).parts]
    within_folders = [each for path in paths if path.is_dir() for each in path.rglob("*")]
    files = (path for path in [*paths, *within_folders] if path.is_file())
    return {RULES_FILE, *(file.relative_to(folder).as_posix() for file in files)}


def _named(settings: FundSettings) -> Iterator[object]:
    statements = settings.statements
    yield from (settings.life_table, settings.steering.population)
    yield from (statements.logo, statements.templates, statements.fonts)
    for scheme in settings.schemes.values():
        yield scheme.get("series")
        if regime := REGIMES.get(str(scheme.get("regime"))):
            # Unchecked, so that a mistake in a scheme's settings does not prevent a backup.
            tables = regime.Settings.model_construct(**scheme).table_files()
            yield from (file for file, _ in tables.values())


def stays_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts
