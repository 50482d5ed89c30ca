import shlex
import subprocess
import sys

import pytest
import typer.main

from pensionbook import __version__
from pensionbook.cli import app
from tests.pensionbook.surface import commands
from tests.support import cli


def test_version():
    assert cli("--version").out == f"pensionbook {__version__}\n"


@pytest.mark.parametrize("name", commands())
def test_help_has_an_example_that_the_command_accepts(name):
    example = " ".join(cli(name, "--help").out.split("Example: ")[1].split("\n\n")[0].split())
    program, command, *arguments = shlex.split(example.split(" > ")[0].replace("- ", "-"))
    assert (program, command) == ("pensionbook", name)
    typer.main.get_command(app).commands[name].make_context(name, arguments)


def imported_by(arguments, folder):
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules));"
        "from pensionbook.cli import main;"
        "main()"
    )
    result = subprocess.run(
        [sys.executable, "-c", script, *arguments], cwd=folder, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return set(result.stdout.splitlines()[-1].split())


def test_help_imports_no_heavy_library(tmp_path):
    assert not imported_by(["--help"], tmp_path) & {"polars", "duckdb", "pydantic", "prefect"}


def test_a_step_does_not_import_prefect(closed):
    modules = imported_by(["statements", "2024"], closed.path)
    assert ("polars" in modules, "prefect" in modules) == (True, False)


@pytest.mark.parametrize(
    "command",
    ["status", "open", "close 2024", "audit", "export balances", "rehearse", "statements 2024"],
)
def test_outside_a_fund_the_remedy_is_named_and_nothing_is_written(command, tmp_path):
    outcome = cli(*command.split(), "--fund", tmp_path)
    assert (outcome.status, outcome.err.count("\n")) == (1, 1)
    assert "pensionbook init" in outcome.err
    assert not list(tmp_path.iterdir())
