"""Figures of the Swedish Pensions Agency. swedish_account.csv has its model account, born 1959."""

from fractions import Fraction
from pathlib import Path

import polars as pl
import pytest

from loaders.rules.reading import read_rules
from pensionbook import Fund
from pipelines.setup import PRESETS, init
from regimes.notional.divisors import divisor
from regimes.notional.income import floor_cents
from tests.support import edit, load_text

ACCOUNT = pl.read_csv(Path(__file__).with_name("swedish_account.csv"), infer_schema=False)


@pytest.fixture(scope="module")
def sweden():
    return read_rules(PRESETS / "sweden").schemes["income"]


def model_account(folder, transition_year):
    """The preset's indices and costs, with earnings that are credited as they stand."""
    init(folder, "sweden")
    edit(folder / "fund.toml", "year = 2020", f"year = {transition_year}")
    edit(folder / "fund.toml", '"computed"', '"published"\ninheritance_factors = "factors.csv"')
    series = pl.read_csv(folder / "notional.csv", infer_schema=False)
    series.with_columns(
        notional_rate=1, funded_rate=0, own_contribution_rate=0, floor_share=0
    ).write_csv(folder / "notional.csv")
    year = pl.col("year").cast(int)
    ACCOUNT.select("year", "f1", "f2", age=year - 1959).write_csv(folder / "factors.csv")
    fund = Fund(folder)
    load_text(fund, "members", "member_id,birth_date\nmodel,1959-01-01\n")
    credits = ACCOUNT.select(member_id=pl.lit("model"), year=year - 1, earnings="credit")
    load_text(fund, "earnings", credits.write_csv())
    fund.open("pure")
    fund.close(2024)
    return fund


def test_all_43_closing_balances_of_the_model_account(tmp_path):
    fund = model_account(tmp_path, 1982)
    entries = fund.export("entries").filter(account="balance")
    closing = [
        entries.filter(pl.col("year") <= int(year))["amount"].sum() for year in ACCOUNT["year"]
    ]
    assert len(closing) == 43
    assert closing == ACCOUNT["closing_balance"].cast(int).to_list()
    assert fund.balances(2024)["balance"].item() == 3_144_295


def test_a_pure_opening_replays_the_model_account(tmp_path):
    fund = model_account(tmp_path, 2022)
    assert [fund.balances(year)["balance"].item() for year in (2021, 2024)] == [
        2_580_031,
        3_144_295,
    ]


def test_the_floor_at_a_price_base_amount_of_44_800(sweden):
    assert sweden.parameters.series.row(2017)["price_base_amount"] == "44800"
    assert floor_cents(sweden.parameters.series, 2017) == 18_950_00


def test_the_divisor_of_the_1956_cohort_at_65(sweden):
    table = sweden.parameters.life_tables.latest(2021)
    computed = divisor(table, 65, sweden.regime.settings.advance_rate)
    assert sweden.regime.divisors.notional(1956, 65 * 12, 2021) == Fraction("17.07")
    assert abs(computed - Fraction("17.07")) <= Fraction("0.02")
