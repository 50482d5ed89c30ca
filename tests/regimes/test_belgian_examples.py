"""Published Belgian figures, through the product's own rules."""

from decimal import Decimal
from fractions import Fraction

import pytest

from pensionbook import Fund
from pipelines.folder import FundFolder
from pipelines.setup import init
from schema.money import rounded
from tests.support import load_text


def points_fund(folder, point_value, expectancies, *, born, start, points, retires):
    """A member who opens with `points`, and retires in the transition year. Amounts are monthly."""
    folder.joinpath("fund.toml").write_text(
        'name = "Example"\nlife_table = "life.csv"\n[transition]\nyear = 2020\noption = "pure"\n'
        '[schemes.s]\nregime = "points"\nold_regime = "employee"\nseries = "s.csv"\n'
    )
    wage = Decimal(point_value) * 43 * 2
    rows = "".join(f"{year},{wage},100,none,0.5,43\n" for year in (2019, 2020))
    folder.joinpath("s.csv").write_text(
        f"year,reference_wage,price_index,ceiling,replacement_rate,reference_career\n{rows}"
    )
    folder.joinpath("life.csv").write_text(
        "year,age,ex\n" + "".join(f"2014,{age},{ex}\n" for age, ex in expectancies.items())
    )
    fund = Fund(folder)
    load_text(
        fund, "members", f"member_id,birth_date,career_start\nx,{born}-01-01,{born + start}\n"
    )
    load_text(fund, "earnings", f"member_id,year,earnings\nx,2019,{wage * Decimal(points):.2f}\n")
    load_text(fund, "events", f"member_id,date,event\nx,{born + retires}-01-01,retire\n")
    fund.open()
    fund.close(2020)
    [coefficient] = fund.export("entries").filter(kind="award")["factor"]
    return coefficient, fund.balances()["pension_in_payment"].item()


def test_42_points_at_41(tmp_path):
    found = points_fund(tmp_path, "41", {65: 20}, born=1955, start=22, points="42", retires=65)
    assert found == (1, Decimal("1722.00"))


def test_a_year_more_at_a_coefficient_of_1_035(tmp_path):
    coefficient, pension = points_fund(
        tmp_path, "41.41", {65: "20.7", 66: 20}, born=1954, start=22, points="43.2", retires=66
    )
    assert (coefficient, round(pension)) == (Decimal("1.035"), 1852)


def test_leaving_two_years_early(tmp_path):
    # The slide cuts both figures short, to 0.927 and 1,743.
    coefficient, pension = points_fund(
        tmp_path, "40", {62: "22.37", 64: "20.75"}, born=1958, start=21, points="47", retires=62
    )
    assert (round(coefficient, 5), pension) == (Decimal("0.92758"), Decimal("1743.85"))


def test_leaving_a_year_late(tmp_path):
    coefficient, _ = points_fund(
        tmp_path, "40", {61: "23.19", 62: "22.37"}, born=1958, start=18, points="47", retires=62
    )
    assert round(coefficient, 3) == Decimal("1.037")


def test_the_point_value(empty):
    (empty.path / "employee.csv").write_text(
        "year,reference_wage,replacement_rate,reference_career\n2019,3100,0.55,43\n"
    )
    regime = FundFolder(empty.path).rules().schemes["employee"].regime
    assert rounded(regime.point_value(2019), 2) == 3965


@pytest.fixture
def belgium(tmp_path):
    init(tmp_path, "belgium")
    return tmp_path


def test_statbel_life_expectancies_of_2014(belgium):
    table = FundFolder(belgium).rules().life_tables.latest(2014)
    assert [rounded(table.expectancy(Fraction(age)), 2) for age in (61, 62, 64)] == [
        2319,
        2237,
        2075,
    ]


def test_a_year_at_the_ceiling_of_2021(belgium):
    fund = Fund(belgium)
    load_text(fund, "members", "member_id,birth_date\nx,1980-01-01\n")
    # An unpaid day in 2019 keeps the member in the old regime.
    load_text(fund, "earnings", "member_id,year,earnings,days\nx,2019,0,1\nx,2021,90000.00,312\n")
    fund.open("progressive")
    fund.close(2021)
    assert fund.balances()["old_rights"].item() == Decimal("852.60")
