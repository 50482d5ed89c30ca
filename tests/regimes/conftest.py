import shutil
from functools import cache

import pytest

from pensionbook import Fund
from tests.regimes.population import load_late_facts, loaded_fund


@pytest.fixture(scope="session")
def fund_under(tmp_path_factory):
    """Gives a fresh copy of the population under a regime, loaded and not yet opened."""

    @cache
    def original(regime, complete):
        if not complete:
            return loaded_fund(tmp_path_factory.mktemp(regime), regime)
        fund = copy(regime)
        load_late_facts(fund)
        return fund

    def copy(regime, *, complete=False):
        folder = tmp_path_factory.mktemp(regime) / "fund"
        return Fund(shutil.copytree(original(regime, complete).path, folder))

    return copy
