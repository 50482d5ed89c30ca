"""The command line. The commands are imported late, so that Ctrl-C is handled from the start."""

import atexit
import gc
import io
import os
import shlex
import sys
from contextlib import suppress
from signal import SIGINT

from schema.errors import Refused
from schema.process import interrupts
from schema.process.endings import explained, noting_runs, what_was_stored

FAILED_AFTER_A_CHANGE = 4


def main(arguments: list[str] | None = None) -> None:
    """Run a command. With `arguments` the process is the caller's, who keeps its signals."""
    umask = os.umask(0o077)
    with noting_runs() as stored:
        try:
            try:
                if arguments is None:
                    interrupts.watch()
                    _tune_process()
                _run(sys.argv[1:] if arguments is None else arguments)
            finally:
                if arguments is None:
                    interrupts.ignore()
                else:
                    os.umask(umask)
        except BaseException as error:
            if isinstance(error, SystemExit) and error.code in (None, 0, 1, 2, 3):
                raise  # The command has ended in its own way.
            ending, status = _ending(error, bool(stored))
            with suppress(OSError):  # The terminal may be gone.
                print(ending, file=sys.stderr)
            raise SystemExit(status) from ending


def _tune_process() -> None:
    from schema.process import tuning

    for name, value in tuning.ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    tuning.collect_less_often()
    tuning.reuse_freed_memory()
    atexit.register(gc.freeze)  # Spares the search for cycles at exit.
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Formulas and names hold characters that an encoding such as Latin-1 lacks.
        sys.stdout.reconfigure(errors="backslashreplace")


def _run(arguments: list[str]) -> None:
    import logging

    from schema.process.invocation import invoked_as
    from schema.process.progress import log

    log.handlers = [logging.StreamHandler(sys.stderr)]
    log.setLevel(logging.INFO)
    log.propagate = False
    from pensionbook.cli import commands

    with invoked_as(shlex.join(arguments)):
        commands.run(arguments)


def _ending(error: BaseException, has_stored: bool) -> tuple[Refused, int]:
    """The last line and the exit status of a command that was cut short."""
    from pensionbook.cli.app import chosen_fund, replaces_files, runs_a_flow

    caveat = " Some of the fund's files may have been replaced." if replaces_files() else ""
    if interrupts.received() or isinstance(error, KeyboardInterrupt | SystemExit):
        status = 128 + (interrupts.received() or SIGINT)
        return Refused(f"Interrupted. {what_was_stored()}{caveat}"), status
    # A flow is known to keep the steps that it has finished, and its report lists them.
    has_changed = has_stored and not runs_a_flow()
    if not isinstance(error, Refused):
        error, has_changed = (
            explained(error, "The command", chosen_fund()),
            has_changed or replaces_files(),
        )
        error.args = (f"{error}{caveat}",)
    elif has_changed:
        error.args = (f"{error} {what_was_stored()}",)
    return error, FAILED_AFTER_A_CHANGE if has_changed else 1
