"""Which stored rows belong to files that have been undone, or to lines that were taken back."""

from schema.store.reader import Store

UNDONE_FILES = "(select file from undone_files)"
UNDONE_LINES = f"(select file, line from resubmitted_lines where origin in {UNDONE_FILES})"
"""A mended row goes when the file goes that it first came in."""
TAKING_BACK = -1
"""The `line` of a row of `resubmitted_lines` that takes back the stored line which it names."""
TAKEN_BACK_BY = f"""(
    select split_part(held_id[2:], '.', 1)::bigint as id, origin as file, file as taken_by
    from resubmitted_lines where line = {TAKING_BACK})"""
TAKEN_BACK = f"(select (id, file) from {TAKEN_BACK_BY} where taken_by not in {UNDONE_FILES})"


def not_undone(store: Store, table: str, where: str = "true") -> str:
    """SQL for the rows of `table`, which has `file` and `line`, less those that are undone."""
    rows = f"(from {table} where {where})"
    if not store.is_filled("undone_files", "file"):
        return rows
    left = f"anti join {UNDONE_LINES} using (file, line) where file not in {UNDONE_FILES}"
    return f"(from {rows} {left})"
