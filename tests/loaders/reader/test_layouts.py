"""Delimited text: encodings, headers, damaged lines, totals and limits."""

import codecs
import gzip
import json

import pytest

from loaders.kinds.employers import EMPLOYERS
from loaders.kinds.members import MEMBERS
from loaders.reader import limits
from loaders.reader.quoted_fields import CUT_SHORT, STRAY_QUOTE, TOO_MANY
from schema.errors import Refused
from tests.loaders.reading import HEADER, read

NAMES = "member_id,birth_date,name\n1,1970-01-01,Müller\n2,1970-01-01,Noël\n"
ROWS = [("1", 2020, 1050), ("2", 2021, 2000)]
BODY = "1,2020,10.50\n2,2021,20.00\n"


@pytest.mark.parametrize(
    "content",
    [
        *(NAMES.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        NAMES.encode("utf-32"),
        codecs.BOM_UTF16_BE + NAMES.encode("utf-16-be"),
        NAMES.encode().replace("ë".encode(), b"\xeb"),
        NAMES.replace("ü", "u\u0308").encode(),
        gzip.compress(NAMES.encode("utf-16")),
    ],
)
def test_names_survive_every_encoding(file, content):
    assert read(file, content, MEMBERS)["name"] == ["Müller", "Noël"]


@pytest.mark.parametrize("encoding", ["cp850", "mac-roman", "cp500"])
def test_other_code_pages_must_be_named(file, encoding):
    with pytest.raises(Refused, match="--encoding"):
        read(file, NAMES.encode(encoding), MEMBERS)
    assert read(file, None, MEMBERS, encoding=encoding)["name"] == ["Müller", "Noël"]


@pytest.mark.parametrize(
    "content",
    [
        *((HEADER + BODY).replace(",", mark) for mark in (";", "\t", "|", ", ")),
        *((HEADER + BODY).replace("\n", end) for end in ("\r\n", "\r", ",\n", "\n\n", "\n \n")),
        "sep=:\n" + (HEADER + BODY).replace(",", ":"),
        'Salaires, année 2021\n"Export ""A"""\n\n' + HEADER + BODY,
        "Matricule,ANNÉE ,Rémunération (€)\n" + BODY,
        "Rijksregisternummer,Jaar,Brutoloon\n" + BODY,
        "Member ID,Year,Earnings\n" + BODY.rstrip(),
        HEADER + BODY.replace("\n", ",\n"),
        HEADER.replace("\n", ",\n") + BODY,
        HEADER + BODY + ",,\n,,\n\x1a",
        HEADER + "    ,    ,    \n" + BODY,
        HEADER + BODY + "Total,,30.50\n,,\n",
        HEADER + BODY + ",,30.50\n",
        HEADER + BODY + ",Totaal,30.50\n",
        HEADER + "# by hand\n" + BODY,
        "member_id,2020,2021\n1,10.50,\n2,,20.00\nTotal général,10.50,20.00\n",
        "matricule,salaire 2020,salaire 2021\n1,10.50,\n2,,20.00\n",
    ],
)
def test_ordinary_files_read_like_a_clean_one(file, content):
    found = read(file, content)
    assert found.held == {}
    assert found.rows.select("member_id", "year", "earnings").rows() == ROWS


def test_the_wide_layout_with_days(file):
    found = read(file, "id;loon 2020;dagen 2020;loon 2021;dagen 2021\n1;5;10;x;20\n")
    assert found.rows.select("line", "year", "earnings", "days").rows() == [(2, 2020, 500, 10)]
    assert json.loads(found.faults["cells"].item())["year"] == "2021"


def test_a_total_that_the_rows_do_not_match(file):
    with pytest.raises(Refused, match=r"line 4: .* is 40.50, .* 30.50, a gap of 10.00"):
        read(file, HEADER + BODY + "Total,,40.50\n")
    unsure = read(file, HEADER + BODY + "3,2020,n/a\nTotal,,40.50\n")
    assert list(unsure.held) == [4]
    assert "cannot be read may explain it" in unsure.notices[0]


@pytest.mark.parametrize(
    ("last", "is_kept"), [("Total Belgium", True), ("Total:", False), ("TOTAL GÉNÉRAL", False)]
)
def test_with_no_amount_only_a_bare_label_is_a_total(file, last, is_kept):
    found = read(file, f"employer,name\nAcme,Acme NV\n{last},\n", EMPLOYERS)
    assert (last in found["employer"]) == is_kept


def test_a_last_row_that_is_no_total_is_kept(file):
    assert read(file, HEADER + BODY + "Total-7,2020,1.00\n")["member_id"][-1] == "Total-7"
    assert read(file, HEADER + BODY + ",,1.00\n").held == {4: "the value is missing"}


@pytest.mark.parametrize("cut", ["999,20", "999,2020,12", "999,2020,", '999,2020,"12'])
@pytest.mark.parametrize("stray", ['"500,2020,1.00', '500,2020,"1.00', '5"00,2020,1.00'])
def test_three_damaged_rows_in_a_thousand(file, stray, cut):
    rows = [f"{number},2020,{number}.25" for number in range(1000)]
    rows[100], rows[500], rows[999] = "100,2020,12,50", stray, cut
    found = read(file, HEADER + "\n".join(rows))
    assert found.held == {
        102: TOO_MANY,
        502: STRAY_QUOTE,
        1001: CUT_SHORT,
    }
    sound = [number for number in range(999) if number not in (100, 500)]
    assert found.rows.rows() == [(n + 2, str(n), 2020, n * 100 + 25) for n in sound]


def test_a_decimal_comma_cannot_slide_into_the_next_column(file):
    content = "member_id,year,earnings,days\n1,2020,1.00,\n2,2020,12,50,\n3,2020,1.00\n"
    assert read(file, content).held == {3: TOO_MANY, 4: CUT_SHORT}


def test_two_stray_quotes_swallow_no_rows(file):
    rows = '1,1970-01-01,"Ann\n2,1971-01-01,Bob\n3,1972-01-01,Cy"\n'
    found = read(file, "member_id,birth_date,name\n" + rows, MEMBERS)
    assert (found["name"], list(found.held)) == (["Bob"], [2, 4])


def test_cells_of_several_lines_keep_true_line_numbers(file, small_blocks):
    address = 'Rue "Haute", 1\nbte 2, 3, 4\n\nBruxelles'
    quoted = address.replace('"', '""')
    rows = "".join(f'{number},1970-01-01,"{quoted}"\n' for number in range(40))
    found = read(file, "member_id,birth_date,address\n" + rows, MEMBERS)
    assert (found["address"], found["line"]) == ([address] * 40, list(range(2, 162, 4)))


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("member_id,year,earnings,dayz", "unknown column 'dayz'. Did you mean 'days'"),
        ("member_id,year,earnings,Employr", "Did you mean 'employer'"),
        ("member_id,year,earnigs,days", "no column 'earnings'. Is it 'earnigs'"),
        ("member_id,year,salaire,brut", "both 'salaire' and 'brut'"),
        ("member_id,year,earnings,Earnings", "both 'earnings' and 'Earnings'"),
        ("member_id,year,earnings (x 1000),days", "names a multiple"),
        ("1,2019,5,5", "no column 'member_id'"),
    ],
)
def test_ambiguous_headers_are_refused(file, header, message):
    with pytest.raises(Refused, match=message):
        read(file, header + "\n1,2020,5,5\n")


