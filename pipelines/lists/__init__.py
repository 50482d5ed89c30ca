"""The payroll's lists on their way to the paying department.

The store knows that a month was instructed, but not whether its list went out, and a restore makes
it forget both. So the fund's `.lists/` keeps that, and no backup holds it.
"""

import os
from pathlib import Path

FOLDER = ".lists"


def has_note(file: Path) -> bool:
    """Unlike `Path.is_file`, this does not fail for a clerk who may read only the store."""
    return os.path.isfile(file)  # noqa: PTH113
