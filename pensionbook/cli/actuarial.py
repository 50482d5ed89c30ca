"""The actuary's commands: steer and project."""

import re
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from pensionbook.cli.app import AsJson, FundOption, Scheduler, Wait, app, fund_folder
from pensionbook.cli.display import say, show_json, show_table, warn
from schema.arguments import once_each

if TYPE_CHECKING:
    from projections.steering.proposing import Steered

_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,12})?")


def _number(text: str) -> Decimal:
    if not _NUMBER.fullmatch(text.strip()):
        raise typer.BadParameter(f"'{text}' is not a number. Write it like 61250.50.")
    return Decimal(text)


Steering = Annotated[
    Literal["defined-benefit", "defined-contribution", "musgrave"] | None,
    typer.Option(help="For points and accounts. Default: steering.rule, or musgrave."),
]
ScenarioName = Annotated[
    str | None, typer.Option(metavar="NAME", help="One of fund.toml's scenarios. Default: base.")
]
Reserve = Annotated[
    Decimal | None,
    typer.Option(
        metavar="AMOUNT", parser=_number, help="The buffer fund. Default: steering.reserve, or 0."
    ),
]


@app.command(epilog="Example: pensionbook steer --set reference_wage=61250 --write")
def steer(
    write: Annotated[bool, typer.Option("--write", help="Add the row to the series.")] = False,
    known: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="[SCHEME.]COLUMN=VALUE",
            help="A known figure of next year, in place of the scenario's. May be repeated.",
        ),
    ] = None,
    steering: Steering = None,
    scenario: ScenarioName = None,
    reserve: Reserve = None,
    as_json: AsJson = False,
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Propose next year's parameters, step by step.

    Next year is the one after the last closed year, or before the opening the first that a series
    lacks. Only --write changes anything.
    """
    from pipelines.steering import steer as steer_next_year
    from schema.figures import FRACTION, read_figure

    pairs = [each.partition("=") for each in known or []]
    for key, equals, _ in pairs:
        if not equals:
            raise typer.BadParameter(f"'{key}' has no value. Write --set {key}=VALUE.")
    texts = once_each("--set", ((key.strip(), text.strip()) for key, _, text in pairs))
    steered = steer_next_year(
        fund_folder(fund, wait),
        steering=steering,
        scenario=scenario,
        values={
            key: read_figure(text) if FRACTION.fullmatch(text) else _number(text)
            for key, text in texts.items()
        },
        reserve=reserve,
        write=write,
    )
    if steered.before_opening:
        warn("Nothing is steered before `pensionbook open`: the series are only carried on.")
    for notice in steered.notices:
        warn(notice)
    (_show_as_json if as_json else _show_steps)(steered)


def _show_steps(steered: "Steered") -> None:
    for row in steered.rows:
        if row.proposal.steps:
            say(f"{row.scheme}: the steps to {steered.year}")
            show_table(["", "", ""], row.proposal.steps, indent=2)
            say()
        say(f"{row.scheme}: the row for {row.proposal.year} in {row.file}")
        cells = ((name, text, row.origins[name]) for name, text in row.cells.items())
        show_table(["", "", ""], cells, indent=2)
        say()
    if any("assumed" in row.origins.values() for row in steered.rows):
        say(
            f"Assumed figures follow the scenario '{steered.scenario}'. State real ones with --set."
        )
    if steered.on_file:
        say(f"{steered.year} is already in {', '.join(steered.on_file)}, and stays as it is there.")
    if steered.written:
        since = f"{steered.first_year} to " if steered.first_year < steered.year else ""
        say(f"Added {since}{steered.year} to {', '.join(steered.written)}.")
    else:
        say("Nothing changed." + ("" if steered.on_file else " Add the row with --write."))


def _show_as_json(steered: "Steered") -> None:
    schemes = {
        row.scheme: {
            "file": row.file,
            "steps": [step._asdict() for step in row.proposal.steps],
            "row": row.cells,
            "origins": row.origins,
        }
        for row in steered.rows
    }
    show_json({"year": steered.year, "schemes": schemes, "written": steered.written})


@app.command(epilog="Example: pensionbook project --to 2070 --steering musgrave --out outlook")
def project(
    to: Annotated[
        int | None, typer.Option(metavar="YEAR", help="The last year. Default: 75 years on.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: out/projection in the fund.")
    ] = None,
    steering: Steering = None,
    scenario: ScenarioName = None,
    start: Annotated[
        int | None,
        typer.Option(
            "--from",
            metavar="YEAR",
            help="Start from the books at the end of an earlier year, and check against the later.",
        ),
    ] = None,
    reserve: Reserve = None,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Try another assumption, such as assumptions.inflation=0.03. May be repeated.",
        ),
    ] = None,
    by_scheme: Annotated[
        bool, typer.Option("--by-scheme", help="A row per year and scheme.")
    ] = False,
    report: Annotated[
        bool, typer.Option(help="Also compare scenarios, rules and options in projection.html.")
    ] = True,
    fund: FundOption = None,
    wait: Wait = False,
    scheduler: Scheduler = None,
) -> None:
    """Project the fund for up to 75 years.

    Writes projection.csv and projection.html. Changes nothing in the fund.
    """
    from pipelines import projecting
    from projections.cohorts.against_baseline import in_words
    from projections.cohorts.report import against_books, milestones
    from reports.content import shown

    done = projecting.project(
        fund_folder(fund, wait, scheduler),
        to,
        out,
        steering=steering,
        scenario=scenario,
        start=start,
        reserve=reserve,
        changes=changes or (),
        by_scheme=by_scheme,
        report=report,
    )
    for notice in done.results.notices:
        warn(notice)
    for table in filter(None, (milestones(done.results), against_books(done.results))):
        say(table.title)
        rows = [
            [shown(value, table.format_of(name, index)) for name, value in row.items()]
            for index, row in enumerate(table.frame.iter_rows(named=True))
        ]
        lines = [table.frame.columns, *rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligned = [[first, *map(str.rjust, rest, widths[1:])] for first, *rest in lines]
        show_table(aligned[0], aligned[1:], indent=2)
        say()
    if done.results.baseline in done.results.projected:
        say(in_words(done.results))
    say(f"Wrote {' and '.join(map(str, done.files))}.")
