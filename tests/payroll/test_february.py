"""A payroll records its rules, and so does a posting. Either may come first."""

import shutil

import polars as pl
import pytest

from pensionbook import Fund
from pipelines.folder import FundFolder
from tests.support import SMALL, cli

pytestmark = pytest.mark.slow


def test_a_payroll_follows_a_posting_under_the_rules_of_the_payroll_before(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SMALL.parent / "february", tmp_path / "fund"))
    steps = (tmp_path / "fund" / "steps.txt").read_text().splitlines()
    assert [cli(*step.split()[1:]).status for step in steps] == [0] * len(steps)
    fund = Fund(tmp_path / "fund")
    assert set(fund.export("payroll")["month"]) == {"2025-01", "2025-02"}
    assert fund.audit().passed


def test_a_fund_that_has_stored_its_rules_twice_is_paid(june):
    with FundFolder(june.path).writing("post") as run:
        run.append("rules", run.frame("select document from rules"))
    months = [june.payroll(month).lines for month in ("2024-07", "2024-08")]
    assert (
        months[1].filter(pl.col("amount") > 0).height
        == months[0].filter(pl.col("due") > 0).height
        > 0
    )
