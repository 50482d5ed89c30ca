"""The commands that make a fund: init and demo."""

from pathlib import Path
from typing import Annotated

import typer

from pensionbook.cli.app import FundOption, app, fund_path
from pensionbook.cli.display import say


@app.command(epilog="Example: pensionbook init my-fund --preset belgium --sample 1000")
def init(
    folder: Annotated[
        Path | None, typer.Argument(metavar="DIR", help="Default: the current folder.")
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
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="Another seed gives other members.")
    ] = 1,
    fund: FundOption = None,
) -> None:
    """Write a fund folder with a preset's rules and series."""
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
        Path | None, typer.Argument(metavar="DIR", help="A new folder. Default: demo-fund.")
    ] = None,
    fund: FundOption = None,
) -> None:
    """Make an example fund and run the whole job on it."""
    from pipelines.demo import DEMO_MEMBERS, demo, unused_folder

    folder = fund_path(folder or fund, str(unused_folder()))
    done = demo(folder)
    closing, loaded = done.year_end.postings[-1], done.migration.intake.loaded
    rows = sum(report.loaded for report in loaded if report.table == "earnings")
    say(
        f"{DEMO_MEMBERS:,} made-up members and {rows:,} earnings rows, opened under the "
        f"{closing.option} option, closed to {closing.closed_year} and audited."
    )
    say(f"\nA month's payroll: {done.payroll.summary}")
    say("\nA night in which an employer sent arrears as the year's whole pay:")
    for report in done.night.intake.loaded:
        for line in [report.summary, *report.held_examples]:
            say(f"  {line}")
    say()
    for what, path in done.files.items():
        say(f"{what}: {folder / path.relative_to(folder.resolve()) if path else 'none'}")
