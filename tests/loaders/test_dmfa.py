"""Belgium's quarterly declaration, from the file to the stored earnings."""

import csv
import gzip
import os
import tomllib
from decimal import Decimal
from pathlib import Path

import pytest

from loaders.dmfa.declarations import persons
from loaders.inbox import table_of
from loaders.rules.reading import read_rules
from schema.errors import Refused
from schema.settings.dmfa import DmfaCodes
from tests.loaders import declarations as made
from tests.loaders.declarations import ANN, BOB, NOBODY, declaration, form, job, person
from tests.loaders.facts import counts, held, noticed, resubmitted, sent

pytestmark = pytest.mark.slow

OFFICIAL = Path(os.environ.get("PENSIONBOOK_DMFA", ""))
official = pytest.mark.skipif(
    not OFFICIAL.name, reason="set PENSIONBOOK_DMFA to the schema's folder"
)
NUMBERS = "member_id,birth_date,national_id\n"


@pytest.fixture
def fund(fund):
    sent(fund, "members-1.csv", f"member_id,national_id\nA,60.01.01-001.72\nB,{int(BOB)}.0\n")
    return fund


def stored(fund):
    rows = fund.export("earnings")["member_id", "period", "kind", "earnings", "days"].rows()
    return {row[:3]: (row[3] and str(row[3]), row[4]) for row in rows}


def with_codes(fund, text):
    with (fund.path / "fund.toml").open("a") as rules:
        rules.write(f"\n[dmfa]\n{text}\n")


def test_pay_and_days_by_person_quarter_and_kind(fund):
    assert counts(sent(fund, "earnings-1.xml", made.ORDINARY)) == (4, 4, 0, 0)
    assert stored(fund) == {
        ("A", "Q3", "work"): ("7750.50", 60),
        ("A", "Q3", "assimilated"): (None, 12),
        ("B", "Q3", "work"): ("4500.00", 39),
        ("A", "Q4", "work"): ("9000.00", 78),
    }
    assert fund.export("earnings")["employer", "year"].unique().rows() == [("012345678", 2022)]
    assert "not official" in fund.export("notices")["message"].item()
    packed = fund.path / "again.gz"
    packed.write_bytes(gzip.compress(made.ORDINARY.replace("UTF-8", "UTF-16").encode("utf-16")))
    assert fund.load("earnings", packed).already_loaded_as == "earnings-1.xml"


def test_an_unknown_code_is_held_until_the_table_has_it(fund):
    assert counts(sent(fund, "earnings-1.xml", made.UNKNOWN_CODES)) == (2, 0, 0, 2)
    assert [cause.split(":")[0] for cause in held(fund).values()] == [
        "unknown pay code 27",
        "unknown service code 5",
    ]
    assert resubmitted(fund, "earnings").loaded == 0
    with_codes(fund, "pay = [1, 27]\nwork_days = [1, 5]")
    sent(fund, "earnings-1.xml", made.UNKNOWN_CODES, again=True)
    assert stored(fund) == {("A", "Q3", "work"): ("1.50", 78), ("B", "Q3", "work"): ("9000.00", 78)}
    assert held(fund) == {}


def test_a_person_waits_for_their_member(fund):
    report = sent(fund, "earnings-1.xml", declaration(form(person(NOBODY, job()))))
    assert counts(report) == (1, 0, 0, 1)
    assert resubmitted(fund, "earnings").held == 1
    assert sent(fund, "members-2.csv", f"{NUMBERS}C,1960-01-01,{NOBODY}\n").released == 1
    assert (list(stored(fund)), held(fund)) == ([("C", "Q3", "work")], {})


def test_a_national_number_as_the_members_id(fund):
    sent(fund, "members-2.csv", f"member_id,birth_date\n{NOBODY},1960-01-01\n")
    sent(fund, "earnings-1.xml", declaration(form(person(NOBODY, job()))))
    assert list(stored(fund)) == [(NOBODY, "Q3", "work")]


def test_a_number_that_two_members_have_waits_for_their_merge(fund):
    sent(fund, "members-2.csv", f"{NUMBERS}A2,1960-01-01,{ANN}\n")
    sent(fund, "earnings-1.xml", made.TWO_NUMBERS)
    assert "several members" in held(fund)[3]
    fund.merge("A2", "A")
    assert (list(stored(fund)), held(fund)) == ([("A", "Q3", "work")], {})


