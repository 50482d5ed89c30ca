"""The commands about Prefect: run and deployments."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from pensionbook.cli.app import (
    ROWS_HELD,
    FundOption,
    Scheduler,
    TransitionOption,
    Wait,
    app,
    fund_path,
)
from pensionbook.cli.display import say, show_totals, warn, writing_output


@app.command(epilog="Example: pensionbook run annual --year 2024 --format pdf")
def run(
    flow: Annotated[
        Literal["migrate", "nightly", "annual", "payroll", "rehearsal", "statements"],
        typer.Argument(help="The flow to run."),
    ],
    year: Annotated[
        int | None,
        typer.Option(
            min=1800,
            max=2400,
            help="For migrate and annual, the year to close; for statements, their year.",
        ),
    ] = None,
    month: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM", help="For payroll. Default: the one that is due."),
    ] = None,
    option: TransitionOption = None,
    file_format: Annotated[
        Literal["html", "pdf", "json"] | None,
        typer.Option("--format", help="Of the statements. Default: html."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For rehearsal, statements and payroll.")
    ] = None,
    against: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For rehearsal: the legacy figures.")
    ] = None,
    override: Annotated[
        str | None,
        typer.Option(
            metavar="REASON",
            help="For migrate and annual: go on where the flow would stop. The books record it.",
        ),
    ] = None,
    fund: FundOption = None,
    wait: Wait = False,
    scheduler: Scheduler = None,
) -> None:
    """Run steps as a Prefect flow.

    It uses the server at PREFECT_API_URL, or else an embedded one.
    """
    from loaders.rules.reading import read_rules
    from pipelines import flows
    from pipelines.flows.server import prefect_server
    from pipelines.folder import FundFolder
    from pipelines.reporting import reported_if_failing

    chosen = getattr(flows, flow)
    flags: dict[str, Any] = {
        "year": year,
        "month": month,
        "option": option,
        "format": file_format,
        "out": out,
        "against": against,
        "override": override,
    }
    given = {name: value for name, value in flags.items() if value is not None}
    if unknown := sorted(given.keys() - chosen.parameters.properties.keys()):
        raise typer.BadParameter(f"the {flow} flow does not take it.", param_hint=f"--{unknown[0]}")
    with ExitStack() as stack:
        with reported_if_failing(FundFolder(fund_path(fund).resolve()), flow):
            read_rules(fund_path(fund))  # A mistake in them should not cost the server's start.
            stack.enter_context(prefect_server())
        batch = chosen(fund_path(fund), wait=wait, scheduler=scheduler, **given)
    if batch.totals:
        show_totals(batch.totals)
    for line in batch.lines():
        say(line)
    for report in batch.intake.loaded:
        for warning in report.warnings:
            warn(warning)
    say(f"Report: {batch.report or 'none'}")
    if batch.concerns:
        warn(f"This run needs a person. {' '.join(batch.concerns)}")
    if batch.intake.needs_attention:
        raise typer.Exit(ROWS_HELD)


@app.command(epilog="Example: pensionbook deployments > prefect.yaml")
def deployments() -> None:
    """Print the prefect.yaml that deploys the flows."""
    import pipelines

    package = Path(pipelines.__file__).parent
    # A wheel has it in the package, and a checkout at the top.
    file = next(
        path for folder in (package, package.parent) if (path := folder / "prefect.yaml").exists()
    )
    text = file.read_text(encoding="utf-8")
    with writing_output():
        typer.echo(text, nl=False)
