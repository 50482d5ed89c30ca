"""Life tables and series as statistical offices publish them. The figures here are made up."""

import os
import tomllib
from fractions import Fraction
from pathlib import Path

import pytest

from loaders.rules.reading import read_small_table
from regimes.engine.life_table import LIFE_TABLE, LifeTables
from regimes.engine.series import COMMON_COLUMNS, series_spec
from schema.errors import Refused
from schema.settings.fund import FundSettings
from schema.settings.reading import Source
from tests.loaders.workbooks import FORMATS, write
from tests.support import load_folder, small_fund

PUBLISHED = Path(os.environ.get("PENSIONBOOK_LIFE_TABLES", ""))
published = pytest.mark.skipif(not PUBLISHED.name, reason="set PENSIONBOOK_LIFE_TABLES")
EXPECTED = [
    ("2019", "109", "0.5"),
    ("2019", "110", "1"),
    ("2020", "109", "0.4"),
    ("2020", "110", "1"),
]


def rows_of(path, text=None, spec=LIFE_TABLE, sources=()):
    if text:
        path.write_text(text)
    profiles = tuple(Source(**each) for each in sources)
    return read_small_table(path, spec, FundSettings.model_construct(sources=profiles))


def rates(*arguments, **options):
    return sorted((r["year"], r["age"], r["qx"]) for r in rows_of(*arguments, **options))


@pytest.mark.parametrize(
    "text",
    [
        "Utopia, Total\tLast modified: 28 May 2021\n\n"
        "  Year  Age   mx    qx\n  2019  109  0.6   0.5\n"
        "  2019  110+ 0.7   1\n  2020  109  0.6   0.4\n  2020  110+ 0.7   1\n",
        "year,age,qx\n2019,109,0.5\n2019,110+,1\n2020,109,0.4\n2020,110 and over,1\nSource: us\n",
        "Quotients de mortalité\nÂge;2019;2020\n109 ans;0,5;0,4\n110 ans et plus;1;1\n",
        "Year Age  qx\n---- ---- ---\n2019 109  0.5\n2019 110+ 1\n2020 109  0.4\n2020 110+ 1\n",
        "year,age,qx\n,-,-\n2019,109,0.5\n2019,110+,1\n2020,109,0.4\n2020,110+,1\n",
        "Sex;;Total\nIndicator;;Probability of dying\nTIME;2019;;2020\nAGE (Labels)\n"
        "109 years;0.5;;0.4\n110 years or over;1;;1\nSpecial value\n:;not available\n",
        "age,qx 2019,qx 2020,lx 2020\n109,0.5,0.4,7\n110+,1,1,3\n",
        "year,age,qx men,qx women,qx total\n2019,109,.6,.3,0.5\n2019,110,1,1,1\n"
        "2020,109,.6,.3,0.4\n2020,110,1,1,1\n",
        "year,sex,age,qx\n2019,M,109,0.6\n2019,T,109,0.5\n2019,T,110,1\n2020,F,109,0.3\n"
        "2020,T,109,0.4\n2020,T,110,1\n",
        "Sterftekansen\n;2019;;;2020;;\nLeeftijd;Mannen;Vrouwen;Totaal;Mannen;Vrouwen;Totaal\n"
        "109;0,6;0,3;0,5;0,6;0,3;0,4\n110+;1;1;1;1;1;1\n",
        "Age;Hommes;;Ensemble;;\n;qx 2019;qx 2020;qx 2019;qx 2020\n"
        "109;0,6;0,6;0,5;0,4\n110;1;1;1;1\n",
    ],
)
def test_layouts_in_text(file, text):
    assert rates(file, text) == EXPECTED


@pytest.mark.parametrize("kind", FORMATS)
def test_a_sheet_for_each_year_with_the_sexes_side_by_side(file, kind):
    def sheet(rate):
        return [
            [None, "Men", None, "Women", None, "Both sexes"],
            ["Age (x)", *["Survivors (lx)", "Probability of dying (qx)"] * 3],
            [109, 9, 0.6, 9, 0.3, 9, rate],
            ["110+", 4, 1, 4, 1, 4, 1],
            ["N1", 600, "births"],
        ]

    write(file, kind, {"Notes": [["Made up"]], "2020": sheet(0.4), "2017-2019": sheet(0.5)})
    assert rates(file) == EXPECTED


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("year,age,qx men,qx women\n2020,110+,0.6,0.3\n", ("2020", "110", "0.3")),
        ("age,qx\n110,0.6\n", ("2020", "110", "0.6")),
        ("age,2019\n110,0.6\n", ("2019", "110", "0.6")),
        ("year,age,qx north,qx south\n2020,110,0.6,0.3\n", ("2020", "110", "0.6")),
    ],
)
def test_a_refusal_gives_the_very_setting_to_write(file, text, expected):
    with pytest.raises(Refused, match=r"\[\[sources\]\]") as refusal:
        rows_of(file, text)
    setting = tomllib.loads(str(refusal.value).split("\n", 1)[1])
    assert rates(file, sources=setting["sources"]) == [expected]


def test_tables_side_by_side_with_ages_of_their_own(file):
    text = "Period 2017-2019\nMales,,,Females,\nage,qx,,age,qx\n109,0.6,,108,0.3\n110,1,,109,1\n"
    for sex, first in (("M", ("2019", "109", "0.6")), ("F", ("2019", "108", "0.3"))):
        assert rates(file, text, sources=[{"name": "a", "pattern": "*", "sex": sex}])[0] == first


