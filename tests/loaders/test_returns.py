"""Who has declared, and who has not."""

from datetime import date

import pytest

from tests.support import cli, load_text


@pytest.fixture
def fund(empty):
    load_text(empty, "members", "member_id,birth_date\nA,1980-01-15\nB,1981-01-15\n")
    return empty


def declare(fund, *rows):
    load_text(fund, "earnings", "\n".join(["member_id,year,period,employer,earnings", *rows]))


def returns(fund, year):
    return cli("export", "returns", "--year", year, "--fund", fund.path).out.splitlines()[1:]


def missing(fund, year):
    rows = fund.export("returns", year=year).filter(status="missing")
    return rows.select("employer", "period").rows()


def test_an_employer_is_expected_to_send_the_period_after_its_last(fund):
    declare(
        fund,
        *("A,2023,,Yearly,100", "A,2023,Q4,Gap,25", "A,2024,Q1,Gap,25.01", "B,2024,Q1,Gap,30"),
        *("A,2024,Q3,Gap,25", "A,2024,Q4,Gap,25", "B,2023,M12,Monthly,9", "B,2023,,,7"),
    )
    assert returns(fund, 2024) == [
        "Gap,2024,Q1,received,2,55.01",
        "Gap,2024,Q2,missing,0,0.00",
        "Gap,2024,Q3,received,1,25.00",
        "Gap,2024,Q4,received,1,25.00",
        "Monthly,2024,M01,missing,0,0.00",
        "Yearly,2024,,missing,0,0.00",
    ]
    assert missing(fund, 2025) == [("Gap", "Q1")]
    assert ",2023,,received,1,7.00" in returns(fund, 2023)


def test_a_change_from_years_to_quarters_misses_only_what_is_not_covered(fund):
    declare(fund, "A,2023,,Up,100", "A,2024,Q2,Up,25", "B,2023,Q4,Down,25", "B,2024,,Down,100")
    assert missing(fund, 2024) == [("Up", "Q1"), ("Up", "Q3")]


def test_the_register_says_what_is_expected_and_under_which_name(fund):
    declare(fund, "A,2023,,Gone,100", "B,2024,Q3,Acme NV,25")
    register = (
        "employer,aliases,from,to,frequency\nGone,,,2023-12-31,year\n"
        "Acme,Acme NV,2024-05-20,,quarter\nSilent,,,2024-02-10,month\nPlain,,,,\n"
    )
    load_text(fund, "employers", register)
    assert missing(fund, 2024) == [
        *(("Acme", "Q2"), ("Acme", "Q4"), ("Plain", None), ("Silent", "M01"), ("Silent", "M02"))
    ]
    assert "Acme,2024,Q3,received,1,25.00" in returns(fund, 2024)


def test_a_period_that_is_not_over_is_not_missing(fund):
    today = date.today()
    load_text(fund, "employers", "employer,frequency\nMonthly,month\nYearly,year\n")
    assert missing(fund, today.year) == [("Monthly", f"M{n:02}") for n in range(1, today.month)]


def test_a_withdrawn_return_is_missing_and_an_empty_fund_has_none(fund):
    assert fund.export("returns").is_empty() and returns(fund, 2024) == []
    declare(fund, "A,2023,,Acme,100", "A,2024,,Acme,100")
    declare(fund, "A,2024,,Acme,0")
    assert fund.export("returns")["status"].to_list() == ["received", "missing"]
