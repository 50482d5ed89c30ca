"""The commands that try a reform out: rehearse, compare, calibrate and typical."""

from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from pensionbook.cli.app import AsJson, FundOption, Scheduler, Wait, app, fund_folder
from pensionbook.cli.display import say, show_json, show_table, warn

if TYPE_CHECKING:
    from projections.solver import Solution
    from rehearsal.calibration.calibrating import Calibration
    from rehearsal.pack import RehearsalReport

_DIFFERENCES_SHOWN = 10
_FEW_PENSIONS = 30

Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Try another setting or rate, such as transition.year=2022, "
        "transition.bands=0:1,45:0.5,60:0 or replacement_rate=0.52. May be repeated.",
    ),
]


@app.command(epilog="Example: pensionbook rehearse --against legacy.csv --set transition.year=2022")
def rehearse(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: out/rehearsal in the fund.")
    ] = None,
    against: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The legacy system's member_id and accrued_pension at the opening. "
            "Exit status 1 if more differ than rehearsal.max_unmatched allows.",
        ),
    ] = None,
    changes: Changes = None,
    table_format: Annotated[
        Literal["csv", "parquet"], typer.Option("--format", help="Of the table of members.")
    ] = "csv",
    wage_revaluation: Annotated[
        bool, typer.Option("--wage-revaluation", help="Show it beside the four options.")
    ] = False,
    beside: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Also try the careers under a preset, another fund's folder or another regime. "
            "May be repeated.",
        ),
    ] = None,
    fund: FundOption = None,
    wait: Wait = False,
    scheduler: Scheduler = None,
) -> None:
    """Try all four transition options side by side.

    Writes report.html, summary.xlsx, members.csv and manifest.json. Changes nothing in the fund.
    """
    from pipelines import rehearsing

    done = rehearsing.rehearse(
        fund_folder(fund, wait, scheduler),
        out,
        against=against,
        changes=changes or (),
        parquet=table_format == "parquet",
        wage_revaluation=wage_revaluation,
        beside=beside or (),
    )
    _show_rehearsal(done)
    if not done.passed:
        raise typer.Exit(1)


def _show_rehearsal(done: "RehearsalReport") -> None:
    from reports.content import shown

    for notice in done.notices:
        warn(notice)
    table = done.figures
    rows = zip(table.frame.rows(), table.row_formats, strict=True)
    show_table(
        table.frame.columns,
        ([name, *(shown(each, style).rjust(8) for each in row)] for (name, *row), style in rows),
    )
    if checked := done.reconciliation:
        say("\n" + ", ".join(f"{count:,} {name}" for name, count in checked.counts.items()) + ".")
        if checked.unmatched:
            show_table(
                ["Member", "Scheme", "Result", "Ours", "Legacy", "Difference", "Likely cause"],
                checked.differences().drop("line").head(_DIFFERENCES_SHOWN).rows(),
            )
            say(f"All differences: {done.report.with_name('differences.csv')}")
        (say if checked.passed else warn)(checked.verdict)
    say(f"\nReport: {done.report}")


@app.command(epilog="Example: pensionbook compare out/rehearsal out/in-2022")
def compare(
    first: Annotated[Path, typer.Argument(help="A rehearsal's folder.")],
    second: Annotated[Path, typer.Argument(help="Another one.")],
) -> None:
    """Show what differs between two rehearsals."""
    from rehearsal import manifest

    found = manifest.compare(first, second)
    parts = {"Inputs": found.inputs, "Figures": found.figures, "Control totals": found.totals}
    for title, rows in parts.items():
        if rows:
            show_table([title, "First", "Second"], rows)
        else:
            say(f"{title}: the same.")
        say()
    show_table(["Option", "Members' rows that differ"], found.members.items())


