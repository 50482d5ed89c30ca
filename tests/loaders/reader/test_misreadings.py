"""Files that would load without a fault and yet be wrong, and their harmless look-alikes."""

import pytest

from loaders.kinds.members import MEMBERS
from loaders.rules.reading import read_small_table
from regimes.engine.series import COMMON_COLUMNS, series_spec
from schema.errors import Refused
from schema.settings.fund import FundSettings
from tests.loaders.reading import read, workbook

TOP = "Matricule;Année;Salaire\n"
WAGES = TOP + "1;2018;30000,20\n002;2018;31000,20\n"


@pytest.mark.parametrize(
    "second",
    [
        "Matricule;Année;Heures",
        "Année;Matricule;Salaire",
        "Matricule;Année;Salaire (BEF)",
        "Stamnummer;Jaar;Uren;Dagen",
        '"Matricule","Année","Heures"',
        "Matricule;Année",
    ],
)
def test_a_second_table_refuses_the_file(file, second):
    with pytest.raises(Refused, match="line 6: a second header"):
        read(file, f"{WAGES}\nHeures prestées\n{second}\n1;2019;1750\n")


def test_a_second_table_in_a_workbook_or_the_wide_layout(file):
    workbook(
        file, a=[["id", "jaar", "loon"], ["1", 2018, 5], ["id", "jaar", "uren"], ["1", 2019, 7]]
    )
    for content in (None, "Matricule;2018;2019\n1;5;6\nMatricule;2020;2021\n1;7;8\n"):
        with pytest.raises(Refused, match="line 3: a second header"):
            read(file, content)


@pytest.mark.parametrize("top", [TOP, TOP + "Stamnummer;Jaar;Bruto RSZ\n"])
def test_a_header_at_each_page_break_is_harmless(file, top, small_blocks):
    assert read(file, f"{top}1;2018;5\n" * 20)["earnings"] == [500] * 20


@pytest.mark.parametrize(
    "title",
    [
        "Montants en milliers d'euros",
        "Bedragen in duizenden",
        "Lonen x 1000\nAfdeling A",
        "Lonen (x € 1.000)",
        "Salaires, k€",
        "Salaires KEUR",
        "Montants en centimes",
        "Bedragen in NLG (guldens)",
        "Salaires FRF",
        "Wages, USD",
        "Wages in dollars",
    ],
)
def test_a_unit_in_a_title_is_refused_unless_overruled(file, title):
    with pytest.raises(Refused, match=r"above its header.*--currency EUR"):
        read(file, f"{title}\n{WAGES}")
    found = read(file, currency="EUR")
    assert found["earnings"] == [3_000_020, 3_100_020]
    assert "read as plain EUR" in found.notices[0]


@pytest.mark.parametrize(
    "title",
    [
        "Montants en euros (€)",
        "Gulden Vlieslaan 5, Box 1000",
        "Rue Léopold X 1000 Bruxelles",
        "Garage De Keur (1000 Brussel)",
        "Salaires en France, Frank Dollar SA",
        "Lonen in Centrum",
        "Le Meur, Bruxelles (1000)",
    ],
)
def test_an_ordinary_title_is_no_unit(file, title):
    found = read(file, f"{title}\n{WAGES}")
    assert (found["earnings"], found.notices) == ([3_000_020, 3_100_020], [])


@pytest.mark.parametrize(
    ("heading", "cause"),
    [
        ("Salaire en francs", "its currency is in doubt"),
        ("Salaire (FRF)", "the currency FRF"),
        ("Loon (NLG)", "the currency NLG"),
        ("Loon guldens", "the currency NLG"),
        ("Salaire (k€)", "a multiple"),
        ("Salaire en milliers d'euros", "a multiple"),
    ],
)
def test_a_unit_in_a_heading_is_the_cause_even_if_the_column_is_named(file, heading, cause):
    for columns in ({}, {"earnings": heading}):
        with pytest.raises(Refused, match=cause):
            read(file, f"id;year;{heading}\n1;1990;40340\n", columns=columns)


@pytest.mark.parametrize(
    ("heading", "declared"),
    [
        ("Basis (BEF)", {"columns": {"earnings": "Basis (BEF)"}}),
        ("Salaire en francs", {"currency": "BEF"}),
        ("Salaire en francs belges", {}),
    ],
)
def test_belgian_francs_in_a_heading_are_converted(file, heading, declared):
    found = read(file, f"id;year;{heading}\n1;1990;40340\n", **declared)
    assert (found["earnings"], found.notices) == ([100_000], [])


def test_a_foreign_column_beside_the_funds_is_left_unread(file):
    assert read(file, "id;year;Salaire (FRF);Salaire\n1;1990;656;100\n")["earnings"] == [10_000]


@pytest.mark.parametrize(
    ("ends", "warned"),
    [
        (("41000,50", "42000,25"), True),
        (("41000,50", "42000,50"), False),
        (("41000.10,50", "42000,25"), False),
        (("41000,50", "42000,250"), False),
    ],
)
def test_cents_that_slip_into_the_next_column(file, ends, warned):
    found = read(file, "Matricule,Année,Salaire,Employeur\n1,2020,{}\n1,2021,{}\n".format(*ends))
    assert any("always two digits" in each for each in found.notices) == warned


def test_dutch_names_and_addresses(file):
    header = "id;Geb.datum;Achternaam;Tussenvoegsel;Voorletters;Straat;Huisnummer;Toevoeging"
    row = "4;1970-02-01;Berg;van den;J.;Dorpsweg;4;bis"
    found = read(file, f"{header}\n{row}\n", MEMBERS)
    assert (found.values[0][2:], found.notices) == (("J. van den Berg", "Dorpsweg 4 bis"), [])
    assert read(file, f"{header};Voornaam\n{row};Jan\n", MEMBERS)["name"] == ["Jan van den Berg"]


def test_a_dash_for_no_cents(file):
    found = read(file, TOP + "1;2018;43.000,-\n1;2019;€ 500,--\n1;2020;12,50-\n")
    assert found["earnings"] == [4_300_000, 50_000, -1250]


def test_periods_in_words_or_with_their_year(file):
    periods = ["1e kwartaal", "1er trimestre", "2ème trim.", "2020-02", "2020-Q1", "03/2020"]
    rows = "".join(f"1;2020;5;{each}\n" for each in [*periods, "2019-02", "2020-2", "2020-13"])
    found = read(file, "id;year;wage;period\n" + rows)
    assert found["period"] == ["Q1", "Q1", "Q2", "M02", "Q1", "M03"]
    assert (list(found.held), found.held[8]) == ([8, 9, 10], "the period is not in the row's year")
    assert read(file, "id;year;wage;trimestre\n1;2020;5;2020-02\n")["period"] == ["Q2"]


def test_an_unrounded_formula_is_told_of_round(file):
    workbook(file, a=[["id", "year", "wage"], ["1", 2020, 1000 / 3]])
    assert "ROUND" in read(file).held[2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("ceiling\n5\n", "its heading with `columns` in fund.toml"),
        ("year;ceiling\n2020;1,299\n", "Say so with `decimal_mark`"),
        ("year;notional_rate\n2020;1\n", r"belongs to another regime \(notional\)"),
        ("year;ceilling\n2020;1\n", "Did you mean 'ceiling'"),
        ("year;ceiling (BEF)\n2020;1\n", "another currency"),
    ],
)
def test_advice_on_a_series_suits_a_series(file, content, message):
    file.write_text(content)
    with pytest.raises(Refused, match=message):
        read_small_table(file, series_spec(COMMON_COLUMNS), FundSettings.model_construct())
