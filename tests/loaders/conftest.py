import shutil

import pytest

from loaders.reader import decoding
from pensionbook import Fund
from tests.loaders.facts import MEMBERS
from tests.support import load_text, small_fund


@pytest.fixture
def file(tmp_path):
    return tmp_path / "table.csv"


@pytest.fixture
def small_blocks(monkeypatch):
    """Blocks of a few lines, so that a small file has many seams."""
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 97)
    monkeypatch.setattr(decoding, "FIRST_BYTES", 257)


@pytest.fixture(scope="session")
def _two_members(tmp_path_factory):
    fund = small_fund(tmp_path_factory.mktemp("two-members"))
    load_text(fund, "members", MEMBERS + "A,1960-01-01\nB,1960-01-01\n")
    return fund.path


@pytest.fixture
def fund(_two_members, tmp_path):
    """Members A and B, both born on 1 January 1960."""
    return Fund(shutil.copytree(_two_members, tmp_path / "fund"))
