"""What must hold of the fund, whatever has happened to it."""

import csv
import io
import shutil
from collections import Counter
from decimal import Decimal

import polars as pl

from loaders.checks.table import CHECKS
from pensionbook import Fund
from pipelines.folder import FundFolder
from projections.monthly import due_between, pensioners, spells
from schema.months import Month
from schema.partitions import in_process

COLUMNS = {
    "employers": ["employer", "name", "frequency"],
    "members": ["member_id", "birth_date", "name", "address"],
    "earnings": ["member_id", "year", "period", "employer", "scheme", "earnings", "days"],
    "rights": ["member_id", "scheme", "accrued_pension"],
    "events": ["member_id", "date", "event", "share", "household", "pension", "partner"],
}


def facts_are_meant_or_asked_about(office):
    """A fact may differ only while a row about it is held, or its sender has yet to own up."""
    record = office.record
    lines = [record.line_at(row["file"], row["line"]) for row in office.held()]
    lines += [
        line
        for slip in record.slips
        for line in slip.file.lines
        if line.written != line.meant or slip.file.is_wrong(line)
    ]
    in_doubt = {line.about for line in lines}
    for table in sorted(office.unchecked):
        stored = Counter(_cells(table, row) for row in office.fund.export(table).to_dicts())
        meant = Counter(_cells(table, row) for row in record.rows(table))
        wrong = [
            f"{side}: {','.join(row)}"
            for side, rows in (("stored", stored - meant), ("meant", meant - stored))
            for row in rows
            if not in_doubt & _subjects(record, table, row)
        ]
        assert not wrong, "\n".join(
            [f"The {table} are not those meant, and nobody is asked.", *wrong]
        )
    office.unchecked.clear()


def _cells(table, row):
    if table == "events":
        row = row | {"share": row.get("share") or "1"}
    return tuple("" if row.get(name) is None else str(row[name]) for name in COLUMNS[table])


def _subjects(record, table, row):
    person = record.person_of.get(row[0], row[0])
    return {(person,), (person, int(row[1]))} if table == "earnings" else {(person,)}


def every_month_has_its_list(office):
    recorded = office.fund.export("payroll")
    assert set(recorded["month"]) <= set(office.record.lists)
    assert office.fund.status().last_payroll == max(office.record.lists)
    for month, (path, sent) in office.record.lists.items():
        assert path.read_bytes() == sent, f"The list of {month} has been replaced."
        own = recorded.filter(month=month)["member_id", "scheme", "amount"].rows()
        listed = [(row["member_id"], row["scheme"], Decimal(row["amount"])) for row in _lines(sent)]
        assert sorted(own) == sorted(listed), f"The list of {month} is not the one on record."


def _lines(sent):
    return list(csv.DictReader(io.StringIO(sent.decode("utf-8-sig"))))


def audit_passes(office):
    report = office.fund.audit()
    assert report.passed, f"The audit fails: {report.findings}"
    assert set(office.fund.export("notices")["check"]) <= set(CHECKS)


def fresh_fund(office):
    """A fund that is given the final facts and rules at once."""
    folder, status = office.folder / "fresh", office.fund.status()
    folder.mkdir()
    for pattern in ("*.toml", "*.csv"):
        for path in office.fund.path.glob(pattern):
            shutil.copy(path, folder)
    fund = Fund(folder)
    for table in filter(office.record.rows, COLUMNS):
        path = office.write(f"final-{table}.csv", office.record.rows(table))
        report = fund.load(table, path, accept=list(CHECKS))
        assert not report.held, f"A fresh fund holds final facts: {report.held_examples}"
    fund.open(status.option)
    fund.close(status.closed_year)
    return fund


def books_equal(office, fresh):
    status = fresh.status()
    for year in range(status.transition_year - 1, status.closed_year + 1):
        lived, new = (_accounts(fund, year) for fund in (office.fund, fresh))
        assert lived == new, (
            f"The books of {year} are not a fresh fund's.\n"
            f"lived: {sorted(lived - new, key=str)}\nfresh: {sorted(new - lived, key=str)}"
        )


def _accounts(fund, year):
    """Those with anything in them. A correction leaves an emptied account on the books."""
    rows = fund.balances(year)
    return set(rows.filter(pl.any_horizontal(pl.selectors.decimal() != 0)).rows())


def payments_reconcile(office, judge):
    """For each person, what the bank was told to pay is what `judge` finds due, to the cent."""
    record, gaps = office.record, Counter()
    months = sorted(record.lists)

    def count(member_id, scheme, amount):
        gaps[record.person_of.get(member_id, member_id), scheme] += Decimal(amount)

    for month in months:
        for row in _lines(record.lists[month][1]):
            count(row["member_id"], row["scheme"], row["amount"])
            if month == months[-1]:
                count(row["member_id"], row["scheme"], -Decimal(row["overpaid"]))
    for member_id, scheme, amount in [*record.settled, *_due(judge, months[0], months[-1])]:
        count(member_id, scheme, -amount)
    wrong = {person: gap for person, gap in gaps.items() if gap}
    assert not wrong, f"These were paid more than is due: {wrong}"


def _due(fund, first, last):
    folder, first, last = FundFolder(fund.path), Month.read(first), Month.read(last)
    with folder.reading() as store:
        found = spells(store, in_process, folder.rules(), pensioners(store, last.year), last.year)
        ids = dict(store.rows("select id, member_id from member_keys"))
    due = due_between(found, first, last.plus(1))["member", "scheme", "amount"]
    return [(ids[member], scheme, Decimal(cents) / 100) for member, scheme, cents in due.rows()]
