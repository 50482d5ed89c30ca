"""Amounts, dates, ids and words, as files spell them."""

from datetime import date

import pytest

from loaders.kinds.members import MEMBERS
from schema.columns import Column, TableSpec
from schema.errors import Refused
from tests.loaders.reading import HEADER, read

SERIES = TableSpec(
    "series",
    (Column("year", "integer", required=True), Column("qx", "decimal", words={"none": ()})),
    closed=True,
)


def amounts(file, *cells, separator=";", **options):
    rows = (
        f'{number},2020,"{cell}"\n'.replace(",", separator, 2) for number, cell in enumerate(cells)
    )
    return read(file, HEADER.replace(",", separator) + "".join(rows), **options)


def births(file, *cells, **options):
    rows = "".join(f"{number};{cell}\n" for number, cell in enumerate(cells))
    return read(file, "member_id;birth_date\n" + rows, MEMBERS, **options)


def test_ids_are_text_however_late_they_come(file):
    rows = "".join(f"{number},2020,1.00\n" for number in range(200_000, 249_999))
    found = read(file, HEADER + rows + "00123,2020,1.00\n123,2020,1.00\n1E5,2020,1.00\n")
    assert found.rows.tail(3).select("line", "member_id").rows() == [
        (50_001, "00123"),
        (50_002, "123"),
        (50_003, "1E5"),
    ]


@pytest.mark.parametrize(
    "cell",
    ["1.299,99", "1 299,99 €", "1,299.99", "1299,99", "€ 1.299,99", "1\xa0299,99\u202fEUR",
     "1'299.99", " 1299.99 ", "+1299.99", "1299.9900", "001299.99", "EUR1,299.99"],
)  # fmt: skip
def test_spellings_of_an_amount(file, cell):
    assert amounts(file, cell)["earnings"] == [129_999]


@pytest.mark.parametrize(
    "cell",
    ["-12,50", "−12,50", "(12,50)", "12,50-", "-€12,50", "€ -12,50", "(12,50 €)", "12,50- €"],
)
def test_a_minus_is_never_lost(file, cell):
    found = amounts(file, cell, "1,00")
    assert (found["earnings"], found.held) == ([-1250, 100], {})


@pytest.mark.parametrize(
    "cell",
    ["12,50", "12,34,5", "12.345", "12.340", "1e3", "n/a", "1.2.3", "NaN", "12 50", "-", ".",
     "ca. 12.50", "12.50k", "€", "1€2", "$12.50", "9" * 30, "9" * 17 + ".00"],
)  # fmt: skip
@pytest.mark.parametrize("separator", ",;")
def test_held_in_a_file_with_decimal_points(file, cell, separator):
    found = amounts(file, "100.25", cell, "7.5", separator=separator)
    assert found["earnings"] == [10_025, 750]
    assert found.faults.select("line", "column_name", "value").rows() == [(3, "earnings", cell)]


@pytest.mark.parametrize(("cell", "separator"), [("1,299", ","), ("1,299", ";"), ("1.299", ";")])
def test_an_amount_that_could_go_either_way_is_refused(file, cell, separator):
    with pytest.raises(Refused, match=f"ambiguous: line 2 has '{cell}'.*decimal_mark"):
        amounts(file, cell, separator=separator)


def test_the_mark_comes_from_a_declaration_the_file_or_the_fund_in_that_order(file):
    comma = {"decimal_mark": "comma"}
    assert amounts(file, "1.299", habits=comma)["earnings"] == [129_900]
    assert amounts(file, "1,299", "2.50", habits=comma)["earnings"] == [129_900, 250]
    assert amounts(file, "1.299", "2.50", **comma)["earnings"] == [129_900]


def test_the_last_row_can_decide_the_mark(file, small_blocks):
    assert amounts(file, *["1.299"] * 80, "2,50")["earnings"] == [129_900] * 80 + [250]


