"""Format 1: the first tables."""

from alembic import op
from sqlalchemy import BigInteger, Column, Date, Integer, SmallInteger, Text

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "runs",
        Column("run", Integer, nullable=False),
        Column("command", Text, nullable=False),
        Column("started_at", Text, nullable=False),
        Column("version", Text, nullable=False),
        Column("option", Text),
        Column("closed_year", Integer),
        Column("rules", Integer),
        Column("facts_posted_to_run", Integer, nullable=False),
        Column("totals", Text, nullable=False),
        Column("hash", Text, nullable=False),
    )
    op.create_table(
        "seals",
        Column("run", Integer, nullable=False),
        Column("table_name", Text, nullable=False),
        Column("first_id", BigInteger, nullable=False),
        Column("last_id", BigInteger, nullable=False),
        Column("sha256", Text, nullable=False),
        Column("locator", Text, nullable=False),
    )
    op.create_table(
        "rules",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("document", Text, nullable=False),
    )
    op.create_table(
        "files",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("table_name", Text, nullable=False),
        Column("name", Text, nullable=False),
        Column("sha256", Text, nullable=False),
        Column("rows_read", BigInteger, nullable=False),
        Column("rows_loaded", BigInteger, nullable=False),
        Column("rows_repeated", BigInteger, nullable=False),
        Column("rows_held", BigInteger, nullable=False),
    )
    op.create_table(
        "member_keys",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("member_id", Text, nullable=False),
    )
    op.create_table(
        "members",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("replaces", BigInteger),
        Column("file", Integer, nullable=False),
        Column("line", Integer, nullable=False),
        Column("member", Integer, nullable=False),
        Column("held_for", Text),
        Column("birth_date", Date, nullable=False),
        Column("name", Text),
        Column("sex", Text),
        Column("language", Text),
        Column("address", Text),
        Column("national_id", Text),
        Column("career_start", SmallInteger),
    )
    op.create_table(
        "earnings_types",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("scheme", Text, nullable=False),
        Column("kind", Text, nullable=False),
        Column("period", Text),
        Column("occupation", Text),
    )
    op.create_table(
        "earnings",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("replaces", BigInteger),
        Column("file", Integer, nullable=False),
        Column("line", Integer, nullable=False),
        Column("member", Integer, nullable=False),
        Column("held_for", Text),
        Column("year", SmallInteger, nullable=False),
        Column("type", Integer, nullable=False),
        Column("employer", Text),
        Column("cents", BigInteger),
        Column("days", SmallInteger, nullable=False),
    )
    op.create_table(
        "events",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("replaces", BigInteger),
        Column("file", Integer, nullable=False),
        Column("line", Integer, nullable=False),
        Column("member", Integer, nullable=False),
        Column("held_for", Text),
        Column("date", Date, nullable=False),
        Column("event", Text, nullable=False),
        Column("scheme", Text),
        Column("share", BigInteger, nullable=False),
        Column("household", Text),
        Column("pension", BigInteger),
        Column("partner", Integer),
        Column("terms", Text),
        Column("cancel", Text),
    )
    op.create_table(
        "faulty_rows",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("table_name", Text, nullable=False),
        Column("file", Integer, nullable=False),
        Column("line", Integer, nullable=False),
        Column("column_name", Text),
        Column("value", Text),
        Column("cause", Text, nullable=False),
        Column("cells", Text, nullable=False),
    )
    op.create_table(
        "mended_rows",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("faulty_row", BigInteger, nullable=False),
    )
    op.create_table(
        "standings",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("replaces", BigInteger),
        Column("member", Integer, nullable=False),
        Column("scheme", Text, nullable=False),
        Column("first_year", SmallInteger),
        Column("new_share", BigInteger),
        Column("origin", Text),
    )
    op.create_table(
        "entry_types",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("scheme", Text, nullable=False),
        Column("account", Text, nullable=False),
        Column("kind", Text, nullable=False),
        Column("decimals", SmallInteger, nullable=False),
        Column("operation", Text, nullable=False),
        Column("base_decimals", SmallInteger, nullable=False),
    )
    op.create_table(
        "entries",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("member", Integer, nullable=False),
        Column("type", SmallInteger, nullable=False),
        Column("year", SmallInteger, nullable=False),
        Column("step", SmallInteger, nullable=False),
        Column("amount", BigInteger, nullable=False),
        Column("base", BigInteger),
        Column("factor", BigInteger),
        Column("cause", Text),
    )
    op.create_table(
        "pools",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("scheme", Text, nullable=False),
        Column("year", SmallInteger, nullable=False),
        Column("pool", Text, nullable=False),
        Column("cohort", Integer),
        Column("pot", BigInteger, nullable=False),
        Column("total_weight", BigInteger, nullable=False),
        Column("last_remainder", BigInteger),
        Column("last_member_id", Text),
    )
    op.create_table(
        "issued_statements",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("member", Integer, nullable=False),
        Column("year", SmallInteger, nullable=False),
        Column("format", Text, nullable=False),
        Column("edition", SmallInteger, nullable=False),
        Column("content_sha256", Text, nullable=False),
        Column("look_sha256", Text, nullable=False),
        Column("file_sha256", Text, nullable=False),
        Column("path", Text, nullable=False),
    )
