"""Format 1: the first tables."""

from alembic import op
from sqlalchemy import BigInteger, Column, Date, Integer, SmallInteger, String

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "runs",
        Column("run", Integer, nullable=False),
        Column("command", String, nullable=False),
        Column("started_at", String, nullable=False),
        Column("version", String, nullable=False),
        Column("option", String),
        Column("closed_year", Integer),
        Column("rules", Integer),
        Column("facts_posted_to_run", Integer, nullable=False),
        Column("totals", String, nullable=False),
        Column("hash", String, nullable=False),
    )
    op.create_table(
        "seals",
        Column("run", Integer, nullable=False),
        Column("table_name", String, nullable=False),
        Column("first_id", BigInteger, nullable=False),
        Column("last_id", BigInteger, nullable=False),
        Column("sha256", String, nullable=False),
        Column("locator", String, nullable=False),
    )
    op.create_table(
        "rules",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("document", String, nullable=False),
    )
    op.create_table(
        "files",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("table_name", String, nullable=False),
        Column("name", String, nullable=False),
        Column("sha256", String, nullable=False),
        Column("rows_read", BigInteger, nullable=False),
        Column("rows_loaded", BigInteger, nullable=False),
        Column("rows_repeated", BigInteger, nullable=False),
        Column("rows_held", BigInteger, nullable=False),
    )
    op.create_table(
        "member_keys",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("member_id", String, nullable=False),
    )
    op.create_table(
        "members",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("replaces", BigInteger),
        Column("file", Integer, nullable=False),
        Column("line", Integer, nullable=False),
        Column("member", Integer, nullable=False),
        Column("held_for", String),
        Column("birth_date", Date, nullable=False),
        Column("name", String),
        Column("sex", String),
        Column("language", String),
        Column("address", String),
        Column("national_id", String),
        Column("career_start", SmallInteger),
    )
    op.create_table(
        "earnings_types",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("scheme", String, nullable=False),
        Column("kind", String, nullable=False),
        Column("period", String),
        Column("occupation", String),
    )
    op.create_table(
        "earnings",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("replaces", BigInteger),
        Column("file", Integer, nullable=False),
        Column("line", Integer, nullable=False),
        Column("member", Integer, nullable=False),
        Column("held_for", String),
        Column("year", SmallInteger, nullable=False),
        Column("type", Integer, nullable=False),
        Column("employer", String),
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
        Column("held_for", String),
        Column("date", Date, nullable=False),
        Column("event", String, nullable=False),
        Column("scheme", String),
        Column("share", BigInteger, nullable=False),
        Column("household", String),
        Column("pension", BigInteger),
        Column("partner", Integer),
        Column("terms", String),
        Column("cancel", String),
    )
    op.create_table(
        "faulty_rows",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("table_name", String, nullable=False),
        Column("file", Integer, nullable=False),
        Column("line", Integer, nullable=False),
        Column("column_name", String),
        Column("value", String),
        Column("cause", String, nullable=False),
        Column("cells", String, nullable=False),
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
        Column("scheme", String, nullable=False),
        Column("first_year", SmallInteger),
        Column("new_share", BigInteger),
        Column("origin", String),
    )
    op.create_table(
        "entry_types",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("scheme", String, nullable=False),
        Column("account", String, nullable=False),
        Column("kind", String, nullable=False),
        Column("decimals", SmallInteger, nullable=False),
        Column("operation", String, nullable=False),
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
        Column("cause", String),
    )
    op.create_table(
        "pools",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("scheme", String, nullable=False),
        Column("year", SmallInteger, nullable=False),
        Column("pool", String, nullable=False),
        Column("cohort", Integer),
        Column("pot", BigInteger, nullable=False),
        Column("total_weight", BigInteger, nullable=False),
        Column("last_remainder", BigInteger),
        Column("last_member_id", String),
    )
    op.create_table(
        "issued_statements",
        Column("id", BigInteger, nullable=False),
        Column("run", Integer, nullable=False),
        Column("member", Integer, nullable=False),
        Column("year", SmallInteger, nullable=False),
        Column("format", String, nullable=False),
        Column("edition", SmallInteger, nullable=False),
        Column("content_sha256", String, nullable=False),
        Column("look_sha256", String, nullable=False),
        Column("file_sha256", String, nullable=False),
        Column("path", String, nullable=False),
    )
