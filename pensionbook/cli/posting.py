"""The commands that post: open, close, post and restate."""

from typing import TYPE_CHECKING, Annotated

import typer

from pensionbook.cli.app import (
    DryRun,
    FundOption,
    Scheduler,
    TransitionOption,
    Wait,
    app,
    fund_folder,
)
from pensionbook.cli.display import say, show_fitness, show_payroll_effect, show_table, show_totals

if TYPE_CHECKING:
    from ledger.posting import PostingReport


@app.command("open", epilog="Example: pensionbook open --option combined --dry-run")
def open_accounts(
    option: TransitionOption = None,
    dry_run: DryRun = False,
    fund: FundOption = None,
    wait: Wait = False,
    scheduler: Scheduler = None,
) -> None:
    """Open the accounts under a transition option.

    They open at the end of the year before the transition. The option is on record from then on.
    """
    from pipelines import posting

    _show(
        posting.open_accounts(fund_folder(fund, wait, scheduler), option, dry_run=dry_run), dry_run
    )


@app.command(epilog="Example: pensionbook close 2024")
def close(
    year: Annotated[int, typer.Argument(min=1800, max=2400, help="The last year to close.")],
    dry_run: DryRun = False,
    fund: FundOption = None,
    wait: Wait = False,
    scheduler: Scheduler = None,
) -> None:
    """Post corrections, then every open year up to YEAR."""
    from pipelines import posting

    _show(posting.close(fund_folder(fund, wait, scheduler), year, dry_run=dry_run), dry_run)


@app.command(epilog="Example: pensionbook post --dry-run")
def post(
    dry_run: DryRun = False,
    fund: FundOption = None,
    wait: Wait = False,
    scheduler: Scheduler = None,
) -> None:
    """Post the corrections that late facts call for."""
    from pipelines import posting

    _show(posting.post(fund_folder(fund, wait, scheduler), dry_run=dry_run), dry_run)


@app.command(epilog="Example: pensionbook restate --dry-run")
def restate(
    dry_run: DryRun = False,
    fund: FundOption = None,
    wait: Wait = False,
    scheduler: Scheduler = None,
) -> None:
    """Accept changed rules or series for closed years."""
    from pipelines import posting

    _show(posting.restate(fund_folder(fund, wait, scheduler), dry_run=dry_run), dry_run)


def _show(report: "PostingReport", dry_run: bool) -> None:
    if report.totals:
        show_totals(report.totals)
    if not report.changed_pensions.is_empty():
        say("\nPensions in payment that change:")
        show_table(["Member", "Scheme", "Before", "After"], report.changed_pensions.rows())
        say()
    if report.payroll_effect is not None:
        show_payroll_effect(report.payroll_effect)
    say(report.summary)
    show_fitness(report.fitness)
    if dry_run:
        say("This was a dry run: nothing changed.")
