"""Cohorts that are cut from a block in memory have the facts that a query for each would give."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from ledger.partition_frames import read_facts, with_partners
from pensionbook import Fund
from pipelines.folder import FundFolder
from pipelines.setup import init
from rehearsal import partitions
from tests.statements.support import add_settings
from tests.support import load_folder


@pytest.fixture(scope="module")
def with_spouses(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spouses")
    init(folder, "sweden", 600)
    add_settings(Fund(folder), "[resources]\npartition_members = 70")
    return load_folder(Fund(folder), "inbox")


@pytest.mark.parametrize("rows_per_gb", [1, 2_000, 10**6])
def test_blocks_of_any_size_give_each_member_once_with_their_partner(
    with_spouses, monkeypatch, rows_per_gb
):
    monkeypatch.setattr(partitions, "_EARNINGS_ROWS_PER_GB", rows_per_gb)
    monkeypatch.setattr(partitions, "_LARGEST_PARTITION", 50)
    with FundFolder(with_spouses.path).reading() as store:
        cohorts = partitions.by_cohort(store)
        inputs = list(partitions.partition_inputs(store, cohorts))
        for cohort, frames in zip(cohorts, inputs, strict=True):
            for name, frame in read_facts(store, with_partners(store, cohort)).items():
                assert_frame_equal(frames[name], frame, check_row_order=False)
    own = pl.concat(frames["own"] for frames in inputs)["member"]
    assert sorted(own) == list(range(1, 601))
    if rows_per_gb < 10**6:
        assert sum(frames["members"].height for frames in inputs) > 600
