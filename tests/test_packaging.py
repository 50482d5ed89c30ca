"""pyproject.toml says what is true of the source."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PACKAGES = PYPROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
USED_WITHOUT_IMPORT = {
    "duckdb-sqlalchemy",  # SQLAlchemy loads the dialect by its URL.
    "font-source-sans-pro",  # Only its files are read.
    "tzdata",  # The standard library reads it.
}


def normalised(requirement):
    return re.sub(r"[-_.]+", "-", re.match(r"[\w.-]+", requirement)[0]).lower()


def imported_modules():
    for file in (file for package in PACKAGES for file in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_the_declared_dependencies_are_those_that_the_source_imports():
    project, providers = PYPROJECT["project"], packages_distributions()
    declared = [*project["dependencies"], *project["optional-dependencies"]["cluster"]]
    modules = set(imported_modules()) - sys.stdlib_module_names - set(PACKAGES)
    imported = {normalised(providers[module][0]) for module in modules}
    assert set(map(normalised, declared)) == imported | USED_WITHOUT_IMPORT


@pytest.mark.parametrize("package", PACKAGES)
def test_every_package_is_marked_as_typed(package):
    assert (ROOT / package / "py.typed").exists()
