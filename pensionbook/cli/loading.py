"""The load command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from pensionbook.cli.app import ROWS_HELD, FundOption, Wait, app, fund_folder
from pensionbook.cli.display import say, warn

if TYPE_CHECKING:
    from loaders.load import LoadReport


@app.command(epilog="Example: pensionbook load earnings inbox/earnings.csv")
def load(
    table: Annotated[
        Literal["members", "earnings", "events"], typer.Argument(help="What the files hold.")
    ],
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Loaded in this order.")],
    strict: Annotated[
        bool, typer.Option("--strict", help="Refuse a file if any row would be held.")
    ] = False,
    again: Annotated[
        bool, typer.Option("--again", help="Load a file that was loaded before.")
    ] = False,
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Check and store members, earnings or events."""
    from pipelines import loading

    reports = loading.load(fund_folder(fund, wait), table, files, strict=strict, again=again)
    for report in reports:
        show_load(report)
    if any(report.held or report.newly_held for report in reports):
        raise typer.Exit(ROWS_HELD)


def show_load(report: "LoadReport") -> None:
    say(report.summary)
    for line in [*report.warnings, *report.held_examples]:
        warn(line)
    if report.held or report.newly_held:
        warn("`pensionbook export held` lists every held row.")
