"""Any table reads back the same, and no bytes give a traceback or lose a row."""

import csv
import gzip
import io
import json
import random
from contextlib import suppress
from datetime import date

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reports.table_files import write_table
from schema.columns import Column, TableSpec
from schema.errors import Refused
from schema.money import as_decimal
from tests.loaders.reading import HEADER, read, workbook

pytestmark = pytest.mark.slow

SPEC = TableSpec(
    "table",
    (
        Column("member_id", required=True),
        Column("birth_date", "date", required=True),
        Column("earnings", "money", required=True),
        Column("name"),
    ),
)
NAMES = [column.name for column in SPEC.columns]

texts = st.text("aZ07 éëü€,;|\t\n\"'=+-@<>/_", max_size=12).map(lambda text: text.strip() or None)
tables = st.lists(
    st.tuples(
        st.text("017E", min_size=1, max_size=5),
        st.dates(date(1930, 1, 1), date(2030, 1, 1)),
        st.integers(-(10**11), 10**11),
        texts,
    ),
    min_size=1,
    max_size=25,
)
DATES = {"%Y-%m-%d": None, "%d/%m/%Y": "day-first", "%m-%d-%Y": "month-first", "%Y%m%d": None}


def spelt(cents, point, thousands, unit):
    text = f"{abs(cents) // 100:,}".replace(",", thousands) + f"{point}{abs(cents) % 100:02}"
    return f"{'-' if cents < 0 else ''}{text}{unit}"


@settings(max_examples=80)
@given(
    table=tables,
    separator=st.sampled_from(",;\t|"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")]),
    unit=st.sampled_from(["", " €"]),
    dates=st.sampled_from(list(DATES)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    packed=st.booleans(),
)
def test_any_table_in_any_convention(
    file, small_blocks, table, separator, ending, quoting, marks, unit, dates, encoding, packed
):
    table = [(*row[:3], (row[3] and row[3].lstrip("' \t\n")) or None) for row in table]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n", quoting=quoting).writerows(
        [NAMES, *((a, f"{b:{dates}}", spelt(c, *marks, unit), d) for a, b, c, d in table)]
    )
    content = text.getvalue().replace("\n", ending).encode(encoding)
    habits = {"date_order": DATES[dates], "encoding": "cp1252"}
    assert read(file, gzip.compress(content) if packed else content, SPEC, habits).values == table


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
@settings(max_examples=25)
@given(table=tables)
def test_what_is_written_reads_back(file, suffix, table):
    frame = pl.DataFrame(table, NAMES, schema_overrides={"name": pl.String}, orient="row")
    frame = frame.with_columns(as_decimal(pl.col("earnings")))
    write_table([frame.head(2), frame.slice(2)], file.with_suffix(suffix))
    assert read(file.with_suffix(suffix), None, SPEC).values == table


@settings(max_examples=120)
@given(
    lines=st.lists(
        st.one_of(
            st.binary(max_size=12),
            st.text('12,." x\0€-', max_size=14).map(str.encode),
            st.just(b"1,2020,5.00"),
        ),
        max_size=30,
    )
)
def test_every_line_is_read_held_or_blank(file, small_blocks, lines):
    body = b"\n".join(lines) + b"\n7,2020,5.00\n"
    found = read(file, HEADER.encode() + body, decimal_mark="point", encoding="latin-1")
    starts = sorted([*found["line"], *found.held])
    assert len(set(starts)) == found.rows.height + found.faults.height
    written = dict(enumerate(body.splitlines(), start=2))
    for number, line in written.items():
        opened = written[max((start for start in starts if start <= number), default=number)]
        if line == b"1,2020,5.00" and opened.count(b'"') % 2 == 0:
            assert number in found["line"]
        elif any(byte in b"12x" for byte in line) and not line.startswith(b"# "):
            assert number in starts or b'"' in opened
    assert found.rows.row(-1) == (len(written) + 1, "7", 2020, 500)


def samples(file):
    rows = [{"member_id": f"M{n}", "year": 2000 + n, "earnings": n + 0.25} for n in range(9)]
    frame = pl.DataFrame(rows)
    frame.write_parquet(file)
    yield file.read_bytes()
    yield workbook(file, data=[frame.columns, *frame.rows()]).read_bytes()
    yield "\n".join(map(json.dumps, rows)).encode()
    yield json.dumps(rows).encode()
    yield gzip.compress(frame.write_csv().encode(), mtime=0)
    yield frame.write_csv().encode("utf-16")
    yield frame.write_csv().encode()


def test_damaged_files_are_read_or_refused(file):
    chance, outcomes = random.Random(1), set()
    for sample in list(samples(file)):
        for _ in range(40):
            damaged = bytearray(sample)
            for _ in range(chance.randint(1, 3)):
                start = chance.randrange(len(damaged))
                damaged[start : start + chance.choice([1, 1, 9])] = chance.randbytes(1)
            outcome = "refused"
            with suppress(Refused):
                outcome = (
                    "held"
                    if read(file, damaged[: chance.choice([None, None, -9])]).held
                    else "read"
                )
            outcomes.add(outcome)
    assert outcomes == {"refused", "held", "read"}
