"""What a workbook says outside its cells counts alike in .xlsx, .xls and .ods."""

from datetime import date
from functools import partial

import pytest
import xlsxwriter

from loaders.kinds.members import MEMBERS
from loaders.reader.workbooks.number_formats import is_date, unit_of
from schema.errors import Refused
from tests.loaders.reading import read
from tests.loaders.workbooks import FORMATS, Shown, ods_cell, ods_file, write

HEADER = ["member_id", "year", "earnings"]


@pytest.fixture(params=FORMATS)
def book(request, file):
    return partial(write, file, request.param)


def test_a_merged_value_counts_on_every_row(book):
    rows = [[*HEADER, "kind"], ["1", 2017, 5, "assimilated"], [None, 2018, 6], ["2", 2018, 7]]
    found = read(book(rows, merged=[(1, 0, 2, 0), (1, 3, 2, 3)]))
    assert found.values == [
        ("1", 2017, 500, "assimilated"),
        ("1", 2018, 600, "assimilated"),
        ("2", 2018, 700, None),
    ]


def test_a_merged_amount_is_not_counted_twice_and_no_covered_cell_is_empty(book):
    rows = [[*HEADER, "days"], ["1", 2017, 5, 1], ["1", 2018, None, 1], ["1", 2019, 5]]
    found = read(book(rows, merged=[(1, 2, 2, 2), (3, 2, 3, 3)]))
    assert list(found.held) == [2, 3, 4]
    assert all("merged" in cause for cause in found.held.values())


@pytest.mark.parametrize(
    "drawing",
    [
        "<draw:custom-shape><text:p>ask Ann</text:p></draw:custom-shape>",
        "<draw:frame><draw:text-box><text:p>ask Ann</text:p></draw:text-box></draw:frame>",
    ],
)
def test_a_drawing_anchored_to_a_cell_is_no_part_of_its_text(file, drawing):
    rows = ("".join(map(ods_cell, row)) for row in (HEADER, ["A", 2017, 5]))
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    body = body.replace("<text:p>A<", f"{drawing}<text:p>A<")
    assert read(ods_file(file, f"<table:table>{body}</table:table>")).values == [("A", 2017, 500)]


def test_merged_titles_headings_and_totals(book):
    rows = [["Pay"], ["member_id", "Salaire"], [None, 2017, 2018], ["1", 5, 6], ["Total", 5, 6]]
    merged = [(0, 0, 0, 2), (1, 0, 2, 0), (1, 1, 1, 2)]
    assert read(book(rows, merged=merged)).values == [("1", 2017, 500), ("1", 2018, 600)]
    rows = [HEADER, ["1", 2017, 5], ["Total", None, 5], ["Printed today"]]
    assert read(book(rows, merged=[(2, 0, 2, 1), (3, 0, 3, 2)])).values == [("1", 2017, 500)]


@pytest.mark.parametrize(("value", "cause"), [("=26*6", "never calculated"), ("#N/A", "error")])
def test_a_cell_that_only_looks_empty_takes_no_default(book, value, cause):
    rows = [[*HEADER, "days", "employer"], ["1", 2017, 5, value], ["1", 2018, 5, 1, value]]
    found = read(book([*rows, [value] * 3]))
    assert list(found.held) == [2, 3, 4]
    assert all(cause in each for each in found.held.values())


def test_a_calculated_formula_gives_its_value(file):
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["1", 2020])
        sheet.write_formula(1, 2, "=3000*12", None, 36000)
    assert read(file).values == [("1", 2020, 3_600_000)]


def test_francs_in_a_number_format_are_converted_cell_by_cell(book):
    file = book([HEADER, ["1", 2001, Shown(403399, "BEF")], ["1", 2002, Shown(10000, "€")]])
    assert read(file)["earnings"] == [1_000_000, 1_000_000]
    assert list(read(file, currency="BEF").held) == [3]
    overruled = read(file, currency="EUR")
    assert overruled["earnings"] == [40_339_900, 1_000_000]
    assert "read as plain EUR, as declared" in overruled.notices[0]
    partly = read(book([HEADER, ["1", 2000, Shown(403399, "BEF")], ["1", 2001, 403399]]))
    assert "as on line 3, are not converted" in partly.notices[0]


@pytest.mark.parametrize("unit", ["k€", "NLG", "$", "F", "CHF"])
def test_another_unit_in_a_number_format_is_refused(book, unit):
    with pytest.raises(Refused, match="in the number format under 'earnings'"):
        read(book([HEADER, ["1", 2001, Shown(41, unit)]]))


@pytest.mark.parametrize(
    ("code", "currency"),
    [
        ("#,##0\\ [$BEF]", "BEF"),
        ("#,##0\\ [$FB-80C];[Red]\\-#,##0", "BEF"),
        ('_-* #,##0\\ "BF"_-;\\-* #,##0\\ "BF"_-;_-* "-"\\ "BF"_-;_-@_-', "BEF"),
        ("#,##0\\ \\F\\B", "BEF"),
        ("#,##0 BEF", "BEF"),
        ("[$€-813]\\ #,##0.00", "EUR"),
        ('#,##0, "k€"', "EUR"),
        ("[$-80C]#,##0.00", "nothing"),
        ("#,##0.00_);(#,##0.00)", "nothing"),
        ('0.00 "brut"', "nothing"),
    ],
)
def test_the_currency_of_a_number_format(code, currency):
    assert getattr(unit_of(code), "currency", "nothing") == currency
    assert not is_date(code)


def test_a_unit_in_the_name_of_the_sheet(book):
    with pytest.raises(Refused, match="BEF"):
        read(book({"Lonen_BEF": [HEADER, ["1", 1998, 5]]}))


@pytest.mark.parametrize("place", ["comment", "footer"])
def test_a_unit_in_a_comment_or_the_printed_footer(file, place):
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["1", 1998, 5])
        sheet.write_comment("C1", "en BEF") if place == "comment" else sheet.set_footer("&Cen BEF")
    with pytest.raises(Refused, match="BEF"):
        read(file)


def test_what_is_hidden_or_not_read_gets_a_notice(book):
    rows = [[*HEADER, None, "days"], ["1", 2017, 5, None, 1], ["1", 2018, 5, 156, 1]]
    sheets = {"first": rows, "Suite": [["1", 2019, 5]], "blank": []}
    found = read(book(sheets, hidden=[2, 9], hidden_columns=[4]))
    assert found["year"] == [2017, 2018]
    sheet, row, column, headless = found.notices
    assert "sheets not read: Suite." in sheet
    assert "1 hidden row (3)" in row
    assert "hidden columns are read like the others: days" in column
    assert "column D has no heading" in headless
    assert len(read(book(sheets), ignore=["Suite"]).notices) == 1


def test_serials_count_from_the_workbooks_own_first_day(book):
    file = book([["member_id", "birth_date"], [24199, 24199]], in_1904=True)
    assert read(file, None, MEMBERS).values == [("24199", date(1970, 4, 3))]
