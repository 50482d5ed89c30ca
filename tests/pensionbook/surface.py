"""The public surface, a line per promise. `python -m tests.pensionbook.surface` prints it."""

import inspect
import json
import tempfile
from pathlib import Path

import typer.main

from pensionbook import Fund
from pensionbook.cli.commands import app
from pipelines.exporting import EXPORTS
from regimes.catalogue import OLD_REGIMES, REGIMES
from regimes.engine.series import COMMON_COLUMNS
from schema.settings.fund import FundSettings
from tests.support import cli, load_folder, small_fund


def commands():
    """Each command's parameters: flags by their name, and arguments by their position."""
    return {
        name: {
            flag if flag.startswith("-") else f"argument {position + 1}": parameter
            for position, parameter in enumerate(command.params)
            for flag in [*parameter.opts, *parameter.secondary_opts]
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def _command_line():
    yield from (f"export argument 1 {table}" for table in EXPORTS)
    for command, parameters in commands().items():
        yield f"{command} requires {[name for name, each in parameters.items() if each.required]}"
        for name, parameter in parameters.items():
            choices = parameter.type_descriptor.choices or [""]
            yield from (f"{command} {name} {choice}".strip() for choice in choices)


def _python():
    from pipelines import flows

    functions = {
        f"Fund.{name}": method
        for name, method in inspect.getmembers(Fund, inspect.isfunction)
        if name == "__init__" or not name.startswith("_")
    } | {f"flows.{name}": getattr(flows, name).fn for name in flows.__all__}
    for name, function in functions.items():
        parameters = inspect.signature(function).parameters.values()
        yield f"{name} requires {[each.name for each in parameters if each.default is each.empty]}"
        for position, each in enumerate(parameters):
            if each.default is not each.empty:
                place = "by name" if each.kind is each.KEYWORD_ONLY else f"at {position}"
                yield f"{name} {each.name}={each.default!r} {place}"


def _settings(prefix, model):
    schema = model.model_json_schema()

    def keys(node, path):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].split("/")[-1]]
        for name, child in node.get("properties", {}).items():
            yield f"{path}{name}"
            yield from keys(child, f"{path}{name}.")
        for child in [*node.get("anyOf", []), node.get("items"), node.get("additionalProperties")]:
            yield from keys(child, path) if isinstance(child, dict) else ()

    return keys(schema, f"setting {prefix}")


def _rules():
    yield from _settings("", FundSettings)
    yield from (f"series {column.name}" for column in COMMON_COLUMNS)
    for kind, catalogue in {"regime": REGIMES, "old_regime": OLD_REGIMES}.items():
        for name, regime in catalogue.items():
            yield from _settings(f"of {kind} {name}: ", regime.Settings)
            yield from (f"series of {kind} {name}: {each.name}" for each in regime.series_columns)


def _outputs(folder):
    fund = load_folder(load_folder(small_fund(folder), "inbox"), "late")
    fund.open()
    fund.close(2024)

    def run(command):
        outcome = cli(*command.split(), "--fund", folder)
        assert outcome.status == 0, outcome.err
        return outcome.out

    def header(text):
        return text.lstrip("\ufeff").splitlines()[0].split(",")

    for command in ("rehearse", "project --to 2026 --no-report", "statements 2024 --format json"):
        run(command)
    found = {f"export {table}": header(run(f"export {table}")) for table in EXPORTS}
    for name in ("members.csv", "projection.csv"):
        found[name] = header(next((folder / "out").rglob(name)).read_text("utf-8"))
    found["statement"] = json.loads(min((folder / "out").rglob("*-2024.json")).read_text("utf-8"))
    for command in ("status", "explain 001", "quote 003 --retire-on 2060-01-01"):
        found[f"{command.split()[0]} --json"] = json.loads(run(f"{command} --json"))
    return (f"{output} has {name}" for output, names in found.items() for name in names)


def promises():
    with tempfile.TemporaryDirectory() as folder:
        return list(
            dict.fromkeys([*_command_line(), *_python(), *_rules(), *_outputs(Path(folder))])
        )


if __name__ == "__main__":
    print("\n".join(promises()))
