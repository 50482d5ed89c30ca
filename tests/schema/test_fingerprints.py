"""Fingerprints are stored, so these values hold for every release."""

from datetime import date

import polars as pl
import pytest

from schema.store import fingerprints as module
from schema.store.fingerprints import fingerprints
from schema.store.reader import reading

ROWS = pl.DataFrame(
    {
        "cents": [-5, None, 7],
        "days": [312] * 3,
        "born": [date(1960, 2, 29), date(1899, 1, 1), None],
        "name": ["Noël", None, ""],
        "address": ["1 Sample Street", None, None],
    }
)


@pytest.mark.parametrize("few", [0, 2_000])
def test_a_row_has_one_fingerprint_whatever_is_beside_it(tmp_path, monkeypatch, few):
    monkeypatch.setattr(module, "_FEW_TEXTS", few)
    with reading(tmp_path) as store:
        together = fingerprints(store, ROWS, ROWS.columns).to_list()
        alone = [fingerprints(store, row, ROWS.columns).item() for row in ROWS.iter_slices(1)]
    assert together == alone == [4631458049640852864, 1315643946243121115, 12478595001960369640]
