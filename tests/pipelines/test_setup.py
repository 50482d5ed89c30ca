import polars as pl

from pensionbook import Fund
from tests.support import cli, load_folder, snapshot


def sample(folder, *options):
    assert cli("init", folder, "--preset", "belgium", "--sample", 400, *options).status == 0
    return [data for _, data in sorted(snapshot(folder / "inbox").items())]


def test_a_sample_is_seeded_and_has_every_kind_of_career(tmp_path):
    assert sample(tmp_path / "a") == sample(tmp_path / "b") != sample(tmp_path / "c", "--seed", 2)
    fund = load_folder(Fund(tmp_path / "a"), "inbox")
    earnings, year = fund.export("earnings"), pl.col("year")
    careers = earnings.group_by("member_id").agg(
        first=year.min(), gap=year.max() - year.min() >= year.n_unique()
    )
    assert careers["gap"].any()
    assert (careers["first"] >= 2020).any()
    assert earnings.filter(kind="work", days=187).height > 100
    assert earnings.filter(kind="assimilated").height > 100
    assert set(fund.export("events")["event"]) == {"retire", "death"}
    assert fund.export("members")["name"].str.starts_with("Made-up").all()


def test_init_never_overwrites_a_fund(closed):
    before = snapshot(closed.path)
    assert "already exists" in cli("init", closed.path).err
    assert snapshot(closed.path) == before


def test_an_unknown_preset_gets_the_nearest_name(tmp_path):
    assert "Did you mean 'belgium'?" in cli("init", tmp_path, "--preset", "belgum").err
