import re
import shlex
import subprocess
import sys

import pytest
import typer.main

from pensionbook import __version__
from pensionbook.cli.commands import app
from tests.pensionbook.surface import commands
from tests.support import cli, edit, small_fund

OF_A_LIBRARY = re.compile(
    r"\[\[|[{}]|<\S+>|[<>]=|\]\.\.\.|\w\.\.\.\n  \w|\[(default|required)|%Y"
    r"|Value error|Input should|valid (integer|decimal|tuple|dictionary)|instance of|pattern '"
)


def test_version():
    assert cli("--version").out == f"pensionbook {__version__}\n"


@pytest.mark.parametrize("name", commands())
def test_help_has_an_example_that_the_command_accepts(name):
    example = " ".join(cli(name, "--help").out.split("Example: ")[1].split("\n\n")[0].split())
    program, command, *arguments = shlex.split(example.split(" > ")[0].replace("- ", "-"))
    assert (program, command) == ("pensionbook", name)
    typer.main.get_command(app).commands[name].make_context(name, arguments)


@pytest.mark.parametrize("name", commands())
def test_help_and_usage_errors_show_nothing_of_a_library(name):
    assert not OF_A_LIBRARY.search(cli(name, "--help").out)
    command = typer.main.get_command(app).commands[name]
    if any(each.required for each in command.params):
        missing = cli(name)
        assert missing.status == 2
        assert re.search(r"Error: (--[a-z-]+|[A-Z_-]+) is missing", missing.err)
    for each in command.params:
        kind = each.type_descriptor
        takes_any = kind.annotation in (str, list[str], bool) or "Path" in str(kind.annotation)
        if each.opts[0].startswith("--") and not takes_any:
            wrong = cli(name, each.opts[0], "wrong")
            assert wrong.status == 2
            assert each.opts[0] in wrong.err.split("Error: ")[1]
            assert not OF_A_LIBRARY.search(wrong.err)


@pytest.mark.parametrize("name", commands())
def test_help_says_once_of_each_flag_that_it_may_be_repeated(name):
    params = typer.main.get_command(app).commands[name].params
    # `statements --member` is a list only so that a second one can be refused.
    repeatable = [each for each in params if each.multiple and each.opts[0].startswith("--")]
    assert cli(name, "--help").out.count("repeated") == len(repeatable) - (name == "statements")


def test_the_list_of_commands_cuts_nothing_short():
    assert "..." not in cli("--help").out.split("Commands:")[1]


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("init --help", "Usage: pensionbook init [OPTIONS] [DIR]\n"),
        ("load --help", "Usage: pensionbook load [OPTIONS] TABLE FILE...\n"),
        ("close 24", "YEAR must be a whole number from 1800 to 2400, not '24'."),
        ("dismiss 1 x", "NOTICE must be a whole number, not 'x'."),
        ("load wages a.csv", "TABLE must be one of members, earnings, rights, events or employers"),
        ("quote 1 --retire-on 1/7/2035", "must be a date such as 2035-07-01, not '1/7/2035'."),
    ],
)
def test_usage_reads_as_in_the_manual(line, shown):
    outcome = cli(*line.split())
    assert shown in outcome.out + outcome.err


@pytest.mark.parametrize(
    ("setting", "wanted"),
    [
        ("resources = 3", "be a table"),
        ("sources = 3", "be a list in square brackets"),
        ('resources = { threads = "all" }', "be a whole number"),
        ('sources = [{ name = "a", pattern = "a", currency = "euro" }]', "be three capitals"),
    ],
)
def test_a_wrong_setting_is_told_in_the_terms_of_the_file(setting, wanted, tmp_path):
    small_fund(tmp_path)
    edit(tmp_path / "fund.toml", "[transition]", f"{setting}\n[transition]")
    assert f"but it should {wanted}" in cli("open", "--fund", tmp_path).err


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
