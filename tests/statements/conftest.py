import shutil
from functools import cache

import pytest

from pensionbook import Fund
from tests.statements.support import closed_fund, documents, issued
from tests.support import load_folder, small_fund


@pytest.fixture(scope="session")
def small_case(tmp_path_factory):
    """The small case with its late facts, and its documents for 2024. Do not change either."""

    @cache
    def built(regime, option):
        fund = load_folder(small_fund(tmp_path_factory.mktemp("small"), regime), "inbox")
        load_folder(fund, "late").open(option)
        fund.close(2024)
        return fund, documents(issued(fund))

    return built


@pytest.fixture(scope="session")
def _trio(tmp_path_factory):
    names = {"A1": "First Sample", "A2": "Second Sample", "A3": "Third Sample"}
    return closed_fund(tmp_path_factory.mktemp("trio"), names).path


@pytest.fixture
def trio(_trio, tmp_path):
    """Three members, A1 to A3, closed to 2024 with no statement issued."""
    return Fund(shutil.copytree(_trio, tmp_path / "trio"))
