"""What went out for each month. After a restore, this tells a paid month from a new one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import IO

import polars as pl

from payroll.record import listed, recorded_months
from pipelines.lists import FOLDER, has_note
from pipelines.lists.unwritten import unwritten
from schema.errors import Refused
from schema.months import Month
from schema.process.files import written_whole
from schema.store.reader import Store

_LINE = ["member_id", "scheme"]
_UNKNOWN = "unknown-up-to"


def keep(folder: Path, store: Store, month: str, run: int, lines: pl.DataFrame) -> None:
    """The run goes by its hash, since a restore frees its number for another."""
    metadata = {"run_hash": _hash_of(store, run)}
    with written_whole(_file(folder, month), durable=True) as scratch, scratch.open("wb") as file:
        lines.select(*_LINE, "amount").write_parquet(file, metadata=metadata)


def is_kept(folder: Path, store: Store, month: str, run: int) -> bool:
    """Whether the list of this very run has gone out, or was about to."""
    return _kept_hash(folder, month) == _hash_of(store, run)


def paid_before(folder: Path, store: Store, month: str) -> pl.DataFrame | None:
    """The amounts that went out for `month`, if they came from a run that the store has lost."""
    if not _is_lost(folder, store, month):
        return None
    with _opened(_file(folder, month)) as file:
        return pl.read_parquet(file)


def differences(paid: pl.DataFrame, lines: pl.DataFrame) -> pl.DataFrame:
    """member_id, scheme, paid, recorded and to_settle, where they differ. The largest come first.

    The record counts `lines` as paid, so settling `to_settle` makes it agree with what was.
    """
    to_settle = pl.col("recorded") - pl.col("paid")
    return (
        paid.rename({"amount": "paid"})
        .join(lines.select(*_LINE, recorded="amount"), _LINE, "full", coalesce=True)
        .with_columns(pl.col("paid", "recorded").fill_null(strategy="zero"))
        .with_columns(to_settle=to_settle)
        .filter(to_settle != 0)
        .sort(-to_settle.abs(), *_LINE)
    )


def before_restore(folder: Path, present: Store, hashes_kept: set[str]) -> None:
    """Take from the `present` store what only it knows.

    That is the lists of releases that kept none, and which lists were taken back or never written.
    """
    owed = unwritten(folder, present)
    standing = {str(each.month): each for each in recorded_months(present)}
    for month in sorted({*standing, *_months(folder)}):
        if _is_lost(folder, present, month):
            continue  # This is what was paid. The store has only the month done again.
        recorded = standing.get(month)
        if not recorded or (month in owed and not is_kept(folder, present, month, recorded.run)):
            _file(folder, month).unlink(missing_ok=True)
        elif _hash_of(present, recorded.run) not in hashes_kept:
            keep(folder, present, month, recorded.run, listed(present, recorded))


def before_blind_restore(folder: Path) -> None:
    """With no store to read and no list kept, any month that can be run today may be paid."""
    if not _months(folder):
        with written_whole(folder / FOLDER / _UNKNOWN, durable=True) as scratch:
            scratch.write_text(str(Month.of(date.today()).plus(1)))


def has_gone_out(folder: Path, month: str) -> bool:
    """A clerk who may not look into the notes is told that it has, which is the safer."""
    notes = folder / FOLDER
    return has_note(_file(folder, month)) or (notes.is_dir() and not os.access(notes, os.X_OK))


def may_be_paid(folder: Path, month: str) -> bool:
    file = folder / FOLDER / _UNKNOWN
    return has_note(file) and month <= file.read_text()


def _is_lost(folder: Path, store: Store, month: str) -> bool:
    run_hash = _kept_hash(folder, month)
    return run_hash is not None and not store.value("select 1 from runs where hash = ?", run_hash)


def _kept_hash(folder: Path, month: str) -> str | None:
    if not has_note(_file(folder, month)):
        return None
    with _opened(_file(folder, month)) as file:
        return pl.read_parquet_metadata(file)["run_hash"]


def _hash_of(store: Store, run: int) -> str:
    return str(store.value("select hash from runs where run = ?", run))


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    try:
        with path.open("rb") as file:
            yield file
    except (OSError, KeyError, pl.exceptions.PolarsError):
        raise Refused(
            f"Cannot read {path}, which says what was paid for {path.stem}. Check its "
            "permissions. If it is damaged, delete it, and see for yourself that the month is "
            "not paid twice."
        ) from None


def _months(folder: Path) -> list[str]:
    return [file.stem for file in (folder / FOLDER).glob("*.sent")]


def _file(folder: Path, month: str) -> Path:
    return folder / FOLDER / f"{month}.sent"
