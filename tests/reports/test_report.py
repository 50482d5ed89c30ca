import re
from decimal import Decimal

import openpyxl
import polars as pl
import pytest

from reports import Chart, Report, Section, Table, write_html, write_workbook
from reports.content import shown

HOSTILE = "=1+1 <script>alert(1)</script> $x^$"
FRAME = pl.DataFrame({"Year": [2020, 2021], HOSTILE: [0.1, None], "Other": [-0.25, 0.5]})
NAMES = pl.DataFrame({"Member": [HOSTILE], "Pension": [Decimal("1234.50")]})
REPORT = Report(
    HOSTILE,
    "",
    [
        Section(
            "One", [Chart("Chart", FRAME), Table("a/b", NAMES), Table("A/B", FRAME, folded=True)]
        )
    ],
)


@pytest.mark.parametrize(
    ("value", "style", "text"),
    [
        (1234.5, "money", "1,235"),
        (Decimal("-0.05"), "cents", "−0.05"),
        (0.0125, "change", "+1.3%"),
        (-0.0001, "change", "0.0%"),
        (2020, "year", "2020"),
        (None, "count", "–"),
        (float("nan"), "percent", "–"),
    ],
)
def test_numbers_read_well(value, style, text):
    assert shown(value, style) == text


def test_the_page_stands_alone_and_text_stays_text(tmp_path):
    write_html(REPORT, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert page.count("=1+1 &lt;script&gt;alert(1)&lt;/script&gt; $x^$") >= 5
    assert all(link.startswith("#") for link in re.findall(r'(?:href|src)="([^"]*)"', page))


def test_the_workbook_has_every_table_with_numbers_as_numbers(tmp_path):
    write_workbook(REPORT, tmp_path / "tables.xlsx")
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    assert book.sheetnames == ["ab", "AB 2"]
    assert [(cell.value, cell.data_type) for cell in book["ab"][4]] == [
        (HOSTILE, "s"),
        (1234.5, "n"),
    ]
