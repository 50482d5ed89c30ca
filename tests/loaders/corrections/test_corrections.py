"""Undo and merge, and many files in one run."""

import shutil
from random import Random

import pytest

from pensionbook import Fund, Refused
from tests.loaders.facts import EARNINGS, EVENTS, MEMBERS, held, holding, noticed, pay, sent, wages
from tests.support import cli, snapshot

pytestmark = pytest.mark.slow

PAY = "member_id,year,earnings\n"
TABLES = ("members", "earnings", "events")


def facts(fund):
    return [fund.export(table).rows() for table in TABLES]


def random_file(random):
    """A table, a file's text and its amounts, over so few identities that files meet."""
    table = random.choice(["earnings"] * 4 + ["members", "events"])
    amounts = (
        random.choice(["total", "total", "lines", "difference"]) if table == "earnings" else None
    )
    cells = {
        "members": {
            "birth_date": lambda: f"19{random.randrange(50, 60)}-02-03",
            "address": lambda: random.choice(["", "1 Street", "2 Street"]),
            "language": lambda: random.choice(["fr", "nl"]),
        },
        "earnings": {
            "days": lambda: random.choice([0, 10, 50]),
            "occupation": lambda: random.choice(["", "roofer"]),
        },
        "events": {
            "household": lambda: random.choice(["", "family"]),
            "cancel": lambda: random.choice(["", "yes"]),
        },
    }[table]
    columns = random.sample(sorted(cells), random.randrange(table == "members", len(cells) + 1))
    keys = {
        "members": ("member_id", ["A", "B"]),
        "earnings": ("member_id,year", ["A,2010", "A,2011", "B,2010"]),
        "events": ("member_id,date,event", ["A,2021-01-01,retire", "B,2021-01-01,retire"]),
    }[table]
    if table == "earnings":
        columns.append("earnings")
        cells["earnings"] = lambda: random.choice([0, random.randrange(1, 1000)])
    lines = [
        ",".join([key, *(str(cells[name]()) for name in columns)])
        for key in random.sample(keys[1], 2)
    ]
    return table, "\n".join([",".join([keys[0], *columns]), *lines]), amounts


@pytest.mark.parametrize("seed", range(4))
def test_after_an_undo_the_facts_are_those_of_a_fund_that_never_had_the_file(fund, tmp_path, seed):
    random, never = Random(seed), Fund(shutil.copytree(fund.path, tmp_path / "never"))
    files = {f"{each[0]}-{n}.csv": each for n in range(12) for each in [random_file(random)]}
    for name, (_, text, amounts) in files.items():
        sent(fund, name, text, amounts=amounts, again=True)
    for name in random.sample(sorted(files), 5):
        fund.undo(name)
        del files[name]
    for name, (_, text, amounts) in files.items():
        sent(never, name, text, amounts=amounts, again=True)
    assert facts(fund) == facts(never)


def test_files_in_one_run_end_as_if_loaded_one_by_one(fund, tmp_path):
    random, singly = Random(9), Fund(shutil.copytree(fund.path, tmp_path / "singly"))
    for each in (fund, singly):
        holding(each, "large-fall", "reverted", "near-miss")
    texts = [
        text for table, text, _ in (random_file(random) for _ in range(16)) if table == "earnings"
    ]
    texts += [texts[0], PAY + "A,2012,x\n", PAY + "A,2012,5\n"]
    summaries = [sent(singly, f"earnings-{n}.csv", text).summary for n, text in enumerate(texts)]
    files = [singly.path / f"earnings-{n}.csv" for n in range(len(texts))]
    out = cli("load", "earnings", *files, "--fund", fund.path).out
    assert [line for line in out.splitlines() if line.startswith("earnings-")] == summaries
    assert facts(fund) == facts(singly) and fund.export("held")["cause"].equals(
        singly.export("held")["cause"]
    )
    for each in (fund, singly):
        each.undo("earnings-1.csv")
    assert facts(fund) == facts(singly)


