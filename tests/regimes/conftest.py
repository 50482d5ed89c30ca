import shutil
from functools import cache

import pytest

from pensionbook import Fund
from tests.regimes.population import loaded_fund


@pytest.fixture(scope="session")
def fund_under(tmp_path_factory):
    """Gives a fresh copy of the population under a regime, loaded and not yet opened."""

    @cache
    def original(regime):
        return loaded_fund(tmp_path_factory.mktemp(regime), regime)

    def copy(regime):
        folder = tmp_path_factory.mktemp(regime) / "fund"
        return Fund(shutil.copytree(original(regime).path, folder))

    return copy