@pytest.mark.parametrize("alias", ["BE 0123.456.749", "123456749", "123456-78"])
def test_the_register_finds_the_employer_by_either_number(fund, alias):
    with_codes(fund, "")
    sent(fund, "employers-1.csv", f"employer,aliases\nAcme,{alias}\n")
    sent(fund, "earnings-1.xml", made.TWO_NUMBERS)
    assert (fund.export("earnings")["employer"].item(), noticed(fund)) == ("Acme", [])


def test_what_cannot_be_counted_is_held(fund):
    people = [person(ANN, job(days_a_week=0)), person(BOB, job([(1, 36_600)])), person("", job())]
    assert counts(sent(fund, "earnings-1.xml", declaration(form(*people)))) == (3, 0, 0, 3)
    causes = held(fund)
    assert "WorkingDaysSystem is 0" in causes[3]
    assert "cannot have so many days" in causes[4]
    assert "INSS is missing" in causes[5]


def test_refusals(fund):
    doctype = '<!DOCTYPE DmfAOriginal [<!ENTITY a "1">]>\n<DmfAOriginal>'
    for text, cause in {
        made.ORDINARY.replace("DmfAOriginal", "DmfAUpdate"): r"modification \(DmfAUpdate\)",
        made.ORDINARY.replace("<DmfAOriginal>", doctype): "DOCTYPE",
        made.ORDINARY[:-40]: "not sound XML.*line 6",
        made.ORDINARY.replace("20224", "20225"): "line 5: Quarter",
        declaration(form(person(ANN, job()), noss=0)): "names the employer",
    }.items():
        with pytest.raises(Refused, match=cause):
            sent(fund, "earnings-1.xml", text)
    with pytest.raises(Refused, match="load earnings"):
        sent(fund, "members-2.xml", made.ORDINARY)
    assert stored(fund) == {}


def test_the_inbox_knows_it_whatever_its_name(fund):
    (path := fund.path / "leden").write_text(made.ORDINARY)
    assert table_of(path, read_rules(fund.path)) == "earnings"


def test_the_table_of_codes(fund):
    preset = Path(__file__).parents[2] / "pipelines/presets/belgium/fund.toml"
    assert (
        DmfaCodes(**tomllib.loads(preset.read_text())["dmfa"]).model_dump()
        == DmfaCodes().model_dump()
    )
    with_codes(fund, "pay = [1, 10]")
    with pytest.raises(Refused, match="code 10 is under pay and ignored_pay"):
        read_rules(fund.path)


@official
def test_our_files_follow_the_schema():
    import xmlschema

    schema = xmlschema.XMLSchema(OFFICIAL / "DmfAOriginal_20223.xsd", allow="local")
    assert [[each.reason for each in schema.iter_errors(text)] for text in made.EVERY] == [[]] * 3


@official
def test_the_specimens_hold_what_is_listed_beside_them():
    def listed(parts, name, code, figure):
        chosen = (each.fields for each in parts if each.name == name)
        return " ".join(f"{int(each[code])}:{Decimal(each[figure]) / 100}" for each in chosen)

    with (OFFICIAL / "samples_content.csv").open() as file:
        expected = [(*row[:3], *row[6:]) for row in list(csv.reader(file))[1:]]
    found = [
        (
            *(path.name, employer.fields["Quarter"], each.fields["INSS"]),
            listed(parts, "Service", "ServiceCode", "ServiceNbrDays"),
            listed(parts, "Remun", "RemunCode", "RemunAmount"),
        )
        for path in sorted(OFFICIAL.glob("*.xml"))
        for each, employer in persons(path)
        for parts in [[part for occupation in each.parts for part in occupation.parts]]
    ]
    assert found == expected


@official
def test_a_specimen_loads(fund):
    sent(fund, "members-2.csv", f"{NUMBERS}C,1977-10-15,77101500172\nD,1997-01-01,97010100173\n")
    assert counts(fund.load("earnings", OFFICIAL / "DmfAOriginal_2Quarters.xml")) == (8, 4, 0, 4)
    assert stored(fund) == {
        (member, quarter, "work"): figures
        for member, figures in (("C", ("10999.98", 79)), ("D", ("9999.99", 55)))
        for quarter in ("Q2", "Q3")
    }
