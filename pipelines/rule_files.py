"""The files of a fund's folder that its books depend on."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from loaders.fund_rules import read_toml
from regimes.rules import RULES_FILE

_WORKING_FOLDERS = ("inbox", "out", "archive")


def rule_files(folder: Path) -> set[str]:
    """fund.toml, and the files within the fund that it names: series, tables, a logo, templates."""
    return {RULES_FILE, *_named_by(read_toml(folder), folder.resolve())}


def _named_by(setting: Any, root: Path) -> Iterator[str]:
    if isinstance(setting, dict | list):
        for value in setting.values() if isinstance(setting, dict) else setting:
            yield from _named_by(value, root)
    elif isinstance(setting, str) and 0 < len(setting) < 200 and setting.isprintable():
        parts, path = Path(setting).parts, root / setting
        if stays_inside(setting) and parts and parts[0] not in _WORKING_FOLDERS:
            found = chain([path], path.rglob("*") if path.is_dir() else ())
            yield from (each.relative_to(root).as_posix() for each in found if each.is_file())


def stays_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts
