import shutil

import duckdb
import pytest

from ledger.audit.chain import broken_links, broken_seals
from ledger.audit.invariants import INVARIANTS, broken_invariants
from ledger.recorded_rules import books_of
from pensionbook import Fund
from pipelines.folder import FundFolder
from tests.support import cli, load_folder, load_text

KEY = "(select id from member_keys where member_id = '{}')"
TYPE = "(select id from entry_types where account = '{}' and kind = '{}')"
ACCRUAL = (
    f"member = {KEY.format('002')} and year = 2021 and type = {TYPE.format('balance', 'accrual')}"
)


def tamper(fund, sql):
    with duckdb.connect(fund.path / "fund.duckdb") as database:
        database.execute(sql)


def test_sound_books_pass_also_with_facts_that_are_not_posted_yet(closed):
    load_folder(closed, "late")
    outcome = cli("audit", "--fund", closed.path)
    assert (outcome.status, outcome.out.count("passed  ")) == (0, 6)
    assert "pensionbook post" in outcome.err


@pytest.mark.parametrize(
    ("sql", "findings"),
    [
        (
            f"update entries set amount = amount + 1 where {ACCRUAL}",
            [
                "of run 4 (member 002, year 2021) was changed",
                "accrual of 2021 is 0.01 too high",
                "Run 4, employee, balance, accrual: expected",
            ],
        ),
        (
            f"delete from entries where {ACCRUAL}",
            ["of run 4 was removed", "Member 002, employee, balance"],
        ),
        (
            "insert into entries select * replace (9999 as id) from entries limit 1",
            ["entries row 9999 was added"],
        ),
        (
            "insert into entries from entries where id = 3",
            ["entries row 3 of run 3 is there twice"],
        ),
        (
            "update earnings set cents = 1 where line = 5",
            ["(member 001, year 2000, earnings.csv line 5) was changed"],
        ),
        ("update earnings set cents = 1 where line in (5, 9)", ["of run 2: some were changed"]),
        (
            "update members set name = 'Else' where line = 3",
            ["(member 002, members.csv line 3) was changed"],
        ),
        ("update earnings set type = 99 where line = 5", ["line 5) was changed", "cannot finish"]),
        ("update rules set document = '{}'", ["rules row 1 of run 3 was changed"]),
        (
            "update runs set command = 'other' where run = 2",
            ["Run 2 (other): its record or its seals were changed"],
        ),
        ("delete from runs where run = 2", ["Run 2 is missing"]),
        ("delete from runs where run = 4", ["Run 4 is missing"]),
        ("delete from seals where table_name = 'members'", ["Run 1 (load members)"]),
        (
            "update seals set last_id = 1e15 where table_name = 'rules'",
            ["A seal of run 3 on rules"],
        ),
        ("update entries set amount = 9e18", ["some were changed", "cannot finish"]),
        ("update members set birth_date = '99999-01-01' where line = 3", ["members row"]),
        ("update runs set option = 'other', closed_year = null", ["Run 1 (load members): its"]),
    ],
)
def test_a_change_behind_the_products_back_is_found_and_located(closed, sql, findings):
    tamper(closed, sql)
    outcome = cli("audit", "--fund", closed.path)
    assert outcome.status == 1
    for finding in findings:
        assert finding in outcome.out


@pytest.mark.parametrize(
    ("sql", "finding"),
    [
        ("drop table files", "The table files is missing."),
        ("drop table rights", "The table rights is missing."),
        ("drop table runs", "The table runs is missing."),
        (
            "alter table files rename id to \"ID\"; update files set name = 'other.csv'",
            "The column files.id is missing.",
        ),
        ("alter table runs rename hash to digest", "The column runs.hash is missing."),
        ("alter table members drop address", "The column members.address is missing."),
        ("alter table members add x text", "The column members.x was added outside any run."),
        (
            "alter table earnings alter cents type double",
            "The column earnings.cents is DOUBLE, and not BIGINT.",
        ),
        (
            "alter table entries alter id drop not null",
            "The column entries.id is BIGINT, and not BIGINT NOT NULL.",
        ),
        (
            "alter table pools rename to z; create view pools as from z",
            "The table pools was replaced by a view.",
        ),
    ],
)
def test_the_tables_must_be_those_of_the_format(closed, sql, finding):
    tamper(closed, sql)
    outcome = cli("audit", "--fund", closed.path)
    assert (outcome.status, outcome.out.split()[:2]) == (1, ["FAILED", "tables"])
    assert finding in outcome.out
    with FundFolder(closed.path).reading() as store:
        assert next(broken_links(store)) == next(broken_seals(store)) == finding


