"""The commands about one member: explain and quote."""

from dataclasses import asdict
from datetime import datetime
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, Literal

import typer

from pensionbook.cli.app import AsJson, FundOption, Member, Wait, app, fund_folder
from pensionbook.cli.display import event_in_words, say, show_json, show_table

Record = dict[str, Any]


def _share(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        raise typer.BadParameter("write a number such as 0.5.") from None


@app.command(epilog="Example: pensionbook explain S0001")
def explain(
    member: Member,
    full: Annotated[
        bool, typer.Option("--full", help="Show the workings of every year's old rights.")
    ] = False,
    as_json: AsJson = False,
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Show a member's every figure, with its formula and source."""
    from pipelines import auditing

    found = auditing.explain(fund_folder(fund, wait), member)
    if as_json:
        show_json(found)
        return
    person = found["member"]
    name = f", {person['name']}" if person["name"] else ""
    say(f"Member {member}{name}, born {person['birth_date']} ({_source(person)})")
    for row in found["rights"]:
        service = f", for {row['service']} years" if row["service"] else ""
        say(f"Stated rights in {row['scheme']}: {row['accrued_pension']}{service} ({_source(row)})")
    for event in found["events"]:
        say(f"{event['date']}: {event_in_words(event)} ({_source(event)})")
    for scheme in found["schemes"]:
        _show_scheme(scheme, found, full)
    if not found["schemes"]:
        say("No account is open for this member.")
    explained = {
        (each["scheme"], year["year"]) for each in found["schemes"] for year in each["career"]
    }
    others = [row for row in found["earnings"] if (row["scheme"], row["year"]) not in explained]
    if others:
        say("\nEarnings on record that are not in the books")
        columns = ["scheme", "year", "days", "earnings", "kind"]
        show_table(
            [*columns, "from"],
            ([*(row[name] for name in columns), _source(row)] for row in others),
            2,
        )


@app.command(epilog="Example: pensionbook quote S0001 --retire-on 2035-07-01")
def quote(
    member: Member,
    retire_on: Annotated[
        datetime, typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="As 2035-07-01.")
    ],
    share: Annotated[
        Decimal,
        typer.Option(parser=_share, metavar="NUMBER", help="The share of the account to draw."),
    ] = Decimal(1),
    household: Annotated[
        Literal["single", "family"] | None,
        typer.Option(help="The rate. Default: the one on record, or else single."),
    ] = None,
    as_json: AsJson = False,
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Work out a provisional pension for a retirement date.

    It counts the earnings on record and no later ones, on the latest parameters.
    """
    from pipelines import quoting

    found = quoting.quote(fund_folder(fund, wait), member, retire_on.date(), share, household)
    if as_json:
        show_json(asdict(found))
        return
    say(f"Member {member}, retiring on {found.retire_on}: {found.pension} a year.")
    for line in found.calculation:
        say(f"  {line}")
    for line in found.on_record:
        say(line)
    say(
        "This is provisional: it counts the earnings on record, on the parameters of "
        f"{found.parameters_of}."
    )
    if found.expected_if:
        say(found.expected_if)


def _source(row: Record) -> str:
    return f"{row['file']} line {row['line']}, run {row['run']}"


def _show_scheme(scheme: Record, found: Record, full: bool) -> None:
    say(
        f"\nScheme {scheme['scheme']}: from {scheme['old_regime']} to {scheme['regime']}, "
        f"{found['option']} option, {scheme['origin'] or 'no career'}"
    )
    say("\nCareer")
    show_table(
        ["year", "days", "earnings", "wage S", "from"],
        (
            (
                year["year"],
                year["days"],
                year["earnings"],
                year["wage"],
                "; ".join(filter(None, [*year["facts"], year["assimilated"]])),
            )
            for year in scheme["career"]
        ),
        2,
    )
    with_workings = [entry for entry in scheme["entries"] if entry.get("workings")]
    for year in sorted({entry["year"] for entry in scheme["entries"]}):
        say(f"\n{year}")
        entries = [entry for entry in scheme["entries"] if entry["year"] == year]
        for entry in entries:
            first_or_last = entry["kind"] == "opening" or entry in with_workings[-1:]
            _show_entry(entry, full or first_or_last)
        _show_parameters(entries)
    for position in scheme["position"]:
        _show_position(position)


def _show_entry(entry: Record, with_workings: bool) -> None:
    label = f"correction of {entry['kind']}" if entry["correction_cause"] else entry["kind"]
    say(f"  {entry['account']}, {label} (run {entry['run']}): {entry['calculation']}")
    facts = "; ".join(entry.get("facts", []))
    details = {
        "formula": entry["formula"],
        "with": entry.get("note"),
        "facts": facts,
        "cause": entry["correction_cause"],
    }
    for name, text in details.items():
        if text:
            say(f"      {name + ':':9}{text}")
    for rows in entry.get("workings", []) if with_workings else []:
        if rows:
            show_table(list(rows[0]), (list(row.values()) for row in rows), 6)


def _show_parameters(entries: list[Record]) -> None:
    rows: dict[int, Record] = {}
    for entry in entries:
        for row in entry.get("parameters", []):
            rows[row["year"]] = row | {
                "values": rows.get(row["year"], row)["values"] | row["values"]
            }
    for year, row in sorted(rows.items()):
        values = ", ".join(f"{name} {value}" for name, value in row["values"].items())
        say(f"  parameters of {year} ({row['place']}): {values}")
        if row["source"]:
            say(f"      source:  {row['source']}")


def _show_position(position: Record) -> None:
    share: Decimal = position["new_share"]
    say(f"\nAt the end of {position['year']}")
    parts = []
    if position["balance"] is not None:
        say(f"  balance: {position['balance']:f}, worth {position['balance_value']} a year")
        parts.append(f"{position['balance_value']} × {share.normalize():f}")
    if position["old_rights"] is not None:
        say(f"  old rights: {position['old_rights']}")
        parts.append(f"{position['old_rights']} × {(1 - share).normalize():f}")
    say(f"  accrued pension: {' + '.join(parts)} = {position['accrued_pension']}")
    say(f"  pension in payment: {position['pension_in_payment']}")
