import shutil

import duckdb
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from schema import tables
from schema.store import formats
from schema.store.connection import connected
from tests.support import cli, snapshot


def test_the_migrations_make_the_declared_tables():
    assert ScriptDirectory(str(formats.MIGRATIONS)).get_current_head() == str(formats.FORMAT)
    with connected(None) as connection:
        formats.upgrade(connection)
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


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
