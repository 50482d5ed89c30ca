"""Workbooks, Parquet, JSON and fixed-width files."""

import struct
import zipfile
from datetime import date, datetime
from decimal import Decimal

import polars as pl
import pytest

from loaders.kinds.members import MEMBERS
from regimes.engine.life_table import LIFE_TABLE
from schema.errors import Refused
from tests.loaders.reading import read, workbook

HEADER = ["member_id", "year", "earnings"]


def test_a_workbook_with_numbers_and_text(file):
    rows = [
        ["Lonen 2020"],
        [],
        [None, *HEADER],
        [None, 12345, 2020, 19.990000000000002],
        [None, "00123", "2020", "1.299,99"],
        [None, 7, 2020, 12345678.990000002],
        [None, 8, 2020, 12.345],
        [None, 123456789012345678, 2020, 1],
    ]
    found = read(workbook(file, data=rows))
    assert found.rows.rows() == [
        (4, "12345", 2020, 1999),
        (5, "00123", 2020, 129_999),
        (6, "7", 2020, 1_234_567_899),
    ]
    assert found.faults.select("line", "column_name").rows() == [(7, "earnings"), (8, "member_id")]


@pytest.mark.parametrize(
    "error", ["#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"]
)
def test_an_error_cell_is_not_an_empty_one(file, error):
    rows = [[*HEADER, "days", "employer"], ["1", 2020, 5, error, "A"], ["1", 2021, 5, 1, error]]
    assert list(read(workbook(file, data=rows)).held) == [2, 3]


def test_dates_and_small_numbers_in_a_workbook(file):
    born = date(1970, 4, 3)
    workbook(file, data=[["member_id", "birth_date"], [1, born], [2, 25661], [3, "1970-04-03"]])
    assert read(file, None, MEMBERS)["birth_date"] == [born] * 3
    workbook(file, data=[["year", "age", "qx"], [2020, 1, 1.23456789e-07], [2020, 2, 1e-10]])
    assert read(file, None, LIFE_TABLE)["qx"] == ["0.000000123456789", "0.0000000001"]


def test_the_choice_of_sheet(file):
    one, two = ([HEADER, [member, 2020, 5]] for member in "12")
    assert read(workbook(file, notes=[["year"]], blank=[], data=one))["member_id"] == ["1"]
    with pytest.raises(Refused, match=r"several sheets: first, second.*--sheet"):
        read(workbook(file, first=one, second=two))
    assert read(file, sheet="Second")["member_id"] == read(file, sheet=2)["member_id"] == ["2"]
    with pytest.raises(Refused, match="no sheet 'third'"):
        read(file, sheet="third")


def test_an_opendocument_spreadsheet(file):
    def text(value):
        inner = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="string">{inner}</table:table-cell>'

    def number(value):
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    born = '<table:table-cell office:value-type="date" office:date-value="1970-04-03"/>'
    rows = [
        text("member_id") + text("birth_date") + text("name"),
        number(12345) + born + text("Noël"),
    ]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content><table:table table:name="a">{body}</table:table>'
            "</office:document-content>",
        )
    assert read(file, None, MEMBERS).values == [("12345", date(1970, 4, 3), "Noël")]


def excel_97(rows):
    """The least that makes an .xls file: BIFF8 records in a compound file of one stream."""

    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def begin(kind):
        return record(0x809, struct.pack("<HH12x", 0x600, kind))

    def cell(row, column, value):
        place = struct.pack("<HHH", row, column, 0)
        if isinstance(value, str):
            return record(
                0x204, place + struct.pack("<HB", len(value), 0) + value.encode("latin-1")
            )
        return record(0x203, place + struct.pack("<d", value))

    def entry(name, kind, child, start, size):
        label = name.encode("utf-16-le")
        return struct.pack(
            "<64sHBxiii36xiQ", label, len(label) + 2, kind, -1, -1, child, start, size
        )

    cells = (cell(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row))
    book = begin(5) + record(0x85, struct.pack("<IHBB", 37, 0, 1, 0) + b"a") + record(0xA)
    stream = (book + begin(16) + b"".join(cells) + record(0xA)).ljust(4096, b"\0")
    head = struct.pack(
        "<8s16x5H6x9i109i", bytes.fromhex("d0cf11e0a1b11ae1"), 62, 3, 0xFFFE, 9, 6,
        0, 1, 1, 0, 4096, -2, 0, -2, 0, 0, *[-1] * 108,
    )  # fmt: skip
    sectors = struct.pack("<128i", -3, -2, *range(3, 10), -2, *[-1] * 118)
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    return head + sectors + folder.ljust(512, b"\0") + stream


def test_an_excel_97_workbook(file):
    content = excel_97([HEADER, [12345, 2020, 19.990000000000002], ["007", 2021, 5]])
    assert read(file, content).values == [("12345", 2020, 1999), ("007", 2021, 500)]


@pytest.mark.parametrize(
    "earnings",
    [
        pl.Series([Decimal("19.990")]),
        pl.Series([19.990000000000002]),
        pl.Series([19.99], dtype=pl.Float32),
        pl.Series(["19,99"]),
    ],
)
def test_parquet(file, earnings):
    pl.DataFrame({"Matricule": [12345.0], "year": [2020], "earnings": earnings}).write_parquet(file)
    assert read(file).rows.rows() == [(1, "12345", 2020, 1999)]


def test_parquet_with_odd_cells(file):
    pl.DataFrame({"id": [1], "dob": [datetime(1970, 4, 3)], "tags": [[1]]}).write_parquet(file)
    assert read(file, None, MEMBERS).values == [("1", date(1970, 4, 3))]
    pl.DataFrame({"id": 1, "year": 2020, "pay": [float("nan"), 1.005, 1e300]}).write_parquet(file)
    assert list(read(file).held) == [1, 2, 3]


def test_json_lines(file):
    found = read(
        file,
        '{"member_id": "007", "year": 2020, "earnings": 19.990000000000002}\n\n'
        '{"earnings": "1.299,99", "year": 2021, "member_id": 7, "days": 10}\n'
        '{"member_id": "8", "year": 2020, "earnings": [1]}\n'
        '{"member_id": "9", "ye',
    )
    assert found.rows.rows() == [(1, "007", 2020, 1999, None), (3, "7", 2021, 129_999, 10)]
    assert list(found.held) == [4, 5]


def test_a_json_array(file):
    assert read(file, '[\n{"id": "1", "year": 2020, "pay": 1e3}\n]').values == [
        ("1", 2020, 100_000)
    ]


def test_fixed_width(file):
    layout = [
        {"name": "member_id", "start": 1, "width": 5},
        {"name": "year", "start": 6, "width": 4},
        {"name": "earnings", "start": 10, "width": 8, "decimals": 2},
    ]
    lines = ["EXTRACT", "00123202000129999", "A7   20210000005-", "", "00124202000129",
             "0012552020000129999", "001262020       1"]  # fmt: skip
    found = read(file, "\n".join(lines), layout=layout, skip_lines=1)
    assert found.rows.rows() == [
        (2, "00123", 2020, 129_999),
        (3, "A7", 2021, -5),
        (7, "00126", 2020, 1),
    ]
    assert list(found.held) == [5, 6]
