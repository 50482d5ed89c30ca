"""Format 2: notices, undo, merges, stated rights, the payroll and the register of employers.

It only adds tables, and columns that stay empty in old rows, so every seal and hash still holds.
"""

from typing import Any

from alembic import op
from sqlalchemy import BigInteger, Column, Date, Integer, SmallInteger, String

revision = "2"
down_revision = "1"


def _required(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, nullable=False)


def _create(name: str, *columns: Column[Any]) -> None:
    op.create_table(name, _required("id", BigInteger), _required("run", Integer), *columns)


def upgrade() -> None:
    for name in ("user", "host", "flags", "override"):
        op.add_column("runs", Column(name, String))
    for name in ("rows_hash", "amounts", "lacks"):
        op.add_column("files", Column(name, String))
    op.add_column("faulty_rows", Column("checks", String))
    op.add_column("faulty_rows", Column("member", Integer))
    op.add_column("issued_statements", Column("dated", Date))
    op.add_column("mended_rows", Column("file", Integer))
    _create(
        "resubmitted_lines",
        _required("file", Integer),
        _required("line", Integer),
        _required("held_id", String),
        Column("origin", Integer),
        Column("origin_line", Integer),
        _required("amounts", String),
        _required("lacks", String),
    )
    _create("file_links", _required("file", Integer), _required("built_on", Integer))
    _create("undone_files", _required("file", Integer))
    _create("retractions", _required("table_name", String), _required("fact", BigInteger))
    _create(
        "merges",
        Column("replaces", BigInteger),
        _required("member", Integer),
        Column("merged_into", Integer),
    )
    _create(
        "redirected_lines",
        _required("file", Integer),
        _required("line", Integer),
        _required("member", Integer),
    )
    _create(
        "rights",
        Column("replaces", BigInteger),
        _required("file", Integer),
        _required("line", Integer),
        _required("member", Integer),
        Column("held_for", String),
        _required("scheme", String),
        _required("accrued_pension", BigInteger),
        Column("service", BigInteger),
    )
    _create(
        "employers",
        Column("replaces", BigInteger),
        _required("file", Integer),
        _required("line", Integer),
        Column("held_for", String),
        _required("employer", String),
        Column("name", String),
        Column("aliases", String),
        Column("first_day", Date),
        Column("last_day", Date),
        Column("frequency", String),
    )
    _create(
        "notices",
        _required("check_name", String),
        _required("subject", String),
        Column("table_name", String),
        Column("member", Integer),
        Column("other_member", Integer),
        Column("file", Integer),
        Column("line", Integer),
        _required("message", String),
    )
    _create("closed_notices", _required("notice", BigInteger), Column("dismissed_for", String))
    _create(
        "payroll_months",
        _required("year", SmallInteger),
        _required("month", SmallInteger),
        _required("rules", BigInteger),
        _required("totals", String),
    )
    _create(
        "payroll_lines",
        _required("member", Integer),
        _required("scheme", String),
        _required("year", SmallInteger),
        _required("month", SmallInteger),
        _required("annual_pension", BigInteger),
        _required("due", BigInteger),
        _required("adjustment", BigInteger),
        _required("amount", BigInteger),
        _required("overpaid", BigInteger),
        Column("reason", String),
    )
    _create(
        "payroll_revisions",
        _required("member", Integer),
        _required("scheme", String),
        Column("year", SmallInteger),
        _required("amount", BigInteger),
        _required("cause", String),
    )
    _create(
        "payroll_settlements",
        _required("member", Integer),
        _required("scheme", String),
        _required("amount", BigInteger),
        _required("reason", String),
    )
    _create(
        "payroll_undone",
        _required("undone_run", Integer),
    )
