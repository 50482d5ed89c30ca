"""Reading a fund's rules from its folder."""

import codecs
import re
import tomllib
import unicodedata
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from loaders.checks.table import refuse_wrong_levels
from loaders.reader import read_table
from loaders.reader.batch import UNREAD_COLUMNS
from loaders.reader.decoding import from_windows_1252
from loaders.reader.formats import Opener, open_grid
from loaders.reader.header import UnknownColumn
from loaders.reader.limits import checked_size
from loaders.reader.sources import declared_for
from loaders.reader.vocabulary import COLUMN_NAMES, folded
from loaders.report import quoted
from loaders.rules.booleans import check_booleans
from loaders.rules.cut_short import check_last_figure
from loaders.rules.published.life_tables import life_table_grid
from loaders.rules.published.pages import NoTable
from loaders.rules.published.series import series_grid
from regimes.catalogue import REGIMES
from regimes.engine.life_table import LIFE_TABLE
from regimes.rules import RULES_FILE, Rules
from schema.columns import TableSpec, TextRow
from schema.errors import Refused
from schema.process.files import sha256_of
from schema.settings.base import checked
from schema.settings.fund import FundSettings

_DEEPEST = 20
_SLIPS = {
    "[\xa0\u202f]": "The line has a no-break space: type its spaces again.",
    "= *[“”‘’„«]": 'The line has curly quotes: use straight ones (").',
    r'"[^"]*\\': "Write a path with / in place of \\.",
    r"= *[0-9]+,[0-9]": "Write a number with a decimal point.",
}


def read_toml(folder: Path) -> dict[str, Any]:
    path = folder / RULES_FILE
    try:
        text = _decoded(path.read_bytes())
        given = tomllib.loads(text, parse_float=Decimal)
        _limit_depth(given, _DEEPEST)
        return given
    except (FileNotFoundError, NotADirectoryError):
        raise Refused(
            f"There is no {RULES_FILE} in {folder}. Name the fund's folder with --fund, "
            "or make one with `pensionbook init`."
        ) from None
    except UnicodeError:
        raise Refused(f"Cannot tell the encoding of {path}. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise Refused(f"Cannot read {path}: {error}. {_remedy(text, str(error))}") from None
    except RecursionError:
        raise Refused(
            f"Cannot read {path}: its lists or tables are nested more than {_DEEPEST} deep, which "
            "is the limit. Correct it."
        ) from None
    except (OSError, ValueError) as error:
        raise Refused(f"Cannot read {path}: {error}. Correct it.") from None


def _limit_depth(value: object, depth: int) -> None:
    if depth < 0:
        raise RecursionError
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            _limit_depth(inner, depth - 1)


def _remedy(text: str, error: str) -> str:
    """Point out a character that an editor hides or puts in by itself, such as a curly quote."""
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    remedies = (remedy for marks, remedy in _SLIPS.items() if re.search(marks, line))
    return next(remedies, "Correct it.")


def _decoded(saved: bytes) -> str:
    """The text as Notepad saves it: UTF-8 with or without a mark, UTF-16, or Windows-1252."""
    wide = saved.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = saved.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = from_windows_1252(saved)
    return unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n")


def read_settings(folder: Path) -> FundSettings:
    """fund.toml alone, for work that needs no series."""
    return checked(FundSettings, read_toml(folder), RULES_FILE)


def read_rules(folder: Path, given: dict[str, Any] | None = None) -> Rules:
    """The rules as the folder has them, or with `given` in place of its fund.toml."""
    given = read_toml(folder) if given is None else given
    settings = checked(FundSettings, given, RULES_FILE)
    refuse_wrong_levels(settings.controls)
    notices: list[str] = []

    def source(file: str, spec: TableSpec) -> list[TextRow]:
        table = _small_table(folder / file, spec, settings)
        notices.extend(table.notices)
        if spec.closed:  # The others end at the oldest age, where any figure is likely.
            notices.extend(check_last_figure(folder / file, spec, table.rows))
        return table.rows

    rules = Rules(given, source)
    rules.reading_notices = notices + check_booleans(folder, rules)
    return rules


def read_small_table(path: Path, spec: TableSpec, settings: FundSettings) -> list[TextRow]:
    """A table of parameters. One unreadable row refuses all of it."""
    return _small_table(path, spec, settings).rows


class _Table(NamedTuple):
    rows: list[TextRow]
    notices: list[str]


_TABLES_KEPT = 32
_parsed: dict[tuple[Path, str, str], _Table] = {}


def _small_table(path: Path, spec: TableSpec, settings: FundSettings) -> _Table:
    """Every step of a program reads the rules, so a table is parsed again only if it differs."""
    if not path.is_file():
        raise Refused(f"{RULES_FILE} names {path}, which is not there. Add it or correct the name.")
    checked_size(path)
    key = path, sha256_of(path), repr((spec, settings.input, settings.sources, settings.currency))
    if (table := _parsed.get(key)) is None:
        if len(_parsed) >= _TABLES_KEPT:
            _parsed.clear()
        table = _parsed[key] = _in_any_layout(path, spec, settings)
    return _Table([dict(row) for row in table.rows], list(table.notices))


def _in_any_layout(path: Path, spec: TableSpec, settings: FundSettings) -> _Table:
    """A file that is no plain table is tried in the layouts of statistical offices."""
    is_life_table = spec is LIFE_TABLE
    try:
        table = _read(path, spec, settings, open_grid)
    except Refused as refusal:
        try:
            return _read(path, spec, settings, life_table_grid if is_life_table else series_grid)
        except NoTable:
            raise refusal from None
    if is_life_table and not _is_one_life_table(table.rows):
        with suppress(NoTable):
            return _read(path, spec, settings, life_table_grid)
    return table


def _is_one_life_table(rows: list[TextRow]) -> bool:
    """False if the sexes stand side by side (no qx or ex is found) or below each other."""
    has_figures = any("qx" in row or "ex" in row for row in rows)
    return has_figures and len({(row["year"], row["age"]) for row in rows}) == len(rows)


def _read(path: Path, spec: TableSpec, settings: FundSettings, opener: Opener) -> _Table:
    rows: list[TextRow] = []
    declared = declared_for(path, settings, spec.name)
    try:
        reading = read_table(path, spec, settings.input, declared, settings.currency, opener)
    except UnknownColumn as unknown:
        if spec.name != "series" or not (regimes := _regimes_with(unknown.heading)):
            raise
        raise Refused(
            f"{path.name}: the column '{unknown.heading}' belongs to another regime "
            f"({', '.join(regimes)}) than that of a scheme which reads this file. Remove it, give "
            f"each scheme a series of its own, or correct `regime` in {RULES_FILE}."
        ) from None
    for batch in reading.batches:
        if not batch.faults.is_empty():
            raise Refused(f"{quoted(path.name, batch.faults.row(0, named=True))}. Correct it.")
        for row in batch.rows.cast(pl.String).iter_rows(named=True):
            rows.append({name: text for name, text in row.items() if text is not None})
    # A life table's other columns, such as lx and dx, are expected.
    return _Table(rows, [each for each in reading.notices if UNREAD_COLUMNS not in each])


def _regimes_with(heading: str) -> list[str]:
    return [
        name
        for name, regime in REGIMES.items()
        for column in regime.series_columns
        if folded(heading) in (folded(column.name), *COLUMN_NAMES.get(column.name, ()))
    ]
