"""The cases whose results come from a separate calculation."""

import csv
import os
import shutil
from decimal import Decimal
from pathlib import Path

import pytest

from pensionbook import Fund
from tests.support import (
    OPTIONS,
    SMALL,
    cli,
    edit,
    expected_balances,
    exported_balances,
    load_folder,
    small_fund,
)

pytestmark = pytest.mark.slow

RETIREES = SMALL.parent / "retirees"
CAREERS = Path(os.environ.get("PENSIONBOOK_CAREERS", ""))
NORWAY = Path(os.environ.get("PENSIONBOOK_NORWAY", ""))


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("regime", ["account", "points"])
class TestSmallCase:
    def test_inbox_and_then_late_facts_after_the_close(self, tmp_path, regime, option):
        fund = load_folder(small_fund(tmp_path, regime), "inbox")
        fund.open(option)
        fund.close(2024)
        assert exported_balances(fund) == expected_balances("inbox", regime, option)
        load_folder(fund, "late").post()
        assert exported_balances(fund) == expected_balances("inbox-and-late", regime, option)

    def test_the_normal_age_by_start_age(self, tmp_path, regime, option):
        fund = small_fund(tmp_path, regime)
        edit(fund.path / "fund.toml", "series =", 'normal_age_by = "start-age"\nseries =')
        load_folder(load_folder(fund, "inbox"), "late").open(option)
        fund.close(2024)
        expected = expected_balances("inbox-and-late-by-start-age", regime, option)
        assert exported_balances(fund, [2024]) == [row for row in expected if row["year"] == "2024"]

    def test_late_facts_before_the_opening_year_by_year_in_partitions(
        self, tmp_path, regime, option
    ):
        fund = small_fund(tmp_path, regime)
        with (fund.path / "fund.toml").open("a") as rules:
            rules.write("\n[resources]\npartition_members = 8\n")
        load_folder(load_folder(fund, "inbox"), "late").open(option)
        for year in (2020, 2021, 2023, 2024):
            fund.close(year)
        assert exported_balances(fund) == expected_balances("inbox-and-late", regime, option)


@pytest.fixture(scope="module")
def retirees(tmp_path_factory):
    folder = shutil.copytree(RETIREES, tmp_path_factory.mktemp("retirees") / "fund")
    return load_folder(Fund(folder), "inbox").path


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("underpin", ["none", "past-rights", "old-regime"])
@pytest.mark.parametrize("regime", ["account", "points"])
def test_retirees(retirees, tmp_path, regime, underpin, option):
    fund = Fund(shutil.copytree(retirees, tmp_path / "fund"))
    edit(fund.path / "fund.toml", '"account"', f'"{regime}"')
    edit(fund.path / "fund.toml", "bands =", f'underpin = "{underpin}"\nbands =')
    fund.open(option)
    fund.close(2024)
    with (RETIREES / "expected" / "balances.csv").open() as file:
        expected = [
            row
            for row in csv.DictReader(file)
            if [*map(row.pop, ("regime", "underpin", "option"))] == [regime, underpin, option]
        ]
    assert exported_balances(fund, (2019, 2022, 2024)) == expected


@pytest.mark.skipif(not CAREERS.name, reason="set PENSIONBOOK_CAREERS to the survey careers")
@pytest.mark.parametrize("option", OPTIONS)
def test_survey_careers(tmp_path, option):
    def expected(name, year):
        with (CAREERS / "expected" / name).open() as file:
            rows = list(csv.DictReader(file))
        return [row for row in rows if (row.pop("option"), row["year"]) == (option, str(year))]

    for name in ("fund.toml", "employee.csv"):
        shutil.copyfile(CAREERS / name, tmp_path / name)
    for command in (
        ["load", "members", CAREERS / "inbox/members.csv"],
        ["load", "earnings", CAREERS / "inbox/earnings.csv"],
        ["open", "--option", option],
        ["close", 2019],
    ):
        assert cli(*command, "--fund", tmp_path).status == 0
    for year in (2015, 2019):
        rows = cli("export", "balances", "--year", year, "--fund", tmp_path).rows
        [totals] = expected("totals.csv", year)
        assert len(rows) == int(totals["rows"])
        for column in ("balance", "old_rights", "accrued_pension"):
            assert sum(Decimal(row[column] or 0) for row in rows) == Decimal(totals[column])
        assert rows[::100] == expected("sample.csv", year)


@pytest.mark.skipif(not NORWAY.name, reason="set PENSIONBOOK_NORWAY to Norway's test persons")
def test_norways_54_balances_within_a_krone(tmp_path):
    for name in ("fund.toml", "series.csv"):
        shutil.copyfile(NORWAY / name, tmp_path / name)
    fund = Fund(tmp_path)
    for table in ("members", "earnings"):
        assert fund.load(table, NORWAY / f"{table}.csv").held == 0
    with (NORWAY / "expected.csv").open() as file:
        expected = {
            (row["member_id"], int(row["year"])): Decimal(row["balance"])
            for row in csv.DictReader(file)
        }
    fund.open()
    fund.close(max(year for _, year in expected))
    found = {
        (member, year): balance
        for year in {year for _, year in expected}
        for member, balance in fund.balances(year).select("member_id", "balance").rows()
    }
    assert len(expected) == 54
    assert max(abs(found[key] - balance) for key, balance in expected.items()) < 1
