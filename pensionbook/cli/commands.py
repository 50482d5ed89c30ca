"""The application with all its commands."""

from functools import cache
from importlib import import_module

from typer.main import get_command

from pensionbook.cli.app import app

# In the order of `--help`.
for _module in (
    "starting",
    "loading",
    "correcting",
    "posting",
    "paying",
    "rehearsing",
    "actuarial",
    "statements",
    "inspecting",
    "enquiries",
    "member",
    "safekeeping",
    "flows",
):
    import_module(f"pensionbook.cli.{_module}")

_built = cache(get_command)


def run(arguments: list[str]) -> None:
    _built(app)(arguments, prog_name="pensionbook")
