import duckdb
import pytest

from ledger.audit.invariants import INVARIANTS, broken_invariants
from ledger.recorded_rules import books_of
from pipelines.folder import FundFolder
from tests.support import cli, load_folder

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
    assert (outcome.status, outcome.out.count("passed  ")) == (0, 5)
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
    ],
)
def test_a_change_behind_the_products_back_is_found_and_located(closed, sql, findings):
    tamper(closed, sql)
    outcome = cli("audit", "--fund", closed.path)
    assert outcome.status == 1
    for finding in findings:
        assert finding in outcome.out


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