def test_an_undo_keeps_the_past_and_the_file_can_come_again(closed):
    before, run = closed.balances(), closed.status().last_run
    sent(
        closed,
        "earnings-x.csv",
        EARNINGS + "001,2005,1,,,A,\n001,2006,x,,,,\n002,2021,500,,,New,\n",
    )
    closed.post()
    wrong, stored = closed.balances(), snapshot(closed.path)
    assert "dry run" in cli("undo", "earnings-x.csv", "--dry-run", "--fund", closed.path).out
    assert snapshot(closed.path) == stored
    closed.undo(closed.path / "earnings-x.csv")
    closed.post()
    assert closed.balances().equals(before) and not wrong.equals(before)
    assert closed.balances(as_of=run + 2).equals(wrong)
    assert (held(closed), closed.audit().passed) == ({}, True) and "large-fall" not in noticed(
        closed
    )
    assert closed.export("entries")["cause"][-1].startswith("undo earnings-x.csv")
    with pytest.raises(Refused, match="undone already"):
        closed.undo("earnings-x.csv")
    assert closed.load("earnings", closed.path / "earnings-x.csv").loaded == 2


def test_undoing_a_members_file_holds_their_rows_and_empties_their_accounts(closed):
    before = closed.balances()
    sent(closed, "members-x.csv", MEMBERS + "X,1970-02-02\n")
    sent(closed, "earnings-x.csv", PAY + "X,2015,30000\n")
    closed.post()
    closed.undo("members-x.csv")
    closed.post()
    assert (held(closed), closed.audit().passed) == ({2: "unknown member"}, True)
    assert closed.balances().equals(before)
    with pytest.raises(Refused, match="no member 'X'"):
        closed.explain("X")


def test_a_row_that_a_wrong_file_had_held_loads_once_that_is_undone(fund):
    holding(fund, "large-fall")
    sent(fund, "earnings-wrong.csv", PAY + "A,2010,3600000\n")
    assert sent(fund, "earnings-right.csv", PAY + "A,2010,36000\n").held == 1
    assert fund.undo("earnings-wrong.csv").released == 1
    assert (pay(fund), held(fund)) == ([(36000, 312)], {})


def test_a_held_row_comes_back_when_the_file_that_cleared_it_goes(fund):
    sent(fund, "earnings-1.csv", PAY + "A,2010,x\n")
    sent(fund, "earnings-2.csv", PAY + "A,2010,5\n")
    fund.undo("earnings-2.csv")
    assert list(held(fund)) == [2]


def test_an_undo_that_would_leave_a_later_file_without_its_base_is_refused(fund):
    sent(fund, "earnings-1.csv", PAY + "A,2010,100\n")
    sent(fund, "earnings-2.csv", PAY + "A,2010,-5\n", amounts="difference")
    sent(fund, "members-1.csv", MEMBERS + "C,1970-02-02\n")
    sent(fund, "members-2.csv", "member_id,name\nC,Made-up C\n")
    before = snapshot(fund.path)
    for table in ("earnings", "members"):
        with pytest.raises(Refused, match=rf"{table}-2\.csv \(run"):
            fund.undo(f"{table}-1.csv")
    assert snapshot(fund.path) == before


def test_an_undo_asks_which_of_two_files_of_one_name(fund):
    for amount in (1, 2):
        sent(fund, "earnings-q.csv", PAY + f"A,201{amount},{amount}\n")
    with pytest.raises(Refused, match="runs 2, 3"):
        fund.undo("earnings-q.csv")
    with pytest.raises(Refused, match="No file other"):
        fund.undo("other.csv")
    fund.undo("earnings-q.csv", run=2)
    assert wages(fund) == [("A", 2012, 2)]


