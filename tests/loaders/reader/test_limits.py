"""A small file never takes gigabytes or minutes. One capped process reads them all."""

import gzip
import subprocess
import sys
import zipfile
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.loaders.reading import HEADER, workbook
from tests.loaders.workbooks import ods_cell, ods_file, write

ROOT = Path(__file__).parents[3]
NAMES = HEADER.strip().split(",")
WIDE = HEADER.strip() + "".join(f",c{n}" for n in range(990)) + "\n"
READ_ALL = """
import resource, sys
from pathlib import Path
from schema.errors import Refused
from tests.loaders.reading import read
for path in sorted(Path(sys.argv[1]).iterdir()):
    try:
        print(path.name, read(path).rows.height)
    except Refused as refusal:
        print(path.name, "limit" if "limit" in str(refusal) else refusal)
print("MB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
"""


def write_spreadsheets(folder):
    for name in ("far.ods", "far-under.xlsx"):
        (folder / name).write_bytes((ROOT / "tests/cases/files" / name).read_bytes())
    table = [NAMES, ["1", 2020, 5]]
    write(folder / "far.xls", "xls", [*table, *[[]] * 65_000, [None] * 255 + [1]])
    write(folder / "merged.ods", "ods", table, merged=[(1, 0, 10**9, 0)])
    many = '<table:table><table:table-row table:number-rows-repeated="{}">{}</table:table-row>'
    wide = ods_cell(1, 'table:number-columns-repeated="999"')
    ods_file(folder / "repeated.ods", many.format(10**6, wide) + "</table:table>")
    ods_file(folder / "texts.ods", many.format(10**6, ods_cell("x" * 30_000)) + "</table:table>")
    workbook(folder / "texts.xlsx", data=[NAMES, *[["x" * 32_000] * 3] * 12_000])
    with zipfile.ZipFile(folder / "nested.ods", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", "<a>" * 3_000_000)


def write_others(folder):
    (folder / "blank.csv").write_text(WIDE + "\n" * 500_000)
    (folder / "short.csv").write_text(WIDE + "x\n" * 300_000)
    (folder / "lines.gz").write_bytes(gzip.compress((HEADER + "1,2020,5\n" * 2_000_000).encode()))
    (folder / "quotes.csv").write_text(HEADER + 'a"\n' * 300_000)
    keys = ",".join(f'"c{n}":1' for n in range(990))
    (folder / "keys.jsonl").write_text("{" + keys + "}\n" + "{}\n" * 100_000)
    rows = pl.select(member_id=pl.repeat(1, 6_000_000, dtype=pl.Int8), year=True, earnings=True)
    rows.write_parquet(folder / "rows.parquet", row_group_size=6_000_000)
    long = pa.DictionaryArray.from_arrays([0] * 200_000, ["x" * 50_000])
    table = pa.table({"member_id": long, "year": [2020] * 200_000, "earnings": [1] * 200_000})
    pq.write_table(table, folder / "texts.parquet", store_schema=False)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_small_files_that_describe_huge_tables(tmp_path):
    import resource

    def capped():
        resource.setrlimit(resource.RLIMIT_DATA, (4 * 2**30,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (60,) * 2)

    write_spreadsheets(tmp_path)
    write_others(tmp_path)
    command = [sys.executable, "-c", READ_ALL, tmp_path]
    done = subprocess.run(command, cwd=ROOT, preexec_fn=capped, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    outcomes = dict(line.split(" ", 1) for line in done.stdout.splitlines())
    assert int(outcomes.pop("MB")) < 1000
    loading = dict.fromkeys(["far.ods", "far-under.xlsx", "far.xls", "merged.ods"], "1")
    expected = {path.name: "limit" for path in tmp_path.iterdir()}
    assert outcomes == expected | loading | {"blank.csv": "0"}
