"""What payroll programs put around and beside the columns that we read."""

import pytest

from loaders.kinds.members import MEMBERS
from loaders.rules.reading import read_toml
from schema.errors import Refused
from tests.loaders.reading import HEADER, read, workbook


@pytest.mark.parametrize("heading", ["Pays", "Hours", "Unit", "Employé", "Werknemer"])
def test_an_ordinary_heading_is_no_slip_of_the_pen(file, heading):
    content = f"member_id,year,earnings,{heading}\n1,2020,5,7\n"
    assert read(file, content).values == [("1", 2020, 500)]


@pytest.mark.parametrize("heading", ["dayz", "dyas", "day", "jour", "emplyer", "knid"])
def test_a_slip_of_the_pen_is_refused(file, heading):
    with pytest.raises(Refused, match=f"unknown column '{heading}'. Did you mean"):
        read(file, f"member_id,year,earnings,{heading}\n1,2020,5,7\n")


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("Nom;Prénom", "Noël; Jean", ("Jean Noël",)),
        ("Voornaam;Tussenvoegsel;Achternaam", "An;;Claes", ("An Claes",)),
        ("Nom complet;Prénom", "Jean Noël;Jean", ("Jean Noël",)),
        (
            "Nr;Straat;Nr;Bus;Postcode;Gemeente;Land",
            "1;Markt;5;;9000;Gent;BE",
            ("Markt 5, 9000 Gent, BE",),
        ),
        ("Adresse;CP;Localité", ";;", (None,)),
        ("Land;Nationalité", "BE;BE", ()),
    ],
)
def test_names_and_addresses_in_pieces(file, headings, cells, expected):
    content = f"member_id;birth_date;{headings}\n1;1970-01-01;{cells}\n"
    assert read(file, content, MEMBERS).values[0][2:] == expected


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"days": "Prestatie"}, "no heading 'Prestatie' for days"),
        ({"earnings": "Basis2"}, "no heading 'Basis2' for earnings"),
        ({"dayz": "Basis"}, "no column 'dayz'. Did you mean 'days'"),
    ],
)
def test_a_declared_column_must_be_found(file, columns, message):
    with pytest.raises(Refused, match=message):
        read(file, "member_id,year,earnings,Basis\n1,2020,5,7\n", columns=columns)


def test_francs_in_a_title_must_be_confirmed(file):
    workbook(file, wages=[["Lonen in BEF"], ["id", "jaar", "loon"], ["1", 1990, 40340]])
    for content in (None, f"Salaires en francs\n{HEADER}1,1990,40340\n"):
        with pytest.raises(Refused, match="Say what its amounts are in"):
            read(file, content)
        assert read(file, currency="BEF")["earnings"] == [100_000]


def test_a_total_is_checked_above_a_footer(file):
    content = HEADER + "1,2020,1.00\n2,2020,2.00\nTotal,,{}\n\nPrinted on Monday\nPage 1,,\n"
    found = read(file, content.format("3.00"))
    assert found.values == [("1", 2020, 100), ("2", 2020, 200)]
    assert "from line 6, are not read" in found.notices[0]
    with pytest.raises(Refused, match=r"a gap of 1\.00"):
        read(file, content.format("4.00"))


def test_ids_as_a_spreadsheet_guards_or_spoils_them(file):
    found = read(file, 'id;year;wage\n="007";2020;1\n"=""008""";2020;1\n8,50301E+10;2020;1\n')
    assert found["member_id"] == ["007", "008"]
    assert "has rounded this number" in found.held[4]
    assert "has rounded this number" in read(file, HEADER + "8.5E+10,2020,1\n").held[2]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("府涤好恭府涤", "gbk"), ("뜅맹만 뤘뷕", "cp949"), ("뻗쉔곤 떡여", "cp949")],
)
def test_chance_unicode_in_a_code_page_is_not_taken_for_text(file, name, encoding):
    content = f"member_id,birth_date,name\n1,1970-01-01,{name}\n".encode(encoding)
    with pytest.raises(Refused, match="name its encoding"):
        read(file, content, MEMBERS)


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ('name =\xa0"A"', "no-break space"),
        ("name = “A”", "curly quotes"),
        ('life_table = "C:\\data\\life.csv"', "a path with /"),
        ("rate = 0,5", "decimal point"),
    ],
)
def test_what_an_editor_does_to_the_rules_is_named(tmp_path, line, remedy):
    (tmp_path / "fund.toml").write_text(f"# rules\n{line}\n", encoding="utf-8")
    with pytest.raises(Refused, match=f"at line 2.*{remedy}"):
        read_toml(tmp_path)
