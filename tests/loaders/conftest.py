import pytest

from loaders.reader import decoding


@pytest.fixture
def file(tmp_path):
    return tmp_path / "table.csv"


@pytest.fixture
def small_blocks(monkeypatch):
    """Blocks of a few lines, so that a small file has many seams."""
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 97)
    monkeypatch.setattr(decoding, "FIRST_BYTES", 257)
