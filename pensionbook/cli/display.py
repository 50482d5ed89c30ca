"""Plain tables for a terminal or a log. Nothing is ever cut short or wrapped."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import typer

from pensionbook.cli.app import only_reads
from schema.errors import Refused

if TYPE_CHECKING:
    import polars as pl

    from ledger.fitness import Fitness
    from ledger.totals import Total
    from pipelines.backups.left_behind import LeftRun


@contextmanager
def writing_output(remedy: str | None = None) -> Iterator[None]:
    """Ignore a closed pipe. Other write errors fail only commands whose result is the output.

    A command that changes the fund marks such output by giving the `remedy` for its loss.
    """
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return
        failure = f"Cannot write to standard output: {error.strerror}."
        if remedy or only_reads():
            remedy = remedy or "Free some space, or send it elsewhere."
            raise Refused(f"{failure} {remedy}") from None
        warn(f"{failure} The work is done, but its summary is lost.")


def say(text: str = "") -> None:
    with writing_output():
        typer.echo(printable(text))


def warn(text: str) -> None:
    typer.echo(printable(text), err=True)


def show_json(document: object) -> None:
    """Amounts and dates become strings, so that no reader takes money for a float."""

    def as_text(value: object) -> str:
        return f"{value:f}" if isinstance(value, Decimal) else str(value)

    with writing_output():
        typer.echo(json.dumps(document, indent=2, default=as_text))


def printable(text: str) -> str:
    """Users' text stays text: a control character must not steer the terminal."""
    return "".join(char if char.isprintable() or char == "\n" else " " for char in text)


def _cell(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:,f}"
    return "" if value is None else str(value).replace("\n", " ")


def show_table(
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    indent: int = 0,
    write: Callable[[str], None] = say,
) -> None:
    """Columns of numbers are set to the right."""
    from rich.cells import cell_len

    values = list(rows)
    lines = [list(header), *([_cell(value) for value in row] for row in values)]
    numeric = [any(isinstance(row[i], int | Decimal) for row in values) for i in range(len(header))]
    widths = [max(cell_len(line[i]) for line in lines) for i in range(len(header))]
    for line in lines if any(header) else lines[1:]:
        gaps = [" " * (width - cell_len(text)) for text, width in zip(line, widths, strict=True)]
        cells = [
            gap + text if right else text + gap
            for text, gap, right in zip(line, gaps, numeric, strict=True)
        ]
        write(" " * indent + "  ".join(cells).rstrip())


def event_in_words(event: dict[str, Any]) -> str:
    """A row of `export events`, without its date."""
    from regimes.engine.facts import event_word

    details = [
        event_word(event["event"]),
        event["share"] != "1" and f"a share of {event['share']}",
        event["household"] and f"{event['household']} rate",
        event["scheme"],
        event.get("partner") and f"partner {event['partner']}",
        event["pension"] is not None and f"a stated pension of {_cell(event['pension'])} a year",
    ]
    return ", ".join(each for each in details if each)


def show_totals(totals: Iterable["Total"]) -> None:
    show_table(
        ["Scheme", "Account", "Kind", "Entries", "Amount"],
        (
            (each.scheme, each.account, each.label, Decimal(each.entries), each.amount)
            for each in totals
        ),
    )


def show_left_behind(runs: Sequence["LeftRun"]) -> None:
    rows = ((each.id, each.started_at[:16].replace("T", " "), each.again) for each in runs)
    show_table(["Run", "Started (UTC)", "Command"], rows, indent=2)
    say(
        "Do them in this order. Runs and notices may get other numbers, so check those before an "
        "undo or a dismissal.\n`pensionbook forgo RUN` says that one is not to be done again."
    )


def show_fitness(fitness: "Fitness | None") -> None:
    if fitness:
        say("\n  ".join([fitness.verdict, *fitness.reservations]))


def show_changes(changes: "pl.DataFrame") -> None:
    """Rows of `export changes`."""
    columns = ["member_id", "row", "column", "before", "after"]
    filled = [name for name in columns[:2] if changes[name].null_count() < changes.height]
    shown = changes.select(*filled, *columns[2:]).fill_null("(empty)")
    show_table([name.removesuffix("_id").title() for name in shown.columns], shown.rows(), indent=2)


def show_payroll_effect(effect: "pl.DataFrame", most: int = 20) -> None:
    if effect.is_empty():
        say("The months that the payroll has instructed do not change.")
        return
    say("What the next payroll will find for earlier months, the largest first:")
    rows = [*effect.head(most).rows(), (f"All {effect.height:,}", "", *effect.sum().row(0)[2:])]
    show_table(["Member", "Scheme", "Arrears", "Overpaid", "Before the first payroll"], rows)
    say()