def test_undoing_a_moved_retirement_puts_the_first_back(fund):
    sent(fund, "events-1.csv", EVENTS + "A,2022-01-01,retire,,\n")
    sent(fund, "events-2.csv", EVENTS + "A,2022-01-01,retire,,yes\n")
    sent(fund, "events-3.csv", EVENTS + "A,2021-01-01,retire,,\n")
    fund.undo("events-2.csv")
    assert [each.year for each in fund.export("events")["date"]] == [2022]
    assert fund.export("held")["file"].to_list() == ["events-3.csv"]


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("earnings", EARNINGS + "A,2010,1,,,,\nB,2010,2,,,,\n"),
        ("earnings", EARNINGS + "A,2010,1,,,,Q1\nB,2010,2,,,,\n"),
        ("events", EVENTS + "A,2021-01-01,retire,,\nB,2022-01-01,retire,,\n"),
    ],
)
def test_rows_that_collide_refuse_a_merge_by_name(fund, table, text):
    sent(fund, f"{table}-1.csv", text)
    before = snapshot(fund.path)
    with pytest.raises(Refused, match=rf"{table}-1\.csv line"):
        fund.merge("A", "B")
    assert snapshot(fund.path) == before


def test_a_merge_lists_its_changes_in_every_table(fund):
    sent(fund, "earnings-1.csv", PAY + "A,2010,1\n")
    sent(fund, "rights-1.csv", "member_id,accrued_pension\nA,300\n")
    sent(fund, "events-1.csv", "member_id,date,event\nA,2024-01-01,retire\n")
    tables = fund.merge("A", "B").changes["table"].to_list()
    assert tables == ["members", "earnings", "rights", "events"]


def test_later_files_may_use_either_id_and_go_back_to_it(fund):
    sent(fund, "earnings-1.csv", PAY + "A,2010,1\nB,2011,2\nA,2011,0\n")
    run = fund.merge("A", "B").run
    sent(fund, "earnings-2.csv", PAY + "A,2010,3\nA,2012,4\nB,2013,5\n")
    assert wages(fund) == [("B", 2010, 3), ("B", 2011, 2), ("B", 2012, 4), ("B", 2013, 5)]
    assert fund.export("members")["member_id"].to_list() == ["B"]
    sent(fund, "earnings-3.csv", PAY + "B,2010,4\n")
    with pytest.raises(Refused, match=r"earnings-3\.csv"):
        fund.undo(run=run)
    fund.undo("earnings-3.csv")
    fund.undo(run=run)
    assert wages(fund) == [("A", 2010, 3), ("A", 2012, 4), ("B", 2011, 2), ("B", 2013, 5)]
    assert fund.export("members")["member_id"].to_list() == ["A", "B"]


def test_merges_in_a_row_and_of_a_mistyped_id(fund):
    sent(fund, "earnings-1.csv", PAY + "A,2010,1\nAA,2011,2\n")
    first = fund.merge("AA", "A").run
    fund.merge("A", "B")
    sent(fund, "earnings-2.csv", PAY + "AA,2012,3\n")
    assert (wages(fund), held(fund)) == ([("B", 2010, 1), ("B", 2011, 2), ("B", 2012, 3)], {})
    for attempt, message in [
        (lambda: fund.undo(run=first), "built on it"),
        (lambda: fund.merge("B", "AA"), "one member already"),
        (lambda: fund.undo(run=1), "the merge of run"),
    ]:
        with pytest.raises(Refused, match=message):
            attempt()
    fund.undo("earnings-1.csv")
    assert wages(fund) == [("B", 2012, 3)]


def test_a_merge_counts_the_notices_that_are_not_shown(fund):
    for member in "AB":
        rows = "".join(f"{member},{year},30123.45,{member}co\n" for year in range(1990, 2013))
        sent(fund, f"earnings-{member}.csv", "member_id,year,earnings,employer\n" + rows)
    assert fund.merge("A", "B").warnings[20].startswith("And 3 more")
