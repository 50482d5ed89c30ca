"""The one reader of users' tables: a file in, typed rows and faulty rows out.

A format gives a `grid` of text. `header` tells its columns, `conventions` decides how it writes
numbers and dates, and `values` types the cells. `table` joins these steps.
"""

from loaders.reader.batch import FAULTS, Batch, Reading
from loaders.reader.table import has_table, read_table

__all__ = ["FAULTS", "Batch", "Reading", "has_table", "read_table"]
