"""The commands that make a fund: init and demo."""

from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pensionbook.cli.app import FundOption, app, fund_path
from pensionbook.cli.display import say, show_table

if TYPE_CHECKING:
    from ledger.totals import Total


@app.command(epilog="Example: pensionbook init my-fund --preset belgium --sample 1000")
def init(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Default: the current folder.")
    ] = None,
    preset: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="belgium, sweden, france-defined-return, agirc-arrco or own-plan."
        ),
    ] = "belgium",
    sample: Annotated[
        int, typer.Option(metavar="N", min=0, help="Put N made-up members in inbox/.")
    ] = 0,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives other members.")] = 1,
    fund: FundOption = None,
) -> None:
    """Write a fund folder with a country's rules and series."""
    from pipelines import setup

    folder = fund_path(folder or fund)
    names = setup.init(folder, preset, sample, seed)
    say(f"Wrote a fund in {folder}: {', '.join(names)}.")
    say(
        "Some of its figures are estimates or examples; fund.toml says which. "
        "`pensionbook status` shows the next step."
    )


@app.command(epilog="Example: pensionbook demo")
def demo(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="A new folder. Default: demo-fund.")
    ] = None,
    fund: FundOption = None,
) -> None:
    """Make an example fund and run the whole job on it."""
    from pipelines.demo import DEMO_MEMBERS, demo, unused_folder

    folder = fund_path(folder or fund, str(unused_folder()))
    migration, rehearsal, annual = demo(folder)
    closing = annual.postings[-1]
    rows = sum(report.loaded for report in migration.intake.loaded if report.table == "earnings")
    say(
        f"{DEMO_MEMBERS:,} made-up members and {rows:,} earnings rows, opened under the "
        f"{closing.option} option, closed to {closing.closed_year} and audited.\n"
    )
    posted: dict[str, list[Total]] = {}
    for total in [*migration.totals, *annual.totals]:
        if total.account == "balance":
            posted.setdefault(total.kind, []).append(total)
    show_table(
        ["Posted to accounts", "Entries", "Annual pension (EUR)"],
        (
            (
                kind,
                Decimal(sum(each.entries for each in totals)),
                sum(each.amount for each in totals),
            )
            for kind, totals in posted.items()
        ),
    )
    root = folder.resolve()
    say()
    for what, path in {**rehearsal.outputs, "Statement": annual.example_statement}.items():
        say(f"{what}: {folder / path.relative_to(root) if path else 'none'}")
