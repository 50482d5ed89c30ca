"""The load command."""

from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from pensionbook.cli.app import ROWS_HELD, FundOption, Wait, app, fund_folder
from pensionbook.cli.display import say, show_changes, show_table, warn
from schema.arguments import once_each

if TYPE_CHECKING:
    from loaders.load import LoadReport


def _text(flag: str, metavar: str, explanation: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=explanation)


def _texts(flag: str, metavar: str, explanation: str) -> Any:
    return _text(flag, metavar, f"{explanation} May be repeated.")


@app.command(epilog="Example: pensionbook load earnings inbox/earnings.csv")
def load(
    table: Annotated[
        Literal["members", "earnings", "rights", "events", "employers"],
        typer.Argument(help="What the files hold."),
    ],
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Loaded in this order.")],
    check: Annotated[
        bool,
        typer.Option(
            "--check", help="Show how a file is understood and what it would change. Store nothing."
        ),
    ] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Refuse a file if any row would be held.")
    ] = False,
    again: Annotated[
        bool, typer.Option("--again", help="Load a file that was loaded before.")
    ] = False,
    archive: Annotated[
        bool, typer.Option("--archive", help="Keep each file in archive/, as a flow does.")
    ] = False,
    amounts: Annotated[
        Literal["total", "lines", "difference", "year-to-date"] | None,
        typer.Option(
            help="What a line's pay and days are: its row's total (the default), a part to add up "
            "with the file's other lines, a change to what is stored, or a running total."
        ),
    ] = None,
    accept: Annotated[
        list[str] | None,
        _texts(
            "--accept", "CHECK", "Let rows through that this check holds, also of a loaded file."
        ),
    ] = None,
    source: Annotated[
        str | None, _text("--source", "NAME", "Read by this source profile of fund.toml.")
    ] = None,
    decimal_mark: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="Default: what the file shows.")
    ] = None,
    date_order: Annotated[
        Literal["day-first", "month-first"] | None,
        typer.Option(help="Default: what the file shows."),
    ] = None,
    currency: Annotated[
        str | None, _text("--currency", "CODE", "BEF for Belgian francs. It overrules a title.")
    ] = None,
    encoding: Annotated[
        str | None, _text("--encoding", "NAME", "For a file that is not Unicode, such as cp850.")
    ] = None,
    separator: Annotated[
        str | None, _text("--separator", "CHAR", "If it is no comma, semicolon, tab or bar.")
    ] = None,
    sheet: Annotated[
        str | None, _text("--sheet", "NAME", "A workbook's sheet, by name or number.")
    ] = None,
    column: Annotated[
        list[str] | None, _texts("--column", "NAME=HEADING", "The file's heading for a column.")
    ] = None,
    value: Annotated[
        list[str] | None, _texts("--value", "NAME=TEXT", "Every row's value for a missing column.")
    ] = None,
    ignore: Annotated[
        list[str] | None, _texts("--ignore", "HEADING", "A column that is not to be read.")
    ] = None,
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Check and store members, earnings, rights, events or employers.

    Takes CSV, TSV, gzip, .xlsx, .xls, .ods, Parquet, JSON Lines and fixed-width files.
    """
    from pipelines import intake, loading

    given = {
        "amounts": amounts,
        "decimal_mark": decimal_mark,
        "date_order": date_order,
        "currency": currency and currency.upper(),
        "encoding": encoding,
        "separator": separator,
        "sheet": sheet,
        "columns": _pairs("--column", column),
        "values": _pairs("--value", value),
        "ignore": ignore,
    }
    reports = (intake.load_and_archive if archive and not check else loading.load)(
        fund_folder(fund, wait),
        table,
        files,
        strict=strict,
        again=again,
        check=check,
        accept=accept or (),
        source=source,
        conventions={name: setting for name, setting in given.items() if setting},
    )
    for report in reports:
        (_show_check if check else _show_load)(report)
    if any(report.held or report.newly_held for report in reports):
        raise typer.Exit(ROWS_HELD)


def _pairs(flag: str, given: list[str] | None) -> dict[str, str]:
    for pair in given or ():
        if "=" not in pair:
            raise typer.BadParameter(f"'{pair}' has no = after the column's name.", param_hint=flag)
    return once_each(flag, (pair.partition("=")[::2] for pair in given or ()))


def _show_load(report: "LoadReport") -> None:
    say(report.summary)
    _show_largest_changes(report)
    for line in [*report.warnings, *report.held_examples]:
        warn(line)
    if report.held or report.newly_held:
        warn("`pensionbook export held --out held.xlsx` lists held rows, to mend or accept.")


def _show_largest_changes(report: "LoadReport") -> None:
    if report.largest_changes is not None:
        shown = report.largest_changes["line"].n_unique()
        say("The largest changes:" if report.changed > shown else "Changes:")
        show_changes(report.largest_changes)


def _show_check(report: "LoadReport") -> None:
    if report.understood:
        say(f"{report.file} is read as {report.table}:")
        for line in report.understood:
            say(f"  {line}")
    if report.first_rows is not None and report.first_rows.height:
        say("\nIts first rows:")
        show_table(report.first_rows.columns, report.first_rows.rows(), indent=2)
    if report.held:
        say("\nWould be held:")
        causes = report.held_by_cause.most_common()
        show_table(["Rows", "Cause"], ((Decimal(rows), cause) for cause, rows in causes), indent=2)
        say("\n" + "\n".join(report.held_examples))
    say(f"\n{report.summary} This was a check: nothing is stored.")
    _show_largest_changes(report)
    for line in report.warnings:
        warn(line)
