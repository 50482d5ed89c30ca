"""The commands for a clerk with a member on the telephone: find and show."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import Annotated, Any

import typer

from pensionbook.cli.app import AsJson, FundOption, Member, Wait, app, fund_folder
from pensionbook.cli.display import event_in_words, say, show_json, show_table
from schema.errors import counted, year_spans

Record = dict[str, Any]
_MOST_FOUND = 50
_LATEST = 5


@app.command(epilog='Example: pensionbook find "de smet"')
def find(
    text: Annotated[
        list[str],
        typer.Argument(
            metavar="TEXT", help="Part of a name; an id, national number or birth date."
        ),
    ],
    as_json: AsJson = False,
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Find members, whatever the accents and case of their name."""
    from pipelines import enquiries

    wanted = " ".join(text)
    found = enquiries.find(fund_folder(fund, wait), wanted)
    if as_json:
        show_json(found.to_dicts())
    elif found.is_empty():
        say(f"Nobody matches '{wanted}'.")
    else:
        header = ["Member", "Name", "Born", "National number", "Address"]
        show_table(header, found.head(_MOST_FOUND).rows())
        if found.height > _MOST_FOUND:
            say(f"And {found.height - _MOST_FOUND:,} more. Give more of the name, or use --json.")


@app.command(epilog="Example: pensionbook show S0001")
def show(
    member: Member,
    as_json: AsJson = False,
    fund: FundOption = None,
    wait: Wait = False,
) -> None:
    """Show one member in plain words. `explain` has the formulas."""
    from pipelines import enquiries

    found = enquiries.show(fund_folder(fund, wait), member)
    if as_json:
        show_json(found)
        return
    for line in _who(found):
        say(line)
    for title, lines, otherwise in (
        ("Career", _career(found), "No pay is on record."),
        ("Events", _events(found), None),
        (f"Pension, gross, in {found['currency']}", _pension(found), "Nothing is earned yet."),
        ("Payroll", _payroll(found), None),
        ("Held or noticed", _open_matters(found), "Nothing."),
        ("Lately", _lately(found), None),
        ("Statements", _statements(found), "None has been issued."),
    ):
        if shown := list(lines) or ([otherwise] if otherwise else []):
            say("\n  ".join([f"\n{title}", *(line.replace("\n", " ") for line in shown)]))


def _who(found: Record) -> Iterator[str]:
    person = found["member"]
    also = f" (also known as {', '.join(person['other_ids'])})" if person["other_ids"] else ""
    yield ", ".join(filter(None, [f"Member {person['member_id']}{also}", person["name"]]))
    deaths = [f"died {each['date']}" for each in found["events"] if each["event"] == "death"]
    yield "  " + ", ".join([f"Born {person['birth_date']}", *deaths])
    labels = {"national_id": "National number", "address": "Address", "language": "Language"}
    for name, label in labels.items():
        if person[name]:
            yield f"  {label}: {', '.join(person[name].splitlines())}"


def _career(found: Record) -> Iterator[str]:
    for scheme, rows in groupby(found["career"], itemgetter("scheme")):
        years = list(rows)
        known = [each["year"] for each in years]
        yield f"{scheme}: {counted(len(known), 'year')} on record, in {year_spans(known)}."
        for each in years[-3:]:
            pay = "no pay stated" if each["earnings"] is None else f"{each['earnings']:,f}"
            employers = f", from {', '.join(each['employers'])}" if each["employers"] else ""
            yield f"  {each['year']}: {pay} for {counted(each['days'], 'day')}{employers}"
    for each in found["rights"]:
        service = f", for {each['service']} years" if each["service"] else ""
        stated = f"{each['accrued_pension']:,f} a year{service}"
        yield f"{each['scheme']}: the old system states {stated}."


def _events(found: Record) -> Iterator[str]:
    for each in found["events"]:
        mark = " (provisional: the year is open)" if each["provisional"] else ""
        yield f"{each['date']}: {event_in_words(each)}{mark}"


def _pension(found: Record) -> Iterator[str]:
    if found["closed_year"] is None:
        yield "The fund's accounts are not open yet."
    this_month = f"{found['today']:%Y-%m}"
    pensions = found["pensions"]
    has_died = any(each["event"] == "death" for each in found["events"])
    for each in found["balances"]:
        if each["accrued_pension"]:
            since = [row for row in found["events"] if row["provisional"]]
            yield (
                f"{each['scheme']}: {each['accrued_pension']:,f} a year was earned and not yet "
                f"drawn at the end of {each['year']}"
                + (", before the provisional events above." if since else ".")
            )
    for _, rows in groupby(pensions, itemgetter("scheme")):
        stretches = list(rows)
        begun = sum(each["from"] <= this_month for each in stretches)
        for each in stretches[max(begun - 3, 0) :]:
            first, last = each["from"], each["to"]
            months = " to ".join(dict.fromkeys([first, last])) if last else f"from {first}"
            yield (
                f"{each['scheme']}, {months}: {each['monthly']:,f} a month, "
                f"{each['annual_pension']:,f} a year{' (provisional)' * each['provisional']}"
            )
    if has_died:
        yield "Nothing is due after the month of death."
    if found["pensions_unknown"]:
        yield f"The monthly pension cannot be worked out: {found['pensions_unknown']}"


def _payroll(found: Record) -> Iterator[str]:
    reasons = {each["scheme"]: each for each in found["payroll"] if each["reason"]}
    for each in found["payroll"]:
        mark = " (provisional)" * each["provisional"]
        yield f"{each['month']}, {each['scheme']}: {each['amount']:,f} instructed{mark}."
        if each in reasons.values():
            yield f"  {each['reason']}"
    for each in found["settlements"][-_LATEST:]:
        yield f"Settled in run {each['run']}: {each['amount']:,f}, {each['reason']}"


def _open_matters(found: Record) -> Iterator[str]:
    for each in found["held"]:
        cause = each["cause"].removesuffix(".")
        yield f"Not counted: line {each['line']} of {each['file']}, as {cause}."
    for each in found["notices"]:
        yield f"Notice {each['notice']} of {each['on']}: {each['message']}"
    if found["awaits_posting"]:
        yield "New facts are not posted yet, so what is shown as earned leaves them out."


def _rows(arrival: Record) -> str:
    return f"{counted(arrival['rows'], 'row')} of {arrival['table']}"


def _lately(found: Record) -> Iterator[str]:
    told = [
        (each["run"], f"{each['on']}: {each['file']} brought {_rows(each)}.")
        for each in found["arrivals"]
    ]
    changes = found["changes"]
    for each in changes[-2 * _LATEST :]:
        row = f" ({each['row']})" if each["row"] else ""
        before, after = (each[name] or "nothing" for name in ("before", "after"))
        what = each["column"].replace("_", " ")
        told.append((each["run"], f"{each['on']}: {what}{row} went from {before} to {after}."))
    yield from (line for _, line in sorted(told, key=itemgetter(0)))
    if len(changes) > 2 * _LATEST:
        yield f"`pensionbook export changes --member` lists all {len(changes):,} changes."


def _statements(found: Record) -> Iterator[str]:
    for each in found["statements"]:
        edition = f", replacement (edition {each['edition']})" if each["edition"] > 1 else ""
        yield f"{each['year']}{edition}: issued on {each['on']} as {each['path']}"
