"""Reading a file without a fund, which takes milliseconds."""

from dataclasses import dataclass

import polars as pl
import xlsxwriter

from loaders.kinds.earnings import EARNINGS
from loaders.reader import FAULTS, read_table
from schema.settings.reading import FileOptions, ReadOptions

HEADER = "member_id,year,earnings\n"


@dataclass
class Read:
    rows: pl.DataFrame
    faults: pl.DataFrame
    notices: list

    def __getitem__(self, name):
        return self.rows[name].to_list()

    @property
    def values(self):
        assert self.faults.rows() == []
        return self.rows.drop("line").rows()

    @property
    def held(self):
        return dict(self.faults.select("line", "cause").rows())


def read(path, content=None, spec=EARNINGS, habits=None, **declared):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    reading = read_table(path, spec, ReadOptions(**habits or {}), FileOptions(**declared))
    batches = list(reading.batches)
    rows = pl.concat([batch.rows for batch in batches] or [pl.DataFrame()], how="diagonal")
    faults = pl.concat([FAULTS.to_frame(), *(batch.faults for batch in batches)])
    return Read(rows, faults, reading.notices)


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for index, value in enumerate(row):
                    if isinstance(value, str) and value.startswith("#"):
                        sheet.write_formula(number, index, "=NA()", None, value)
                    else:
                        sheet.write(number, index, value)
    return path