@pytest.mark.parametrize(
    ("content", "declared"),
    [
        ("member_id;year;earnings;currency\n1;1990;1.000.000;bef\n", {}),
        ("member_id;year;earnings\n1;1990;1000000\n", {"currency": "BEF"}),
        ("matricule;année;salaire (BEF)\n1;1990;1000000\n", {}),
        ("stamnummer;jaar;loon in BEF\n1;1990;1000000\n", {}),
        ("member_id;year;earnings\n1;1990;1 000 000 FB\n", {}),
        ("member_id;year;earnings;currency\n1;2005;24789,35;EUR\n", {"currency": "BEF"}),
    ],
)
def test_francs(file, content, declared):
    assert read(file, content, **declared)["earnings"] == [2_478_935]


def test_other_currencies_are_held(file):
    found = read(file, "member_id,year,earnings,currency\n1,1990,5,USD\n1,1991,5 €,BEF\n")
    assert found.held == {
        2: "the currency is not the fund's, EUR",
        3: "the row names two currencies",
    }


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("year,qx\n2020,103.214\n", ["103.214"]),
        ("year,qx\n2020,0.125\n2021,8.6e-05\n2022,None\n", ["0.125", "0.000086", "none"]),
        ("year;qx\n2020;103,214\n2021;8,6E-05\n2022;0,5\n", ["103.214", "0.000086", "0.5"]),
        ("year;qx\n2020;12,5 %\n", ["0.125"]),
    ],
)
def test_decimals(file, content, expected):
    assert read(file, content, SERIES)["qx"] == expected


@pytest.mark.parametrize(
    "cell",
    ["1975-03-14", "14/03/1975", "14.3.1975", "14-03-1975", "03/14/1975", "19750314", "14031975",
     "1975/03/14", "1975-03-14 00:00:00", "1975-03-14T00:00:00+01:00", "14/03/1975 0:00", "27467",
     "14 March 1975", "March 14, 1975", "14-MAR-1975", "14 mars 1975", "14 maart 1975"],
)  # fmt: skip
def test_spellings_of_a_date(file, cell):
    assert births(file, cell)["birth_date"] == [date(1975, 3, 14)]


@pytest.mark.parametrize("cell", ["1975", "14/03/75", "1975-02-30", "31/31/1975", "0000-00-00", ""])
def test_what_is_no_date_is_held(file, cell):
    assert list(births(file, "1975-03-14", cell).held) == [3]


def test_the_order_of_dates(file):
    april, day_first = date(1970, 4, 3), {"date_order": "day-first"}
    with pytest.raises(Refused, match=r"ambiguous: line 2 has '03/04/1970'.*date_order"):
        births(file, "03/04/1970", "05/06/1971")
    assert births(file, "03/04/1970", habits=day_first)["birth_date"] == [april]
    assert births(file, "03/04/1970", "13/04/1970")["birth_date"][0] == april
    assert births(file, "04/03/1970", "04/13/1970")["birth_date"][0] == april
    assert births(file, "04/03/1970", habits=day_first, date_order="month-first").values == [
        ("0", april)
    ]


def test_dates_that_contradict_each_other_or_the_fund(file):
    with pytest.raises(Refused, match="ambiguous"):
        births(file, "03/04/1970", "13/04/1970", "14/04/1970", "04/13/1970")
    with pytest.raises(Refused, match="line 3 has '04/13/1970'"):
        births(file, "03/04/1970", "04/13/1970", habits={"date_order": "day-first"})
    assert list(births(file, "03/04/1970", *["13/04/1970"] * 20, "04/13/1970").held) == [23]


def test_french_and_dutch_words(file):
    members = "Matricule;Né(e) le;Sexe\n1;1970-01-01;Homme\n2;1970-01-01;v\n3;1970-01-01;?\n"
    found = read(file, members, MEMBERS)
    assert (found["sex"], found.held) == (["M", "F"], {4: "not one of: F, M, X"})
    earnings = (
        "id;jaar;loon;soort;kwartaal;dagen\n1;2020;5;Gelijkgesteld;2;78,0\n1;2020;5;Travail;T3;1\n"
    )
    assert read(file, earnings).rows.select("kind", "period", "days").rows() == [
        ("assimilated", "Q2", 78),
        ("work", "Q3", 1),
    ]


@pytest.mark.parametrize("days", ["156.5", "n/a", "#N/A", "1.000", "3e2"])
def test_unreadable_days_never_take_the_default(file, days):
    found = read(file, f"member_id,year,earnings,days\n1,2020,5.00,{days}\n")
    assert found.held == {2: "not a whole number"}
