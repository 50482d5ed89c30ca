"""The stored tables. Rows are only ever appended, and each carries its run.

There are no keys or indexes: on the big tables they make a close ten times slower. `id` counts up
from 1 in each table, and the audit checks uniqueness in bulk. Where a table has `replaces`, the
current rows are those that no later row replaces, and that `retractions` does not list.
"""

from typing import Any

from sqlalchemy import BigInteger, Column, Date, Integer, MetaData, SmallInteger, String, Table

metadata = MetaData()


def _required(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, nullable=False)


def _sealed(name: str, *columns: Column[Any]) -> Table:
    return Table(name, metadata, _required("id", BigInteger), _required("run", Integer), *columns)


def _facts(name: str, *columns: Column[Any]) -> Table:
    """`held_for` is set while a readable row waits for something else, such as its member."""
    return _sealed(
        name,
        Column("replaces", BigInteger),
        _required("file", Integer),
        _required("line", Integer),
        _required("member", Integer),
        Column("held_for", String),
        *columns,
    )


runs = Table(
    "runs",
    metadata,
    _required("run", Integer),
    _required("command", String),
    _required("started_at", String),
    _required("version", String),
    # Where the books stand after the run.
    Column("option", String),
    Column("closed_year", Integer),
    Column("rules", Integer),
    _required("facts_posted_to_run", Integer),
    _required("totals", String),
    _required("hash", String),
    # These four are empty for a run of format 1.
    Column("user", String),
    Column("host", String),
    Column("flags", String),
    Column("override", String),
)

seals = Table(
    "seals",
    metadata,
    _required("run", Integer),
    _required("table_name", String),
    _required("first_id", BigInteger),
    _required("last_id", BigInteger),
    _required("sha256", String),
    _required("locator", String),
)

rules = _sealed("rules", _required("document", String))

files = _sealed(
    "files",
    _required("table_name", String),
    _required("name", String),
    _required("sha256", String),
    _required("rows_read", BigInteger),
    _required("rows_loaded", BigInteger),
    _required("rows_repeated", BigInteger),
    _required("rows_held", BigInteger),
    # These three are empty for a file that was loaded in format 1.
    Column("rows_hash", String),  # the same for the same rows, in any order or file format
    Column("amounts", String),
    Column("lacks", String),  # the table's columns that the file does not have
)

# A file of held rows has rows of many files. Each keeps the meaning that its first file gave it.
resubmitted_lines = _sealed(
    "resubmitted_lines",
    _required("file", Integer),
    _required("line", Integer),
    _required("held_id", String),
    Column("origin", Integer),
    Column("origin_line", Integer),
    _required("amounts", String),
    _required("lacks", String),
)

# `built_on` cannot be undone while `file` stands.
file_links = _sealed("file_links", _required("file", Integer), _required("built_on", Integer))

undone_files = _sealed("undone_files", _required("file", Integer))

# Facts that an undo or a merge took away, with no row in their place.
retractions = _sealed("retractions", _required("table_name", String), _required("fact", BigInteger))

# `member` is now known as `merged_into`. An empty one takes the merge back.
merges = _sealed(
    "merges",
    Column("replaces", BigInteger),
    _required("member", Integer),
    Column("merged_into", Integer),
)

# Lines that named a merged `member`, and were stored under the other id.
redirected_lines = _sealed(
    "redirected_lines",
    _required("file", Integer),
    _required("line", Integer),
    _required("member", Integer),
)

# Every `member` column holds an id of this table.
member_keys = _sealed("member_keys", _required("member_id", String))

members = _facts(
    "members",
    _required("birth_date", Date),
    Column("name", String),
    Column("sex", String),
    Column("language", String),
    Column("address", String),
    Column("national_id", String),
    Column("career_start", SmallInteger),
)

# Text that repeats on millions of rows is stored once: that halves the time of a load.
earnings_types = _sealed(
    "earnings_types",
    _required("scheme", String),
    _required("kind", String),
    Column("period", String),
    Column("occupation", String),
)

earnings = _facts(
    "earnings",
    _required("year", SmallInteger),
    _required("type", Integer),
    Column("employer", String),
    Column("cents", BigInteger),
    _required("days", SmallInteger),
)

