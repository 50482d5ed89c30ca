"""An assumed figure never reaches a series without its notice."""

import pytest

from pensionbook import Fund
from pipelines.setup import init
from tests.loaders.facts import MEMBERS, sent
from tests.simulation.office import Interrupted, cut_off

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("stop_after", ["append", "commit"])
def test_steering_that_was_cut_off_runs_again_and_tells_what_it_assumed(tmp_path, stop_after):
    init(tmp_path, "sweden")
    fund, series = Fund(tmp_path), tmp_path / "notional.csv"
    series.write_text(series.read_text().partition("\n2021,")[0] + "\n")
    sent(fund, "members-1.csv", MEMBERS + "A,1970-01-01\n")
    sent(fund, "earnings-1.csv", "member_id,year,earnings\nA,2019,300000\nA,2020,300000\n")
    fund.open("pure")
    fund.close(2020)
    with pytest.raises(Interrupted), cut_off(stop_after, 1):
        fund.steer(write=True)
    assert "\n2021," not in series.read_text()
    assert fund.steer(write=True).written == ["notional.csv"]
    told = fund.export("notices").filter(check="steering")["message"]
    assert told.str.starts_with("notional.csv, 2021: `steer` assumed").sum() == 1
