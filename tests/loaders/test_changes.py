"""What `show` and `export changes` say of a row that goes and comes back."""

import pytest

from tests.loaders.facts import EARNINGS, EVENTS, MEMBERS, sent
from tests.support import cli

ROWS = {
    "members": MEMBERS + "C,1961-01-01\n",
    "earnings": EARNINGS + "A,2010,100,312,,,\n",
    "events": EVENTS + "A,2024-03-04,death,,\n",
    "rights": "member_id,accrued_pension\nA,100\n",
    "employers": "employer\nAcme\n",
}


@pytest.mark.parametrize("table", ROWS)
def test_a_reload_after_an_undo_is_a_change(fund, table):
    sent(fund, f"{table}-1.csv", ROWS[table])
    fund.undo(f"{table}-1.csv")
    sent(fund, f"{table}-2.csv", ROWS[table])
    gone, back = fund.export("changes").sort("run").iter_rows(named=True)
    assert (gone["column"], gone["after"]) == ("(whole row)", None)
    assert (back["column"], back["before"], back["after"]) == ("(whole row)", None, gone["before"])
    assert (back["file"], back["run"]) == (f"{table}-2.csv", fund.status().last_run)
    assert fund.export("changes", run=back["run"]).to_dicts() == [back]


def test_show_ends_on_the_reload_and_not_on_rows_that_are_new(fund):
    sent(fund, "earnings-1.csv", ROWS["earnings"])
    fund.undo("earnings-1.csv")
    others = "A,2011,5,312,,,\nB,2010,5,312,,,\n"
    sent(fund, "earnings-2.csv", ROWS["earnings"].replace("100", "120") + others)
    gone, back = fund.show("A")["changes"]
    assert ("100.00" in gone["before"], "120.00" in back["after"]) == (True, True)
    assert fund.show("B")["changes"] == []
    assert back["after"] in cli("show", "A", "--fund", fund.path).out
