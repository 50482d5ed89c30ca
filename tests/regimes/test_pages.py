"""The regimes' pages say what the code does."""

import re
from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest

from regimes.catalogue import OLD_REGIMES, REGIMES
from regimes.engine.parameters import SchemeSettings
from tests.support import cli, load_text, small_fund

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = {"account": "account-and-points", "points": "account-and-points"}


def page(name):
    return (DOCS / f"{name}.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [*REGIMES, *OLD_REGIMES])
def test_every_setting_and_series_column_is_described(name):
    regime = (REGIMES | OLD_REGIMES)[name]
    text = page(f"regimes/{PAGES.get(name, name) if name in REGIMES else 'old-regimes'}")
    own = regime.Settings.model_fields.keys() - SchemeSettings.model_fields.keys()
    names = own | {column.name for column in regime.series_columns}
    assert {each for each in names if f"{each}`" not in text + page("settings")} == set()


def test_the_validations_name_tests_that_exist():
    named = re.findall(r"`(\w+/test_\w+\.py)`|`([tT]est\w+)`", page("validations"))
    assert len(named) > 25
    source = ""
    for file, test in named:
        if file:
            source = (ROOT / "tests" / file).read_text(encoding="utf-8")
        else:
            assert re.search(rf"(def|class) {test}\b", source), test


def test_the_example_regime_keeps_books_with_one_line_in_the_catalogue(tmp_path, monkeypatch):
    [code] = re.findall(r"```python \S+\n(.*?)```", page("regimes/adding-a-regime"), re.S)
    module = {"__name__": __name__}
    exec(code, module)
    monkeypatch.setitem(REGIMES, "cash-balance", module["CashBalance"])
    fund = small_fund(tmp_path, "cash-balance")
    series = pl.read_csv(tmp_path / "employee.csv", infer_schema=False)
    series = series.drop("replacement_rate", "reference_career", "reference_wage").with_columns(
        interest_rate=0.1
    )
    series.write_csv(tmp_path / "employee.csv")
    load_text(fund, "members", "member_id,birth_date\nx,1956-01-01\n")
    load_text(fund, "earnings", "member_id,year,earnings\nx,2019,10000\nx,2020,20000\n")
    fund.open("pure")
    fund.close(2021)
    load_text(fund, "events", "member_id,date,event\nx,2021-01-01,retire\n")
    fund.post()
    # (2,000 × 1.1 + 4,000) × 1.1 × 0.05
    assert fund.balances()["pension_in_payment"].item() == Decimal("341.00")
    for command in (["audit"], ["explain", "x"], ["statements", 2021], ["rehearse"]):
        assert cli(*command, "--fund", tmp_path).status == 0
