"""What all commands share. Commands import their step when called, so that `--help` is quick."""

import os
import sys
import tomllib
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer.core import TyperGroup

from pensionbook.cli.usage import App
from schema.version import __version__

if TYPE_CHECKING:
    from pipelines.folder import FundFolder

ROWS_HELD = 3


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (EOFError, BrokenPipeError) as error:
            # Typer would end with status 1 and no explanation, whatever had been stored.
            raise RuntimeError("A file or a pipe ended early.") from error


app = App(
    name="pensionbook",
    cls=_Commands,
    help="Pension record-keeping, exact to the cent. A fund is a folder with a fund.toml.",
    epilog="Example: pensionbook demo\n\nExit status: 0 done, 1 refused with nothing changed, "
    "2 wrong usage, 3 done with rows held, 4 failed after a change.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    # A traceback with local variables would put names and wages in a log.
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_FUND_HELP = "The fund's folder. Default: the current one."


def _cap_threads(fund: Path | None) -> Path | None:
    """Apply resources.threads now: Polars reads it on import, before settings are loaded."""
    _invocation.chosen = fund_path(fund)
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError, OverflowError):
        text = (fund_path(fund) / "fund.toml").read_text(encoding="utf-8-sig")
        threads = int(tomllib.loads(text)["resources"]["threads"])
        if threads > 0 and "polars" not in sys.modules:
            os.environ["POLARS_MAX_THREADS"] = str(threads)
    return fund


FundOption = Annotated[
    Path | None,
    typer.Option("--fund", metavar="DIR", help=_FUND_HELP, callback=_cap_threads),
]
Wait = Annotated[bool, typer.Option("--wait", help="Wait if another process is using the fund.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show the result, and store nothing.")]
TransitionOption = Annotated[
    Literal["progressive", "pure", "combined", "mixed"] | None,
    typer.Option(help="The transition option. Default: the one in fund.toml."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Hand the partitions to this Dask scheduler.")
]
TableFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="A .csv, .parquet or .xlsx file. Default: CSV on standard output."
    ),
]
Member = Annotated[str, typer.Argument(metavar="MEMBER", help="The member's id.")]
AsJson = Annotated[bool, typer.Option("--json", help="Write JSON.")]

_READERS = (
    "export",
    "status",
    "find",
    "show",
    "explain",
    "quote",
    "audit",
    "compare",
    "calibrate",
    "typical",
    "deployments",
)
_invocation = SimpleNamespace(fund=None, command=None, chosen=None)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"pensionbook {__version__}")
        raise typer.Exit


@app.callback()
def _options_before_the_command(
    context: typer.Context,
    fund: Annotated[Path | None, typer.Option(metavar="DIR", help=_FUND_HELP)] = None,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    _invocation.fund, _invocation.command = fund, context.invoked_subcommand
    _invocation.chosen = None


def only_reads() -> bool:
    """Whether the command changes nothing, so that its output is its whole result."""
    return _invocation.command in _READERS


def replaces_files() -> bool:
    """Whether the command can change the fund without storing a run."""
    return _invocation.command in ("init", "restore", "steer")


def runs_a_flow() -> bool:
    return bool(_invocation.command == "run")


def chosen_fund() -> Path | None:
    """The folder that the command works on, once its flags are read."""
    chosen: Path | None = _invocation.chosen
    return chosen


def fund_path(fund: Path | None, default: str = ".") -> Path:
    return fund or _invocation.fund or Path(default)


def fund_folder(
    fund: Path | None, wait: bool = False, scheduler: str | None = None
) -> "FundFolder":
    from pipelines.folder import FundFolder

    return FundFolder(fund_path(fund), wait, scheduler)
