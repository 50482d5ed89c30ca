"""Exports, and the way back in."""

import csv

import openpyxl
import polars as pl
import pytest

from loaders.facts import held as held_rows
from reports import spreadsheet
from tests.loaders.facts import EARNINGS, EVENTS, MEMBERS, counts, held, wages
from tests.support import cli, load_text, small_fund

pytestmark = pytest.mark.slow

BAD = (
    "matricule;année;salaire;jours\n"
    "A;2009;1.000,50;\nA;2010;n/a;\nAA;2011;1.299;\nA;2012;12;50;7\nA;20x3;3,00;\njunk\nQ;2010;1;\n"
)


def exported(fund, table, name):
    assert cli("export", table, "--out", fund.path / name, "--fund", fund.path).status == 0
    return fund.path / name


@pytest.mark.parametrize("name", ["held.csv", "held.xlsx"])
def test_an_unmended_file_changes_nothing(fund, name):
    load_text(fund, "earnings", BAD)
    report = fund.load("earnings", exported(fund, "held", name))
    assert (counts(report), report.mended) == ((6, 0, 0, 6), 0)
    assert (fund.status().held_rows, len(wages(fund))) == (6, 1)


def test_held_cells_cannot_pass_under_another_convention(fund):
    wages_with_points = 'A,2009,1.50,,,,\nA,2010,2.50,,,,\nA,2011,"12,50",,,,\nA,2012,12.345,,,,\n'
    load_text(fund, "earnings", EARNINGS + wages_with_points)
    load_text(fund, "members", MEMBERS + "C,13/01/1960\nD,14/01/1960\nE,01/15/1960\n")
    file = exported(fund, "held", "held.csv")
    assert [fund.load(table, file).loaded for table in ("earnings", "members")] == [0, 0]
    again = fund.export("held")
    assert again["earnings"].drop_nulls().to_list() == ["12,50 (?)", "12.345 (?)"]
    assert again["cause"].str.contains("remove the mark").to_list() == [True] * 3


def test_a_clerk_mends_and_discards(fund):
    load_text(fund, "earnings", BAD)
    load_text(fund, "members", MEMBERS + "C,1960-02-30\n")
    load_text(fund, "events", EVENTS + "Q,2020-01-01,death,,\n")
    file = exported(fund, "held", "held.xlsx")
    book = openpyxl.load_workbook(file)
    header = [cell.value for cell in book.active[1]]
    changes = [("earnings", 7.5), ("member_id", "A"), ("earnings", "12,50"), ("year", 2013)]
    changes += [
        ("discard", "x"),
        ("discard", "yes"),
        ("birth_date", "28/02/1960"),
        ("discard", "ja"),
    ]
    for row, (column, value) in enumerate(changes, start=2):
        book.active.cell(row, header.index(column) + 1, value)
    book.save(file)
    report = fund.load("earnings", file)
    assert (counts(report), report.mended) == ((4, 4, 0, 0), 6)
    assert "also has rows for `pensionbook load members`" in report.warnings[1]
    assert [row[2] for row in wages(fund)] == [1000.5, 7.5, 1299, 12.5, 3]
    assert (fund.load("members", file).loaded, fund.load("events", file).mended) == (1, 1)
    assert held(fund) == {}
    fund.open()
    fund.close(2020)
    assert cli("audit", "--fund", fund.path).status == 0


def test_bad_rows_do_not_pile_up_and_a_good_row_clears_one(fund, monkeypatch):
    monkeypatch.setattr(held_rows, "_ROWS_PER_PART", 2)
    rows = (
        EARNINGS
        + "A,2010,x,,,X,\nA,2011,-1,,,,\nA,2012,1,,,,\nA,2012,2,,,,\nZ,2010,1,,,,\nA,2013\n"
    )
    load_text(fund, "earnings", rows)
    assert load_text(fund, "earnings", rows + "B,2010,1,,,,\n").mended == 0
    assert fund.export("held").height == 6
    good = "A,2010,1,,,Y,\nA,2011,1,,work,,\nA,2012,3,,,,\nA,2013,1,,,,\n"
    assert load_text(fund, "earnings", EARNINGS + good).mended == 4
    assert sorted(held(fund)) == [2, 6]


def test_held_francs_stay_francs(fund):
    rows = "member_id,year,earnings (BEF),days\nA,1990,40340,x\nA,1991,40340?,\n"
    load_text(fund, "earnings", rows)
    assert fund.export("held").select("earnings", "currency").rows() == [
        ("1000.00", "EUR"),
        ("40340?", "BEF"),
    ]


def test_exports_load_back_unchanged(fund, tmp_path):
    names = ["=1+1", "''@x", "-12", "<r>a</r>", "a_x000D_b", 'Noël "Jr", 1\n2', "NULL", "1e5"]
    members = pl.DataFrame({"member_id": names, "birth_date": "1899-12-31", "name": names})
    load_text(fund, "members", members.write_csv())
    load_text(
        fund, "earnings", EARNINGS + "=1+1,2010,9999999999.99,,,007,Q1\nA,2011,,9,assimilated,,\n"
    )
    load_text(fund, "events", EVENTS + "A,2021-01-01,retire,0.125,\nB,2021-01-01,death,,\n")
    copy = small_fund(tmp_path / "copy")
    for table, rows in {"members": 10, "earnings": 2, "events": 2}.items():
        original = fund.export(table)
        # Each file replaces every row of the one before, so a changed id would add a row.
        for suffix in ("csv", "xlsx", "parquet"):
            file = exported(fund, table, f"{table}.{suffix}")
            assert bool(copy.load(table, file, check=True).already_loaded_as) == (suffix != "csv")
            assert copy.load(table, file, again=True).loaded == rows
            assert copy.export(table).equals(original), suffix


def test_a_formula_stays_text(fund):
    load_text(fund, "members", "member_id,birth_date,name\n007,1960-01-01,=1+1\n")
    with exported(fund, "members", "members.csv").open() as file:
        assert next(csv.DictReader(file))["name"] == "'=1+1"
    member, _, name, *_ = openpyxl.load_workbook(exported(fund, "members", "m.xlsx")).active[2]
    assert [(each.value, each.data_type) for each in (member, name)] == [
        ("007", "s"),
        ("=1+1", "s"),
    ]


def test_a_spreadsheet_has_a_row_limit(fund, monkeypatch):
    monkeypatch.setattr(spreadsheet, "MAX_ROWS", 1)
    outcome = cli("export", "members", "--out", fund.path / "m.xlsx", "--fund", fund.path)
    assert (outcome.status, list(fund.path.glob("*m.xlsx*"))) == (1, [])
    assert "Export to .csv or .parquet" in outcome.err
