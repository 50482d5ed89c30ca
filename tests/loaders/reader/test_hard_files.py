"""Files that state something outside their cells, or in cells that look like others."""

import csv
import io
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from loaders.kinds.earnings import EARNINGS
from loaders.kinds.members import MEMBERS
from loaders.kinds.rights import RIGHTS
from loaders.reader import decoding
from schema.errors import Refused
from tests.loaders.facts import noticed, sent
from tests.loaders.reading import HEADER, read
from tests.support import cli

FILES = Path(__file__).parents[2] / "cases" / "files"
BORN = date(1970, 4, 3)


def case(name, spec=EARNINGS, **declared):
    return read(FILES / name, None, spec, {"date_order": "day-first"}, **declared)


def test_merged_kind():
    found = case("merged-kind.xlsx")
    assert found.rows["kind", "employer"].rows() == [("assimilated", "Acme")] * 2


@pytest.mark.parametrize(
    ("name", "spec", "lines", "cause"),
    [
        ("formula-not-saved.xlsx", EARNINGS, [2], "never calculated"),
        ("formula-saved-as-zero.xlsx", EARNINGS, [2], "never calculated"),
        ("error-cells.ods", EARNINGS, [2, 3, 4], "spreadsheet's error"),
        ("births-in-utc.parquet", MEMBERS, [1, 2], "set time_zone"),
        ("ddmmyy.csv", MEMBERS, [2, 3, 4, 5], "year"),
    ],
)
def test_held(name, spec, lines, cause):
    held = case(name, spec).held
    assert list(held) == lines
    assert all(cause in each for each in held.values())


@pytest.mark.parametrize("name", ["bef-format.xlsx", "bef-unitsrow.csv"])
def test_francs_are_converted(name):
    found = case(name)
    assert (found["earnings"], found.held) == ([2_939_340, 3_041_552], {})


@pytest.mark.parametrize(
    ("name", "spec", "cause"),
    [
        ("k-unitsrow.csv", EARNINGS, r"'Salaire \(x 1000\)' names a multiple"),
        ("two-towns.csv", MEMBERS, "both 'Plaats' and 'Gemeente'"),
        ("bad-checksum.parquet", EARNINGS, "checksum fails"),
        ("html.xls", EARNINGS, "is a web page"),
        ("header-on-line-101.csv", EARNINGS, "header on line 101.*skip_lines = 100"),
    ],
)
def test_refused(name, spec, cause):
    with pytest.raises(Refused, match=cause):
        case(name, spec)


@pytest.mark.parametrize(
    ("name", "rows", "notice"),
    [
        ("hidden-row.xlsx", 2, "1 hidden row (3)"),
        ("continued.xlsx", 1, "sheets not read: Suite"),
        ("sheet2-otherhead.xlsx", 1, "sheets not read: 2019"),
        ("no-heading.csv", 1, "column 4 has no heading"),
        ("binary-column.parquet", 1, "columns not read: row_guid"),
    ],
)
def test_loaded_with_a_notice(name, rows, notice):
    found = case(name)
    assert len(found.values) == rows
    assert [notice in each for each in found.notices] == [True]


def test_dates():
    assert case("dates-1904.xlsx", MEMBERS)["birth_date"] == [BORN] * 3
    zoned = case("births-in-utc.parquet", MEMBERS, time_zone="Europe/Brussels")
    assert zoned["birth_date"] == [date(1970, 1, 1), date(1980, 4, 3)]
    written = [line.split(";")[1] for line in (FILES / "ddmmyyyy.csv").read_text().split()[1:]]
    assert [f"{day:%d%m%Y}" for day in case("ddmmyyyy.csv", MEMBERS)["birth_date"]] == written


def test_times_in_utc_in_any_format(file):
    text = "id,dob\n1,1970-04-02T23:00:00Z\n2,1970-04-03T00:00:00Z\n3,1970-04-03T00:00:00+01:00\n"
    assert list(read(file, text, MEMBERS).held) == [2]
    assert read(file, text, MEMBERS, {"time_zone": "Europe/Brussels"})["birth_date"] == [BORN] * 3
    instant = pl.Series([datetime(1970, 4, 2, 23, tzinfo=UTC)])
    pl.DataFrame({"id": 1, "dob": instant.dt.convert_time_zone("Europe/Brussels")}).write_parquet(
        file
    )
    assert read(file, None, MEMBERS)["birth_date"] == [BORN]


def test_a_float_too_short_for_its_number_is_held(file):
    columns = {"id": [1, 2, 2**24 + 1], "year": 2020, "pay": [131071.99, 131072.01, 5]}
    pl.DataFrame(columns, strict=False).cast(pl.Float32).write_parquet(file)
    found = read(file)
    assert (found["earnings"], list(found.held)) == ([13_107_199], [2, 3])
    assert "32 bits" in found.held[2]


