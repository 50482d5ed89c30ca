import shutil

import pytest

from pensionbook import Fund
from tests.support import SMALL, load_folder

RETIREES = SMALL.parent / "retirees"


@pytest.fixture(scope="session")
def _retirees(tmp_path_factory):
    root = tmp_path_factory.mktemp("payroll")
    fund = Fund(shutil.copytree(RETIREES, root / "june"))
    series = fund.path / "employee.csv"
    whole = series.read_text()
    series.write_text(whole[: whole.index("\n2024,") + 1])
    load_folder(fund, "inbox").open()
    fund.close(2023)
    for month in ("01", "02", "03"):
        fund.payroll(f"2024-{month}")
    shutil.copytree(fund.path, root / "march")
    series.write_text(whole)
    load_folder(fund, "late").post()
    for month in ("04", "05", "06"):
        fund.payroll(f"2024-{month}")
    return root


@pytest.fixture
def march(_retirees, tmp_path):
    """The retirees, paid up to March 2024 with no row for that year."""
    return Fund(shutil.copytree(_retirees / "march", tmp_path / "march"))


@pytest.fixture
def june(_retirees, tmp_path):
    """The same up to June. The row for 2024 and the late facts came before April."""
    return Fund(shutil.copytree(_retirees / "june", tmp_path / "june"))
