"""The commands that show where the books stand: export and status."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pensionbook.cli.app import AsJson, FundOption, TableFile, Wait, app, fund_folder
from pensionbook.cli.display import say, show_json, show_left_behind, show_table, writing_output
from pensionbook.cli.usage import Command
from schema.errors import counted, suggestion

if TYPE_CHECKING:
    from pipelines.status import Status


class _ListsTables(Command):
    """Imports the tables only for this command's help, to keep the other commands quick."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        from pipelines.exporting import EXPORTS

        with formatter.section("Tables"):
            formatter.write_dl([(name, each.about) for name, each in EXPORTS.items()])
        super().format_epilog(ctx, formatter)


def _known_table(name: str) -> str:
    from pipelines.exporting import EXPORTS

    if name not in EXPORTS:
        raise typer.BadParameter(f"there is no table '{name}'. {suggestion(name, EXPORTS)}")
    return name


@app.command(
    cls=_ListsTables, epilog="Example: pensionbook export balances --year 2024 --out balances.xlsx"
)
def export(
    table: Annotated[str, typer.Argument(help="One of the tables below.")],
    year: Annotated[
        int | None,
        typer.Option(help="Default: the last closed year for balances and movements, else all."),
    ] = None,
    as_of: Annotated[
        int | None, typer.Option(metavar="RUN", help="As the books stood after this run.")
    ] = None,
    run: Annotated[
        int | None,
        typer.Option("--run", metavar="RUN", help="For changes and notices: only this run's."),
    ] = None,
    member: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Only this member's rows, under any of their ids."),
    ] = None,
    out: TableFile = None,
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Write the books or the facts as a table."""
    from pipelines import exporting

    with writing_output():
        exporting.export(
            fund_folder(fund, wait),
            _known_table(table),
            out,
            as_of,
            year=year,
            run=run,
            member=member,
        )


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
    rights = f"{counted(found.stated_rights, 'stated right')}, " if found.stated_rights else ""
    show_table(
        ["", ""],
        [
            ("Fund", f"{found.name}, transition in {found.transition_year}"),
            ("Books", books),
            (
                "Facts",
                f"{counted(found.members, 'member')}, "
                f"{counted(found.earnings_rows, 'earnings row')}, {rights}"
                f"{counted(found.events, 'event')}",
            ),
            ("Held rows", f"{found.held_rows:,}"),
            ("Notices", f"{found.open_notices:,} open"),
            *([("Refused files", _first_of(found.refused_files))] if found.refused_files else []),
            *([("Returns", f"{found.missing_returns:,} missing")] if found.missing_returns else []),
            ("Entries", f"{found.entries:,}"),
            (
                "To post",
                f"new facts about {counted(found.members_awaiting_post, 'member')}"
                if found.members_awaiting_post
                else "nothing",
            ),
            *_open_year(found),
            ("Last run", f"{found.last_run}, hash {found.last_hash}" if found.last_run else "none"),
            ("Next", found.next_step),
        ],
    )
    if found.left_behind:
        say(f"\nA restore left {counted(len(found.left_behind), 'run')} behind, to do again:")
        show_left_behind(found.left_behind)
    if found.corrections_not_adopted:
        say(
            "\nThe books have not adopted these corrected rules. To adopt one, set it in "
            "fund.toml, see `pensionbook restate --dry-run`, and run `pensionbook restate`."
        )
        for correction in found.corrections_not_adopted:
            say(f"  {correction}")


def _first_of(names: list[str], shown: int = 3) -> str:
    more = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more


def _open_year(found: "Status") -> Iterator[tuple[str, str]]:
    from regimes.engine.facts import event_word

    if found.provisional_events:
        counts = (
            f"{event_word(kind)} {count:,}" for kind, count in found.provisional_events.items()
        )
        yield "Provisional", f"events of open years: {', '.join(counts)}"
    if found.last_payroll:
        yield "Payroll", f"instructed up to {found.last_payroll}"
    if found.unwritten_lists:
        yield "Lists", f"not written for {', '.join(found.unwritten_lists)}"