def test_subtotals(file, small_blocks):
    found = case("total-per-member.csv")
    assert (len(found.values), found.notices) == (3, [])
    groups = "".join(f"{n},2018,1\n{n},2019,2\nSous-total {n},,3\n" for n in range(40))
    assert len(read(file, HEADER + groups + "Total,,120\n").values) == 80
    assert len(read(file, HEADER + groups).values) == 80
    assert list(read(file, HEADER + "1,2018,1\nTotal 1,,9\n2,2018,1\nTotal,,2\n").held) == [3]
    with pytest.raises(Refused, match=r"a gap of 1\.00"):
        read(file, HEADER + groups + "Total,,121\n")
    wide = "id,2018,2019\n1,1,2\nTotal A,1,2\n2,3,4\nTotal B,3,4\nTotal,4,6\n"
    assert read(file, wide)["member_id"] == ["1", "1", "2", "2"]


def test_subtotals_of_rights(file):
    rows = "A,1\nSOM-7,1\nSubtotal,2\nB,5\nSous-total Liège,5\nTotal,7\n"
    found = read(file, "member_id,accrued_pension\n" + rows, RIGHTS)
    assert found.values == [("A", 100), ("SOM-7", 100), ("B", 500)]


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "1,1998,5\nMontants en BEF\n",
        HEADER + "1,1998,5\nTotal,,5\nMontants en milliers\n",
        HEADER + "1,1998,5\nTotal en BEF,,5\n",
        HEADER + "1,2002,5\n,,BEF\n1,1998,5\n",
        HEADER + "# in BEF\n1,1998,5\n",
        HEADER + ",,k€\n1,1998,5\n",
        HEADER + ",,€ 1.000\n1,1998,5\n",
        HEADER + ",,NLG\n1,1998,5\n",
        "id,year,pay,unit\n1,1998,5,BEF\n",
        "id,year,pay,,days\n1,2002,5,EUR,1\n1,1998,5,BEF,1\n",
        "id,1998,1999\n1,5,6\nMontants en BEF,,\n",
    ],
)
def test_a_unit_counts_wherever_it_is_stated(file, text):
    with pytest.raises(Refused, match=r"BEF|milliers|multiple|NLG|currencies"):
        read(file, text)


def test_words_that_are_no_units(file):
    found = read(file, "id,year,pay,who\n,,EUR,\n1,1998,5,FB\n2,1998,x,USD Logistics\n")
    assert (found["earnings"], list(found.held)) == ([500], [4])
    assert read(file, "id,employer,2019,2020\nS1,USD Logistics,,\nS2,A,5,\n")["earnings"] == [500]


def test_a_count_of_months_is_noticed(fund):
    text = (FILES / "mois-worked.csv").read_text().replace("001;", "A;").replace("002;", "B;")
    assert sent(fund, "earnings-1.csv", text).loaded == 2
    assert noticed(fund) == ["implausible"] * 2
    assert "a year's pay in one month" in fund.export("notices")["message"][0]
    sent(fund, "earnings-2.csv", "id,year,month,pay\nA,2019,12,4000\nB,2018,7,20000\n")
    assert fund.export("notices")["member_id"].to_list() == ["A"]


def test_a_fund_stores_the_francs_and_the_notice(fund):
    fund.load("members", FILES / "members.csv")
    fund.load("earnings", FILES / "bef-format.xlsx")
    fund.load("earnings", FILES / "continued.xlsx")
    assert fund.export("earnings")["earnings"][0] == Decimal("29393.40")
    assert noticed(fund) == ["reading"]


def test_six_thousand_addresses_of_two_lines(file):
    rows = "".join(f'{n},1970-04-03,"Made-up street {n}\n1000 Brussels"\n' for n in range(6000))
    assert len(rows) > decoding.FIRST_BYTES
    assert len(read(file, "member_id,birth_date,address\n" + rows, MEMBERS).values) == 6000


@settings(max_examples=20)
@given(
    addresses=st.lists(st.text('ab ,"\n', min_size=1, max_size=18), min_size=8, max_size=20),
    block=st.integers(5, 120),
    ending=st.sampled_from(["\n", "\r\n"]),
)
def test_a_quoted_cell_may_cross_any_edge(file, monkeypatch, addresses, block, ending):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", block)
    monkeypatch.setattr(decoding, "FIRST_BYTES", block)
    table = [(str(n), BORN, f"x\n{each}x") for n, each in enumerate(addresses)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([("id", "dob", "address"), *table])
    assert read(file, text.getvalue().replace("\n", ending), MEMBERS).values == table


@pytest.mark.parametrize("depth", [40, 300, 600])
@pytest.mark.parametrize("shape", ["x = {open}{close}", "language = {open}1{close}", "{dots} = 1"])
def test_deeply_nested_rules_give_one_line(fund, depth, shape):
    line = shape.format(open="[" * depth, close="]" * depth, dots=".".join("a" * depth * 4))
    rules = fund.path / "fund.toml"
    rules.write_text(line + "\n" + rules.read_text().replace('language = "en"', ""))
    outcome = cli("--fund", fund.path, "status")
    assert (outcome.status, outcome.err.count("\n")) == (1, 1)
    assert len(outcome.err) < 400


def test_dashes_below_the_header_and_digits_of_full_width(file):
    assert read(file, HEADER + "---,,-\n1,2020,５．２５\n").values == [("1", 2020, 525)]
    assert read(file, HEADER + "---,,-\n").rows.is_empty()