events = _facts(
    "events",
    _required("date", Date),
    _required("event", String),
    Column("scheme", String),
    _required("share", BigInteger),
    Column("household", String),
    Column("pension", BigInteger),
    Column("partner", Integer),
    Column("terms", String),  # JSON: the columns that a regime adds
    Column("cancel", String),
)

rights = _facts(
    "rights",
    _required("scheme", String),
    _required("accrued_pension", BigInteger),
    Column("service", BigInteger),  # Years, in 10⁻¹².
)

employers = _sealed(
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

# Rows that could not become facts, with their cells as JSON.
faulty_rows = _sealed(
    "faulty_rows",
    _required("table_name", String),
    _required("file", Integer),
    _required("line", Integer),
    Column("column_name", String),
    Column("value", String),
    _required("cause", String),
    _required("cells", String),
    Column("checks", String),  # the names of those that hold it, which a clerk can overrule
    Column("member", Integer),  # set if a change to this member's facts could let it through
)

# `file` mended it; 0 stands for no file. Format 1 left it empty.
mended_rows = _sealed("mended_rows", _required("faulty_row", BigInteger), Column("file", Integer))

# One check raises one notice about a `member` and `subject`, until its cause is gone.
# With a `table_name`, the subject is the fingerprint of a fact of that table.
notices = _sealed(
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

# An empty `dismissed_for` says that the cause is gone.
closed_notices = _sealed(
    "closed_notices", _required("notice", BigInteger), Column("dismissed_for", String)
)

# Memberships of schemes. An empty `first_year` ends one.
standings = _sealed(
    "standings",
    Column("replaces", BigInteger),
    _required("member", Integer),
    _required("scheme", String),
    Column("first_year", SmallInteger),
    Column("new_share", BigInteger),
    Column("origin", String),
)

entry_types = _sealed(
    "entry_types",
    _required("scheme", String),
    _required("account", String),
    _required("kind", String),
    _required("decimals", SmallInteger),
    _required("operation", String),
    _required("base_decimals", SmallInteger),
)

# A correction has a `cause`. Its amount is what `base` and `factor` give, less earlier entries.
entries = _sealed(
    "entries",
    _required("member", Integer),
    _required("type", SmallInteger),
    _required("year", SmallInteger),
    _required("step", SmallInteger),
    _required("amount", BigInteger),
    Column("base", BigInteger),
    Column("factor", BigInteger),
    Column("cause", String),
)

# How a year's pot was shared. The latest run for a scheme, year and pool holds.
pools = _sealed(
    "pools",
    _required("scheme", String),
    _required("year", SmallInteger),
    _required("pool", String),
    Column("cohort", Integer),
    _required("pot", BigInteger),
    _required("total_weight", BigInteger),
    Column("last_remainder", BigInteger),
    Column("last_member_id", String),
)

issued_statements = _sealed(
    "issued_statements",
    _required("member", Integer),
    _required("year", SmallInteger),
    _required("format", String),
    _required("edition", SmallInteger),
    _required("content_sha256", String),
    _required("look_sha256", String),
    _required("file_sha256", String),
    _required("path", String),
    Column("dated", Date),  # the day of the edition's first issue; empty for an edition of format 1
)

# A month's payroll, with its control totals. `rules` is a row of that table.
payroll_months = _sealed(
    "payroll_months",
    _required("year", SmallInteger),
    _required("month", SmallInteger),
    _required("rules", BigInteger),
    _required("totals", String),
)

# What was instructed. `member` is the id that the list gave, whatever is merged later.
payroll_lines = _sealed(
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

# What a payroll found to be due for a year's earlier months, less what was known before.
# An empty `year` stands for the months before the first payroll, which are never paid.
payroll_revisions = _sealed(
    "payroll_revisions",
    _required("member", Integer),
    _required("scheme", String),
    Column("year", SmallInteger),
    _required("amount", BigInteger),
    _required("cause", String),
)

# Added to what the payroll owes a member.
payroll_settlements = _sealed(
    "payroll_settlements",
    _required("member", Integer),
    _required("scheme", String),
    _required("amount", BigInteger),
    _required("reason", String),
)

# Payrolls and settlements that were taken back.
payroll_undone = _sealed(
    "payroll_undone",
    _required("undone_run", Integer),
)
