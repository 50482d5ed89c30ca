"""The commands that put things right: undo, merge and dismiss."""

from typing import TYPE_CHECKING, Annotated

import typer

from pensionbook.cli.app import DryRun, FundOption, Wait, app, fund_folder
from pensionbook.cli.display import say, show_changes, warn
from schema.errors import counted

if TYPE_CHECKING:
    from loaders.corrections.report import CorrectionReport


@app.command(epilog="Example: pensionbook undo pay-2024.csv --dry-run")
def undo(
    file: Annotated[
        str | None, typer.Argument(metavar="FILE", help="Its name in `export runs`.")
    ] = None,
    run: Annotated[
        int | None,
        typer.Option(
            "--run",
            metavar="RUN",
            help="The run that loaded the file. With no file: all that this run did.",
        ),
    ] = None,
    dry_run: DryRun = False,
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Take back a loaded file, a merge, a settlement or the latest payroll.

    The facts become those of a fund that never had it. The past stays on record.
    """
    from pipelines import correcting

    _show(correcting.undo(fund_folder(fund, wait), file, run, dry_run=dry_run))


@app.command(epilog="Example: pensionbook merge S0002 S0001 --dry-run")
def merge(
    old_id: Annotated[str, typer.Argument(metavar="OLD_ID", help="The id that goes.")],
    new_id: Annotated[str, typer.Argument(metavar="NEW_ID", help="The id that stays.")],
    dry_run: DryRun = False,
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Make two ids one person.

    The members row of NEW_ID stands, and later files may use either id.
    """
    from pipelines import correcting

    _show(correcting.merge(fund_folder(fund, wait), old_id, new_id, dry_run=dry_run))


def _show(report: "CorrectionReport") -> None:
    if not report.changes.is_empty():
        say("The first changes:" if report.has_more else "Changes:")
        show_changes(report.changes)
    for line in report.warnings:
        warn(line)
    if report.run is None:
        say(f"Afterwards: {report.summary} This was a dry run: nothing changed.")
        return
    say(f"Run {report.run}: {report.summary}")
    if report.needs_posting:
        say("`pensionbook post --dry-run` shows the effect on open books, and `post` books it.")


@app.command(epilog='Example: pensionbook dismiss 12 13 --reason "confirmed by the employer"')
def dismiss(
    notices: Annotated[
        list[int] | None, typer.Argument(metavar="NOTICE", help="From `export notices`.")
    ] = None,
    check: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="All the open notices of this check. May be repeated."),
    ] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Kept on record.")] = "",
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Close notices that a person has looked into."""
    from pipelines import correcting

    count = correcting.dismiss(fund_folder(fund, wait), notices or (), check or (), reason)
    say(f"Dismissed {counted(count, 'notice')}.")
