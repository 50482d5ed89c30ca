"""A few seeds of every preset, and proof that the simulator sees a fault and can replay it."""

import pytest

from loaders.admission import admitting
from pipelines.setup import preset_names
from tests.simulation.simulation import Failure, simulate

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("preset", preset_names())
@pytest.mark.parametrize(("seed", "months"), [(1, 14), (2, 6)])
def test_a_funds_life(tmp_path, preset, seed, months):
    steps = simulate(tmp_path, preset, seed, months)
    assert len({step[:7] for step in steps if "  payroll " in step}) == months


def test_a_fault_is_found_and_its_seed_gives_the_same_steps_again(tmp_path, monkeypatch):
    def doubled(store, kind, lines, *others):
        rows = applied(store, kind, lines, *others)
        return rows.with_columns(cents=rows["cents"] * 2) if kind.table == "earnings" else rows

    applied = admitting.applied
    monkeypatch.setattr(admitting, "applied", doubled)
    texts = []
    for name in ("first", "again"):
        (tmp_path / name).mkdir()
        with pytest.raises(Failure, match="The earnings are not those meant") as failure:
            simulate(tmp_path / name, "own-plan", 3, 4)
        texts.append(str(failure.value))
    assert texts[0] == texts[1]
    assert "load earnings 002-past.csv --amounts total" in texts[0]
    assert texts[0].endswith('make simulate SIMULATE="--preset own-plan --seed 3 --months 4"')