def test_an_analysts_view_fails_neither_the_audit_nor_a_backup(closed, tmp_path):
    before = closed.audit().last_hash
    tamper(closed, "create view years as select distinct year from entries")
    assert (closed.audit().passed, closed.audit().last_hash) == (True, before)
    assert cli("backup", tmp_path / "fund.zip", "--fund", closed.path).status == 0


def test_a_store_that_lacks_a_table_is_not_backed_up(closed, tmp_path):
    tamper(closed, "drop table files")
    outcome = cli("backup", tmp_path / "fund.zip", "--fund", closed.path)
    assert (outcome.status, (tmp_path / "fund.zip").exists()) == (1, False)
    assert "The table files is missing." in outcome.err


def copied(table, changes):
    return (
        f"insert into {table} select * replace (id + 10000 as id, {changes}) from {table} where "
        "id = 1"
    )


BREACHES = [
    f"update entries set amount = amount - 1 where {ACCRUAL}",
    copied("entries", "run as run"),
    f"update entries set year = 2030 where {ACCRUAL}",
    f"update entries set amount = -99999999 where {ACCRUAL}",
    f"update entries set amount = -amount where type = {TYPE.format('balance', 'revaluation')}",
    "update standings set new_share = 0",
    "insert into events (id, run, file, line, member, date, event, share) values (1, 1, 1, 1, 1, "
    "'2022-01-01', 'death', 1)",
    "update entry_types set account = 'new_pension' where kind = 'accrual'",
    copied("members", "'Twin' as name"),
    "insert into rights (id, run, file, line, member, scheme, accrued_pension) "
    "values (1, 1, 1, 1, 1, 'employee', 1), (2, 1, 1, 2, 1, 'employee', 2)",
    copied("earnings", "1 as cents"),
]


@pytest.mark.parametrize(("fault", "sql"), list(zip(INVARIANTS, BREACHES, strict=True)))
def test_every_invariant_can_fail(closed, fault, sql):
    tamper(closed, sql)
    with FundFolder(closed.path).reading() as store:
        assert any(
            fault in found
            for found in broken_invariants(store, books_of(store), store.partitions())
        )


def test_broken_invariants_are_reported_also_when_the_replay_cannot_finish(closed):
    with duckdb.connect(closed.path / "fund.duckdb") as database:
        database.execute("update entries set amount = amount + 1 where base is not null")
        database.execute("update earnings set year = 1900 where id = 1")
    findings = closed.audit().findings
    assert "cannot finish" in findings["replay"][0]
    assert "not its base and factor" in findings["invariants"][0]


def breaches(fund):
    with FundFolder(fund.path).reading() as store:
        return list(broken_invariants(store, books_of(store), store.partitions()))


def test_an_id_with_two_keys(closed):
    tamper(closed, copied("member_keys", "run as run"))
    assert breaches(closed) == ["Member 001: the id has two keys."]


@pytest.fixture(scope="module")
def _widow(tmp_path_factory):
    """A retires on two lives and dies. B, in another partition, survives and never retires."""
    fund = Fund(tmp_path_factory.mktemp("widow") / "fund")
    assert cli("init", fund.path, "--preset", "sweden").status == 0
    with (fund.path / "fund.toml").open("a") as rules:
        rules.write("\n[resources]\npartition_members = 1\n")
    load_text(fund, "members", "member_id,birth_date\nA,1955-01-01\nB,1970-01-01\n")
    pay = "".join(f"{who},{year},300000\n" for who in "AB" for year in range(2010, 2021))
    load_text(fund, "earnings", "member_id,year,earnings\n" + pay)
    events = "member_id,date,event,partner\nA,2021-02-01,retire,B\nA,2022-06-01,death,\n"
    assert load_text(fund, "events", events).held == 0
    fund.open("pure")
    fund.close(2023)
    return fund


def test_a_survivor_needs_no_retirement_of_their_own(_widow):
    assert _widow.balances().filter(member_id="B")["pension_in_payment"].item() > 0
    assert _widow.audit().passed


@pytest.mark.parametrize(
    "sql",
    [
        "update events set event = 'transfer' where event = 'retire'",
        "update events set scheme = 'other' where event = 'retire'",
        "delete from events where event = 'death'",
        "update entry_types set account = 'new_pension' where kind = 'survivor'",
        "update events set member = 2, event = 'suspend', partner = null where event = 'retire'",
        "update events set member = 2, scheme = 'other', partner = null where event = 'retire'",
    ],
)
def test_no_other_event_stands_in_for_a_retirement(_widow, tmp_path, sql):
    fund = Fund(shutil.copytree(_widow.path, tmp_path / "fund"))
    tamper(fund, sql)
    assert breaches(fund) == ["Member B: a pension is paid with no retirement on record."]
