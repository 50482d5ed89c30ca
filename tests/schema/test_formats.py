import shutil

import duckdb
from alembic.script import ScriptDirectory

from ledger.audit import layout
from schema.store import formats
from tests.support import cli, snapshot


def test_the_migrations_make_the_tables_that_a_new_store_has(closed, tmp_path):
    assert ScriptDirectory(str(formats.MIGRATIONS)).get_current_head() == str(formats.FORMAT)
    formats.upgrade(tmp_path / "migrated.duckdb")

    def columns(path):
        with duckdb.connect(path, read_only=True) as database:
            return database.sql(
                "select table_name, column_name, data_type, is_nullable from duckdb_columns() "
                "where not internal and table_name <> 'alembic_version' order by 1, column_index"
            ).fetchall()

    assert columns(tmp_path / "migrated.duckdb") == columns(closed.path / "fund.duckdb") != []


def test_a_newer_format_is_refused_by_name(closed):
    with duckdb.connect(closed.path / "fund.duckdb") as database:
        database.execute("update alembic_version set version_num = '99'")
    before = snapshot(closed.path)
    for command in ("status", "post"):
        outcome = cli(command, "--fund", closed.path)
        assert outcome.status == 1
        assert "has format 99" in outcome.err
    assert snapshot(closed.path) == before


def test_an_older_format_is_backed_up_and_then_migrated(closed, tmp_path, monkeypatch):
    balances, old = closed.balances(), formats.FORMAT
    later = shutil.copytree(formats.MIGRATIONS, tmp_path / "migrations")
    (later / "versions" / "later.py").write_text(
        "import sqlalchemy as sa\nfrom alembic import op\n"
        f"revision, down_revision = '{old + 1}', '{old}'\n"
        "def upgrade():\n    op.add_column('entries', sa.Column('memo', sa.Text))\n"
    )
    # The release that has this migration declares its column too.
    declared = layout._declared()
    with_memo = declared | {"entries": declared["entries"] | {"memo": "VARCHAR"}}
    monkeypatch.setattr(layout, "_declared", lambda: with_memo)
    monkeypatch.setattr(formats, "MIGRATIONS", later)
    monkeypatch.setattr(formats, "FORMAT", old + 1)
    assert closed.balances().equals(balances)
    assert closed.audit().passed
    for name, version in [("fund.duckdb", old + 1), (f"fund.format-{old}.duckdb", old)]:
        with duckdb.connect(closed.path / name, read_only=True) as database:
            assert database.sql("from alembic_version").fetchall() == [(str(version),)]


def test_a_file_that_is_no_store_gets_a_message(empty):
    (empty.path / "fund.duckdb").write_text("not a database" * 1000)
    outcome = cli("status", "--fund", empty.path)
    assert (outcome.status, "pensionbook restore" in outcome.err) == (1, True)
