"""The command that issues statements."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from pensionbook.cli.app import FundOption, Scheduler, Wait, app, fund_folder
from pensionbook.cli.display import say, show_fitness, show_table

if TYPE_CHECKING:
    from statements.issuing import StatementsReport

_REPLACEMENTS_SHOWN = 20


@app.command(epilog="Example: pensionbook statements 2024 --format pdf --member S0001")
def statements(
    year: Annotated[int, typer.Argument(help="A closed year.")],
    format: Annotated[
        Literal["html", "pdf", "json"] | None,
        typer.Option(help="Default: html, or pdf with --merged."),
    ] = None,
    member: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this one member.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: out/statements/YEAR in the fund.")
    ] = None,
    merged: Annotated[
        bool, typer.Option("--merged", help="One PDF per batch of members, for a print shop.")
    ] = False,
    scheduler: Scheduler = None,
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Write each member's annual statement.

    Run it again to finish a set, or after a correction: it writes only what is missing or changed.
    """
    if member and len(set(member)) > 1:
        raise typer.BadParameter("Run the command once for each member.", param_hint="--member")
    from pipelines.statements import issue

    chosen = format or ("pdf" if merged else "html")
    _show(
        issue(
            fund_folder(fund, wait, scheduler),
            year,
            format=chosen,
            member=member[0] if member else None,
            out=out,
            merged=merged,
        )
    )


def _show(report: "StatementsReport") -> None:
    replacing = f" ({report.replacements:,} marked as replacements)" if report.replacements else ""
    say(
        f"Statements for {report.year} in {report.folder}: "
        f"{report.issued:,} issued{replacing}, {report.unchanged:,} unchanged."
    )
    for count, text in (
        (report.dead, "Members who have died, and get none"),
        (report.no_career, "Members with no career year yet, who get none"),
        (report.withdrawn, "Files no longer due, renamed to end in .withdrawn"),
    ):
        if count:
            say(f"{text}: {count:,}.")
    show_fitness(report.fitness)
    if report.to_post.height:
        say(f"Replacements to post, all listed in {report.to_post_list}:")
        shown = report.to_post.select("member_id", "edition", "path").head(_REPLACEMENTS_SHOWN)
        show_table(["Member", "Edition", "File"], shown.rows(), indent=2)
    if report.example:
        say(f"Open one: {report.example}")