def test_a_mistyped_last_age_is_no_note(file):
    with pytest.raises(Refused, match="line 3, age '11O'"):
        rows_of(file, "year,age,qx\n2019,109,0.5\n2019,11O,1\n")


def test_a_gap_between_spaces_shifts_nothing(file):
    with pytest.raises(Refused, match="line 3"):
        rows_of(file, "Year Age mx qx ex\n2020 1 0.1 0.2 9\n2020 2     0.2 8\n2020 3 0.1 0.2 7\n")


@pytest.mark.parametrize(
    "text",
    [
        "year,age,qx\n2020,64,0.01\n2020,65,0,012\n2020,66,1\n",
        "Made up\nyear,age,ex\n2020,64,19,3\n2020,65+,18,2\n",
        "year,age,qx\n2020,64,0.01\n2020,65,0.022020,66,1\n",
        "year,age,mx,qx,ex\n2020,64,0.1,0.2,2\n2020,65,0.2,0.9\n2020,66+,0.9,1,0.5\n",
        "year,age,qx\n2020,65,0.2\n2020,66\n",
        "year,age,qx\n2020,66,1\n2021;66;1\n",
        "Age,qx 2019,qx 2020\n109,0.5,0.4\n110,0,9,1\n",
    ],
)
def test_a_life_table_with_a_row_that_does_not_fit_its_header_is_refused(file, text):
    with pytest.raises(Refused, match="line 3"):
        rows_of(file, text)


def test_a_flag_after_the_last_figure_is_no_misfit(file):
    text = "Probability of dying\nAge;2019;;2020;\n109;0.5;;0.4;p\n110;1;;1;p\n"
    assert rates(file, text) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "year,reference_wage,price_index,ceiling\n2019,40000,100,60000\n2020,41000,61000\n",
        ",2019,2020,2021\nprice_index,100,101,102\nreference_wage,40000,42000\n",
    ],
)
def test_a_series_with_a_figure_left_out_is_refused(file, text):
    with pytest.raises(Refused, match=r"line 3.*not as many fields"):
        rows_of(file, text, series_spec(COMMON_COLUMNS))


def test_old_rows_may_lack_a_column_that_was_added_later(file):
    spec, old = series_spec(COMMON_COLUMNS), "year,price_index,welfare\n2018,99\n2019,100\n"
    rows = rows_of(file, old + "2020,101,0.01\n", spec)
    assert [row.get("welfare") for row in rows] == [None, None, "0.01"]
    for slip in ("2020,101,0.01\n2021,0.01\n2022,0.01\n", "2020,101,0.01\n2021,0.01\n"):
        with pytest.raises(Refused, match=r"line 5.*not as many fields"):
            rows_of(file, old + slip, spec)


@pytest.mark.parametrize(
    "text",
    [
        "year,reference_wage,price_index,source\n2019,40000.50,100,us\n2020,41000,101.5\n",
        "year  reference_wage  price_index\n2019  40000.50  100\n2020  41000  101.5\n"
        "Source: us, 2021\n",
        "Made up\n;2019;2020 (p)\nreference_wage;40000,50;41000\n"
        "Indice des prix;100;101,5\nBron: wij\n",
        "year,reference_wage,price_index\n2019,40000.50,100\n2020*,41000,101.5\n* provisional\n",
    ],
)
def test_a_series_as_published(file, text):
    rows = rows_of(file, text, series_spec(COMMON_COLUMNS))
    assert [(row["year"], row["reference_wage"], row["price_index"]) for row in rows] == [
        ("2019", "40000.50", "100"),
        ("2020", "41000", "101.5"),
    ]


def cut_short(fund, last, closed):
    path = fund.path / "life_table.csv"
    rows = [f"2000,{age},{0.01 * 1.1 ** (age - 65):.5f}" for age in range(40, last)]
    path.write_text("\n".join(["year,age,qx", *rows, f"2000,{last},{1 if closed else 0.03}"]))


@pytest.mark.parametrize(("last", "closed"), [(75, False), (85, True)])
def test_a_table_that_ends_with_many_alive_is_refused(tmp_path, last, closed):
    fund = load_folder(small_fund(tmp_path), "inbox")
    cut_short(fund, last, closed)
    for step in (fund.open, fund.rehearse):
        with pytest.raises(Refused, match=f"ends at age {last}, when .*% of those aged 65"):
            step()


def test_an_open_fund_gets_a_notice_until_the_table_is_whole(tmp_path):
    fund = load_folder(small_fund(tmp_path), "inbox")
    fund.open()
    for last, notices in ((85, 1), (105, 0)):
        cut_short(fund, last, closed=True)
        fund.restate()
        messages = fund.export("notices")["message"]
        assert messages.str.contains("ends at age").sum() == notices


def tables(name):
    return LifeTables(name, rows_of(PUBLISHED / name))


@published
def test_the_human_mortality_database():
    found = tables("life-table-hmd.txt")
    assert found.latest(2015).expectancy(0) == Fraction("80.91")
    assert (found.latest(2016).death_rates[110], found.cut_short()) == (1, None)


@published
def test_statbel():
    found = tables("life-table-statbel.xls")
    for year, at_birth in ((1994, "76.723565"), (2018, "81.476176")):
        table = found.latest(year)
        assert (table.year, sorted(table.death_rates)) == (year, list(range(106)))
        assert round(table.expectancy(0), 6) == Fraction(at_birth)
    assert found.cut_short() is None


@published
@pytest.mark.parametrize(("name", "last"), [("to-75", 75), ("85-plus", 85)])
def test_published_tables_cut_short(name, last):
    assert f"ends at age {last}," in tables(f"life-table-{name}.csv").cut_short()