def test_other_columns_are_named_in_a_warning_unless_set_aside(file):
    content = "nr,year,earnings,dayz,employee name\n1,2020,5,5,Ann\n"
    found = read(file, content, columns={"member_id": "NR"}, ignore=["dayz"], values={"days": 9})
    assert found.rows.select("member_id", "days").rows() == [("1", 9)]
    assert found.notices == ["table.csv: columns not read: employee name."]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (HEADER + "x" * (limits.LINE_BYTES + 1) + "\n", "line of more than 100,000 bytes"),
        ("x" * 10**6, "line of more than"),
        (HEADER.rstrip() + ",x" * limits.COLUMNS + "\n", "1,003 columns"),
        (gzip.compress((HEADER + BODY).encode())[:-9], "cut short"),
        (b"%PDF-1.7\n", "is a PDF"),
    ],
    ids=range(6),
)
def test_refusals(file, content, message):
    with pytest.raises(Refused, match=message):
        read(file, content)


def test_limits_on_size(file, monkeypatch):
    monkeypatch.setattr(limits, "RATIO_FROM_BYTES", 10**5)
    with pytest.raises(Refused, match="unpacks to more than 250 times"):
        read(file, gzip.compress(HEADER.encode() + b"\n" * 10**6))
    with file.open("wb") as sparse:
        sparse.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(Refused, match="more than 64,000 MB"):
        read(file)
