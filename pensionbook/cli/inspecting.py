"""The commands that show where the books stand: export and status."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from pensionbook.cli.app import AsJson, FundOption, Wait, app, fund_folder
from pensionbook.cli.display import show_json, show_table, writing_output
from schema.errors import counted


@app.command(epilog="Example: pensionbook export balances --year 2024 --out balances.xlsx")
def export(
    table: Annotated[
        Literal[
            "balances", "entries", "members", "earnings", "events", "held", "runs", "statements"
        ],
        typer.Argument(help="The table to write."),
    ],
    year: Annotated[
        int | None, typer.Option(help="Default: the last closed year for balances, else all.")
    ] = None,
    as_of: Annotated[
        int | None, typer.Option(metavar="RUN", help="As the books stood after this run.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A .csv, .parquet or .xlsx file. Default: CSV on standard output."
        ),
    ] = None,
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Write the books or the facts as a table."""
    from pipelines import exporting

    with writing_output():
        exporting.export(fund_folder(fund, wait), table, out, year, as_of)


@app.command(epilog="Example: pensionbook status --fund my-fund")
def status(as_json: AsJson = False, fund: FundOption = None, wait: Wait = False) -> None:
    """Show where the fund stands, and what to do next."""
    from pipelines.status import status

    found = status(fund_folder(fund, wait))
    if as_json:
        show_json(asdict(found))
        return
    books = (
        f"closed to the end of {found.closed_year}, {found.option} option"
        if found.option
        else "not open"
    )
    show_table(
        ["", ""],
        [
            ("Fund", f"{found.name}, transition in {found.transition_year}"),
            ("Books", books),
            (
                "Facts",
                f"{counted(found.members, 'member')}, "
                f"{counted(found.earnings_rows, 'earnings row')}, {counted(found.events, 'event')}",
            ),
            ("Held rows", f"{found.held_rows:,}"),
            ("Entries", f"{found.entries:,}"),
            (
                "To post",
                f"new facts about {counted(found.members_awaiting_post, 'member')}"
                if found.members_awaiting_post
                else "nothing",
            ),
            ("Last run", f"{found.last_run}, hash {found.last_hash}" if found.last_run else "none"),
            ("Next", found.next_step),
        ],
    )
