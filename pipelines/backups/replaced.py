"""Taking from the store that a restore replaces all that must not go with it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import duckdb

from pipelines import lists
from pipelines.backups import left_behind
from pipelines.backups.rule_edits import lost_edit
from pipelines.folder import FundFolder
from pipelines.lists import sent
from schema.errors import Busy, Refused, StorageFailure
from schema.process.scratch import scratch_folder
from schema.store import formats
from schema.store.connection import STORE_NAME, connected
from schema.store.reader import Store, reading
from schema.store.writer import write_ahead_log

_SIGNS_OF_USE = (lists.FOLDER, left_behind.FILE, "archive", "out/runs")


@dataclass(frozen=True)
class Loss:
    """What one restore takes away."""

    ids: list[str] = field(default_factory=list)
    """Of the entries that it can have added to what is left behind."""
    statements: list[tuple[int, str, int]] = field(default_factory=list)
    """The year, format and number of those that leave the register."""
    store_was: Literal["read", "missing", "unreadable"] = "read"


def note_loss(fund: FundFolder, unpacked: Path, names: list[str], aside: Path) -> Loss:
    """Call it before the store is replaced, so that a restore cut short forgets nothing."""
    with reading(unpacked) as backup:
        kept = {each for (each,) in backup.rows("select hash from runs")}
    if not (fund.path / STORE_NAME).exists():
        # A folder that has lost its store is not a new one: something was done in it.
        was_used = any((fund.path / name).exists() for name in _SIGNS_OF_USE)
        sent.before_blind_restore(fund.path)
        ids = left_behind.add_unknown(fund.path, len(kept)) if was_used else []
        return Loss(ids, store_was="missing")
    try:
        with _present(fund) as present:
            hashes = present.rows("select hash from runs order by run")
            shared = sum(each in kept for (each,) in hashes)
            statements = present.rows(
                "select year, format, count(*) from issued_statements where run > ? "
                "group by all order by all",
                shared,
            )
            sent.before_restore(fund.path, present, kept)
            # If the backup goes on from the present store, its rules are the newer ones.
            is_later = shared == len(hashes) < len(kept)
            edits = [
                edit
                for name in names
                if name != STORE_NAME and not is_later
                if (edit := lost_edit(fund.path / name, unpacked / name, name, aside.name))
            ]
            return Loss(left_behind.add_lost(fund.path, present, shared, edits), statements)
    except _Unreadable:
        sent.before_blind_restore(fund.path)
        return Loss(left_behind.add_unknown(fund.path, len(kept)), store_was="unreadable")


class _Unreadable(Exception):
    pass


@contextmanager
def _present(fund: FundFolder) -> Iterator[Store]:
    """The store is kept as it is found, so one of an older format is migrated in a copy."""
    path, folder, is_open = fund.path / STORE_NAME, fund.path, False
    with scratch_folder(fund.path) as scratch:
        try:
            with connected(path, read_only=True, wait=fund.wait) as connection:
                is_older = formats.format_of(connection, path) < formats.FORMAT
            if is_older:
                for file in filter(Path.exists, (path, write_ahead_log(path))):
                    shutil.copyfile(file, scratch / file.name)
                formats.migrate(scratch / STORE_NAME, wait=False, keep_copy=False)
                folder = scratch
            with reading(folder, wait=fund.wait) as store:
                is_open = True
                yield store
        except Busy:
            raise
        # Records that were tampered with can lack rows that a run always writes.
        except (StorageFailure, duckdb.Error, LookupError, ValueError):
            raise _Unreadable from None
        except Refused:
            if is_open:
                raise
            raise _Unreadable from None
