"""The command line."""

import atexit
import gc
import io
import logging
import os
import shlex
import sys
from functools import cache
from importlib import import_module

from typer.main import get_command

from pensionbook.cli.app import app
from schema.errors import Refused
from schema.process import tuning
from schema.process.invocation import invoked_as
from schema.process.progress import log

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


def _tune_process() -> None:
    for name, value in tuning.ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    tuning.collect_less_often()
    tuning.reuse_freed_memory()
    atexit.register(gc.freeze)  # Spares the search for cycles at exit.


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        _tune_process()
        if isinstance(sys.stdout, io.TextIOWrapper):
            # Formulas and names hold characters that an encoding such as Latin-1 lacks.
            sys.stdout.reconfigure(errors="backslashreplace")
    os.umask(0o077)
    log.handlers = [logging.StreamHandler(sys.stderr)]
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        with invoked_as(shlex.join(sys.argv[1:] if arguments is None else arguments)):
            _built(app)(arguments, prog_name="pensionbook")
    except Refused as refusal:
        print(refusal, file=sys.stderr)
        sys.exit(1)
