"""What a statement says of the time after its year, and what makes it due again."""

import csv
from datetime import date

import pytest

from tests.statements.support import (
    add_settings,
    closed_fund,
    documents,
    issued,
    page_of,
    pdf_pages,
    renderer_of,
)
from tests.support import cli, load_text

SPRING, LATER = date(2025, 4, 1), date(2026, 9, 20)


@pytest.fixture
def fund(tmp_path):
    """Members who are 63 at the end of 2024."""
    return closed_fund(tmp_path, dict.fromkeys(["A1", "A2", "A3", "A4"], "Sample"), born=1961)


def dates(document):
    return [each["date"] for each in document["outlook"]["estimates"]]


def test_no_date_has_passed_and_time_alone_replaces_nothing(fund):
    first = documents(issued(fund, today=SPRING))
    assert dates(first["A1"]) == ["2025-06-15", "2028-06-15", "2031-06-15"]
    assert issued(fund, today=LATER).issued == 0
    assert documents(issued(fund, today=LATER, out=fund.path / "copy")) == first

    load_text(fund, "members", "member_id,address\nA2,1 Sample Street\n")
    report = issued(fund, today=LATER)
    assert dates(documents(report)["A2"]) == ["2026-10-15", "2028-06-15", "2031-06-15"]
    with report.to_post_list.open() as file:
        assert [(row["member_id"], row["edition"]) for row in csv.DictReader(file)] == [("A2", "2")]
    (report.folder / "A2-2024.json").unlink()
    again = issued(fund, today=date(2030, 1, 1))
    assert (again.issued, again.to_post.height) == (1, 0)


def test_no_date_contradicts_a_retirement_on_record(fund):
    events = "A1,2025-02-01,retire,\nA2,2026-03-01,retire,\nA3,2027-01-01,retire,0.5\n"
    load_text(fund, "events", "member_id,date,event,share\n" + events)
    found = documents(issued(fund, today=SPRING))
    assert [dates(found[each])[:1] for each in ("A1", "A2", "A3", "A4")] == [
        [],
        ["2026-03-01"],
        ["2027-01-15"],
        ["2025-06-15"],
    ]
    outlook = page_of(renderer_of(fund), found["A2"], "en")["outlook"]
    assert [each["label"] for each in outlook["estimates"]] == ["On record, at 64 y 8 m"]
    assert (
        "on record for 1 February 2025"
        in page_of(renderer_of(fund), found["A1"], "en")["outlook"]["notes"]
    )


def test_a_declared_zero_differs_from_silence_and_from_a_withdrawal(trio):
    load_text(trio, "earnings", "member_id,year,earnings\nA1,2013,100\nA1,2014,0\nA1,2018,0\n")
    trio.post()
    [table] = page_of(renderer_of(trio), documents(issued(trio))["A1"], "en")["record"]["tables"]
    rows = {year: rest for year, *rest in table["rows"]}
    assert rows["2014"] == ["0", "0.00", "declared as 0"]
    assert rows["2015"] == rows["2018"] == ["–", "–", "not reported"]


def test_the_command_names_replacements_and_a_missing_contact(trio):
    command = ["statements", 2024, "--format", "json", "--fund", trio.path]
    assert "statements.contact" in cli(*command).err
    assert "no-contact" in trio.export("notices")["check"]
    add_settings(trio, '[statements]\ncontact = "1 Sample Square"')
    load_text(trio, "members", "member_id,address\nA2,1 Sample Street\n")
    named = cli(*command).out.partition("Replacements to post")[2].partition("Open one")[0]
    assert "A2-2024.json" in named and "A1" not in named
    assert "no-contact" not in trio.export("notices")["check"]


@pytest.mark.parametrize("merged", [False, True])
def test_one_members_odd_character_stops_nobodys_pdf(trio, merged):
    load_text(trio, "members", "member_id,name\nA1,Zoë \uf001\nA2,Zoë \u0600\n")
    report = issued(trio, format="pdf", merged=merged)
    text = " ".join(
        page for file in report.folder.glob("*.pdf") for page in pdf_pages(file.read_bytes())
    )
    assert (report.issued, report.lacking_glyphs) == (3, ["A1", "A2"])
    assert "Zoë [U+F001]" in text and "Zoë [U+0600]" in text
