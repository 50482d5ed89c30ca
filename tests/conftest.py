import shutil

import pytest
from hypothesis import HealthCheck, settings

from pensionbook import Fund
from schema.process.tuning import collect_less_often
from tests.support import load_folder, small_fund

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
collect_less_often()


@pytest.fixture
def empty(tmp_path):
    """The small case's rules, with nothing loaded."""
    return small_fund(tmp_path / "fund")


@pytest.fixture(scope="session")
def _stages(tmp_path_factory):
    root = tmp_path_factory.mktemp("stages")
    fund = load_folder(small_fund(root / "closed"), "inbox")
    shutil.copytree(fund.path, root / "loaded")
    fund.open()
    fund.close(2024)
    return root


@pytest.fixture
def loaded(_stages, tmp_path):
    """The small case with its inbox loaded."""
    return Fund(shutil.copytree(_stages / "loaded", tmp_path / "loaded"))


@pytest.fixture
def closed(_stages, tmp_path):
    """The small case opened under the combined option and closed to 2024."""
    return Fund(shutil.copytree(_stages / "closed", tmp_path / "closed"))
