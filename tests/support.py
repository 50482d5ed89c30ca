"""Helpers for building funds and calling the command line."""

import contextlib
import csv
import hashlib
import io
import shutil
import signal
import sys
from dataclasses import dataclass
from pathlib import Path

from pensionbook import Fund
from pensionbook.cli import main
from schema.errors import Unforeseen

SMALL = Path(__file__).parent / "cases" / "small"
OPTIONS = ["progressive", "pure", "combined", "mixed"]
COMMAND = [sys.executable, "-m", "pensionbook"]


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


def cli(*arguments):
    """Run the command line in this process. A crash fails the test: it is no refusal."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    status = 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code or 0
            if isinstance(crash := stop.__cause__, Unforeseen):
                details = crash.details.read_text(encoding="utf-8") if crash.details else ""
                raise AssertionError(f"{crash}\n{details}") from None
            if status == 128 + signal.SIGINT:
                raise KeyboardInterrupt from None  # Somebody wants the tests to stop.
    return Outcome(status, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def small_fund(folder, regime="account"):
    """The small case's folder, with nothing loaded."""
    shutil.copytree(SMALL, folder, ignore=shutil.ignore_patterns("expected"), dirs_exist_ok=True)
    edit(folder / "fund.toml", '"account"', f'"{regime}"')
    return Fund(folder)


def load_folder(fund, name):
    for table in ("members", "earnings", "rights", "events"):
        if (file := fund.path / name / f"{table}.csv").exists():
            assert fund.load(table, file).held == 0
    return fund


def load_text(fund, table, text, **options):
    file = fund.path / f"{table}-{hashlib.sha256(text.encode()).hexdigest()[:8]}.csv"
    file.write_text(text, encoding="utf-8")
    return fund.load(table, file, **options)


def expected_balances(name, regime, option):
    with (SMALL / "expected" / f"{name}.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [row for row in rows if (row.pop("regime"), row.pop("option")) == (regime, option)]


def exported_balances(fund, years=range(2019, 2025)):
    return [
        row
        for year in years
        for row in cli("export", "balances", "--year", year, "--fund", fund.path).rows
    ]


def snapshot(folder):
    """Every file's bytes, to show that nothing changed."""
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
