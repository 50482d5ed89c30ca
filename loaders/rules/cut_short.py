"""Whether a table of parameters breaks off within its last figure, as a failed copy does.

Such a file lacks its last line end. So do many that were typed, so the figure must look cut too.
"""

import re
from decimal import Decimal
from pathlib import Path

from loaders.reader.formats import is_workbook
from schema.columns import TableSpec, TextRow
from schema.errors import Refused

_ROWS_COMPARED = 3
_LONGEST_FIGURE = 100


def check_last_figure(path: Path, spec: TableSpec, rows: list[TextRow]) -> list[str]:
    """Refuse a figure that has lost a whole digit. One that may have lost decimals is a notice."""
    name = _last_column(path, spec, rows[-1]) if rows else None
    above = [row[name] for row in rows[-_ROWS_COMPARED - 1 : -1] if name and name in row]
    above = [text for text in above if text[-1].isdigit()]
    if not name or not above or any(len(text) <= len(rows[-1][name]) for text in above):
        return []
    last = rows[-1][name]
    message = (
        f"{path.name}, line {rows[-1]['line']}, {name}: the file ends in '{last}', which may be "
        f"cut short, as the figure before is {above[-1]}. Complete it, or end the line if it is "
        "whole."
    )
    if last.isdigit() and "/" not in above[-1] and 0 < 5 * Decimal(last) < Decimal(above[-1]):
        raise Refused(message)
    return [message]


def _last_column(path: Path, spec: TableSpec, row: TextRow) -> str | None:
    """The column of the figure that is the very end of the file, however that writes it."""
    if is_workbook(path):
        return None
    # Without its zero bytes, a figure in UTF-16 reads as in any other encoding.
    end = path.read_bytes()[-_LONGEST_FIGURE:].replace(b"\0", b"").decode("latin-1")
    names = (each.name for each in spec.columns if each.type == "decimal" and each.name in row)
    for name in sorted(names, key=lambda name: -len(row[name])):
        digits = r"[.,' /]?".join(re.findall("[0-9]", row[name]))
        if digits and re.search(rf"[\s,;|€$£-]{digits}\Z", end):
            return name
    return None