@app.command(epilog="Example: pensionbook calibrate --option combined --year 2025 --to 2054")
def calibrate(
    year: Annotated[
        int | None,
        typer.Option(
            min=1900,
            max=2200,
            help="Whose new pensions must cost the same. "
            "Default: the first year from the transition on in which a pension starts.",
        ),
    ] = None,
    to: Annotated[
        int | None,
        typer.Option(
            min=1900,
            max=2200,
            metavar="YEAR",
            help="Take the years up to this one together. "
            "With no --year, combined and mixed take 30 years.",
        ),
    ] = None,
    lifetime: Annotated[
        bool, typer.Option("--lifetime", help="Compare present values, not first years.")
    ] = False,
    option: Annotated[
        Literal["pure", "combined", "mixed"],
        typer.Option(help="The transition option for the replacement rate."),
    ] = "pure",
    changes: Changes = None,
    as_json: AsJson = False,
    fund: FundOption = None,
    wait: Wait = False,
    scheduler: Scheduler = None,
) -> None:
    """Find the budget-neutral coefficient and rate.

    These are the k of wage revaluation and the new regime's replacement rate at which some years'
    new pensions cost what they do under the old formula. Changes nothing in the fund.
    """
    from dataclasses import asdict

    from pipelines import rehearsing

    found = rehearsing.calibrate(
        fund_folder(fund, wait, scheduler), year, option, changes or (), to=to, lifetime=lifetime
    )
    if as_json:
        show_json([asdict(each) for each in found])
        return
    for each in found:
        _show_calibration(each)
    if not lifetime:
        say("These match first pensions. Indexation differs: --lifetime matches the cost for life.")


def _show_calibration(found: "Calibration") -> None:
    when = (
        f"in {found.year}"
        if found.year == found.last_year
        else f"from {found.year} to {found.last_year}"
    )
    measure = " Costs are present values, for life." if found.for_life else ""
    say(f"Scheme {found.scheme}. New pensions {when}: {found.pensions:,}.{measure}")
    if solution := found.correction_coefficient:
        _show_steps("Wage revaluation", "k", solution)
        k = solution.value
        say(
            f"Correction coefficient k = {k:.6f}: single rate {found.single_rate * k:.2%}, "
            f"family rate {found.family_rate * k:.2%}."
        )
    else:
        say("Wage revaluation does not apply: it needs the employee formula and a reference_wage.")
    if solution := found.replacement_rate:
        _show_steps(f"The new regime, {found.option} option", "Rate", solution)
        say(f"Budget-neutral replacement rate = {solution.value:.6f}.")
    else:
        say("This scheme's new regime has no replacement rate to calibrate.")
    if found.pensions < _FEW_PENSIONS:
        warn("So few pensions say little about the scheme. Take more years with --to.")
    if found.at_face_value:
        warn("There is no life table for that year, so the conversion coefficient is left out.")
    say()


def _show_steps(title: str, name: str, solution: "Solution") -> None:
    say(f"\n{title}. Under the old formula these pensions cost {solution.target:,}.")
    show_table(
        ["Step", name, "Cost", "Gap, %"],
        (
            (number, step.value, step.cost, step.gap.scaleb(2))
            for number, step in enumerate(solution.steps, start=1)
        ),
        indent=2,
    )


@app.command(epilog="Example: pensionbook typical --option combined --born 1970 --born 1990")
def typical(
    option: Annotated[
        Literal["progressive", "pure", "combined", "mixed"] | None,
        typer.Option(help="Default: every option."),
    ] = None,
    born: Annotated[
        list[int] | None,
        typer.Option(metavar="YEAR", help="May be repeated. Default: three generations."),
    ] = None,
    scheme: Annotated[str | None, typer.Option(metavar="NAME", help="Default: the first.")] = None,
    changes: Changes = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a .csv, .xlsx or .parquet file.")
    ] = None,
    as_json: AsJson = False,
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Show the pensions of typical careers.

    First pensions and replacement rates under the old regime and each option. Needs no members.
    """
    from pipelines import rehearsing
    from projections.described import in_a_sentence
    from rehearsal.sections.typical_careers import table
    from rehearsal.typical import EXPLAINED
    from reports.content import shown

    rows, careers = rehearsing.typical(
        fund_folder(fund, wait), option, born or (), scheme=scheme, changes=changes or (), out=out
    )
    if careers.rules.schemes[rows["scheme"][0]].lacks_average_wage:
        warn("The series has no reference_wage, so the average wage is an estimate or an example.")
    if as_json:
        show_json(rows.to_dicts())
        return
    wide = table("", rows, f"{careers.rules.settings.currency} of {careers.known_year}")
    names = [name.replace("|Pension", "").rpartition("|")[2] for name in wide.frame.columns]
    lines = [
        [
            shown(value, wide.format_of(column)).rjust(
                max(len(name), 7 if name != "Rate" else 6) if "|" in column else 0
            )
            for name, (column, value) in zip(names, row.items(), strict=True)
        ]
        for row in wide.frame.iter_rows(named=True)
    ]
    say(f"Typical careers in the scheme {rows['scheme'][0]}")
    show_table(names, lines)
    assumed = in_a_sentence(careers.future, careers.rules, with_retirement=False)
    say("\n" + fill(f"{wide.note} {EXPLAINED} This assumes that {assumed}.", 100))
