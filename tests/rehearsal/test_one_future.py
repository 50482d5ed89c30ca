"""The rehearsal, the projection, statements, quotes and typical careers tell the same story."""

import csv
import json
import re
from datetime import date
from decimal import Decimal

import openpyxl
import polars as pl
import pytest

from pensionbook import Fund
from pipelines.setup import init
from schema.errors import Refused
from tests.statements.support import add_settings, documents, issued
from tests.support import cli, load_folder, load_text

pytestmark = pytest.mark.slow


def members_of(done):
    return pl.read_csv(done.report.with_name("members.csv"), infer_schema_length=None)


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """The Belgian preset with one member, who is the typical average earner born in 1985."""
    folder = tmp_path_factory.mktemp("alone")
    init(folder, "belgium")
    fund = Fund(folder)
    typical = fund.typical("combined", 1985)
    with (folder / "employee.csv").open(encoding="utf-8") as file:
        years = [row for row in csv.DictReader(file) if int(row["year"]) >= 2006]
    load_text(fund, "members", "member_id,birth_date\nA,1985-01-01\n")
    pay = "".join(f"A,{row['year']},{row['reference_wage']},employee\n" for row in years)
    load_text(fund, "earnings", f"member_id,year,earnings,scheme\n{pay}")
    fund.open()
    fund.close(2024)
    return fund, typical, fund.rehearse()


def test_one_member_has_one_pension_wherever_it_is_shown(alone):
    fund, typical, done = alone
    row = members_of(done).filter(option="combined").row(0, named=True)
    [document] = documents(issued(fund)).values()
    [normal] = [each for each in document["outlook"]["estimates"] if each["when"] == "normal"]
    old, new = typical.filter(career="average earner", leaves="normal age").iter_rows(named=True)
    assert normal["date"] == row["retirement_date"] == str(new["retirement_date"]) > "2049-01-01"
    quoted = fund.quote("A", date.fromisoformat(normal["date"])).expected_pension
    assert Decimal(normal["pension"]) == quoted == Decimal(str(row["projected_pension"]))
    # A typical career rounds each year's pay from the average wage, and not from that of 2024.
    assert float(new["first_pension"]) == pytest.approx(row["projected_pension"], abs=0.02)
    assert float(old["first_pension"]) == pytest.approx(row["old_projected_pension"], abs=0.02)
    assert document["outlook"]["also_assumed"] == ["longer_lives", "steering"]


def test_the_first_screen_says_how_each_regime_indexes(alone):
    page = alone[2].report.read_text(encoding="utf-8")
    new, old = re.search(r"prices by (\S+)% a year in the new regime, and by (\S+)%", page).groups()
    # Wages outgrow prices by 1.8%, and steering takes some of that.
    assert 1 < float(new) < 1.8 and old == "0"


def test_another_future_moves_the_verdict_as_a_whole_rehearsal_of_it_does(alone, tmp_path):
    fund, _, done = alone
    sheet = openpyxl.load_workbook(done.report.with_name("summary.xlsx"))[
        "The verdict in other futures"
    ]
    cost = {row[0]: row[1] for row in list(sheet.values)[3:]}
    assert len(set(cost.values())) == len(cost) == 7
    assert cost["Wages grow 0.5% a year slower"] < cost["As assumed"] < cost["No steering"]
    changes = ["--set", "assumptions.steered=false", "--set", "rehearsal.sensitivity=false"]
    assert cli("rehearse", "--fund", fund.path, "--out", tmp_path, *changes).status == 0
    figures = json.loads((tmp_path / "manifest.json").read_text())["figures"]["combined"]
    assert figures["lifetime_cost"] == pytest.approx(cost["No steering"])
    row = pl.read_csv(tmp_path / "members.csv").filter(option="combined").row(0, named=True)
    assert figures["lifetime_cost"] == pytest.approx(
        row["present_value"] / row["old_present_value"] - 1
    )
    assert figures["rights_value"] > 0


def test_the_combined_option_is_calibrated_over_a_span_of_years(alone, tmp_path):
    fund, *_ = alone
    [first], [for_life] = (
        fund.calibrate(option="combined", lifetime=each) for each in (False, True)
    )
    assert first.last_year - first.year == 29
    assert for_life.replacement_rate.value < first.replacement_rate.value < Decimal("0.55")
    rate = f"replacement_rate={first.replacement_rate.value}"
    found = cli(
        "typical",
        "--fund",
        fund.path,
        "--born",
        1985,
        "--option",
        "combined",
        "--set",
        rate,
        "--json",
    )
    old, new = (
        float(row["first_pension"])
        for row in json.loads(found.out)
        if (row["career"], row["leaves"]) == ("average earner", "normal age")
    )
    assert new == pytest.approx(old, rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"born": 1930}, "choose a year from 1958"), ({"scheme": "employe"}, "employee")],
)
def test_a_wrong_request_for_typical_careers_is_refused(alone, arguments, message):
    with pytest.raises(Refused, match=message):
        alone[0].typical(**arguments)


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_typical_says_that_it_has_no_average_wage_to_go_by(tmp_path, flags):
    init(tmp_path, "own-plan")
    assert "The series has no reference_wage" in cli("typical", "--fund", tmp_path, *flags).err


def test_on_the_belgian_sample_the_rehearsal_and_the_projection_agree(tmp_path):
    init(tmp_path, "belgium", 1000)
    add_settings(Fund(tmp_path), "[rehearsal]\nsensitivity = false")
    fund = load_folder(Fund(tmp_path), "inbox")
    fund.open()
    fund.close(2024)
    retires = pl.col("retirement_date").str.head(4).cast(int).is_between(2035, 2054)
    rows = members_of(fund.rehearse()).filter(retires, option="combined")
    rehearsed = rows["projected_pension"].sum() / rows["old_projected_pension"].sum()
    years = fund.project(2054, report=False).years.cast({pl.selectors.decimal(): pl.Float64})
    pensions = pl.col("average_new_pension", "old_average_new_pension")
    real = (pensions * pl.col("new_pensioners") / pl.col("price_level")).sum()
    new, old = years.filter(pl.col("year") >= 2035).select(real).row(0)
    assert rehearsed == pytest.approx(new / old, abs=0.04)

    # Pay by age is measured on everybody, but a correction issues only that member's statement.
    assert "pay_by_age" in str(documents(issued(fund)))
    earned = fund.export("earnings").filter(year=2024, kind="work").head(300)
    raised = earned.select(
        "member_id", "year", "scheme", "employer", "days", pl.col("earnings") * 3 / 2
    )
    load_text(fund, "earnings", raised.write_csv())
    fund.post()
    assert 0 < fund.statements(2024, format="json").replacements <= 300
