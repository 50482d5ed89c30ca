"""Which stored rows belong to files that have been undone."""

from schema.store.reader import Store

UNDONE_FILES = "(select file from undone_files)"
UNDONE_LINES = f"(select file, line from resubmitted_lines where origin in {UNDONE_FILES})"
"""A mended row goes when the file goes that it first came in."""


def not_undone(store: Store, table: str, where: str = "true") -> str:
    """SQL for the rows of `table`, which has `file` and `line`, less those that are undone."""
    rows = f"(from {table} where {where})"
    if not store.is_filled("undone_files", "file"):
        return rows
    left = f"anti join {UNDONE_LINES} using (file, line) where file not in {UNDONE_FILES}"
    return f"(from {rows} {left})"
