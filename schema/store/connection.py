"""Connections to a store's file, with DuckDB's failures turned into messages."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from schema.errors import Refused, StorageFailure
from schema.settings.resources import ResourceSettings
from schema.store.locks import busy, in_turn
from schema.store.side_files import spill_folder

STORE_NAME = "fund.duckdb"
_DUCKDB_MB_PER_GB = 300  # The rest of the allowance is for Polars.

CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": "false",
    "storage_compatibility_version": "v1.5.0",
}


@contextmanager
def connected(
    path: Path | None,
    *,
    read_only: bool = False,
    wait: bool = False,
    resources: ResourceSettings | None = None,
) -> Iterator[DuckDBPyConnection]:
    """A connection to the file at `path`, or to an empty database in memory."""
    if path and "?" in str(path.resolve()):  # DuckDB would look for its log in another folder.
        raise Refused(f"DuckDB cannot work in {path.resolve().parent}. Rename it without the '?'.")

    resources = resources or ResourceSettings()
    with (
        failures_explained(path),
        spill_folder(path and path.resolve()) as spill,
        _connect(path, read_only, wait, resources.wait_seconds) as connection,
    ):
        try:
            _configure(connection, resources, spill)
            yield connection
        except BaseException:
            # After Ctrl-C a query goes on in DuckDB's threads, and closing would wait for its end.
            with suppress(duckdb.Error):
                connection.interrupt()
            raise


def _connect(path: Path | None, read_only: bool, wait: bool, seconds: int) -> DuckDBPyConnection:
    if path is None:
        return duckdb.connect(":memory:", read_only, CONFIG)

    def attempt() -> DuckDBPyConnection:
        with failures_explained(path):
            return duckdb.connect(path.resolve(), read_only, CONFIG)

    return in_turn(attempt, path.parent, read_only=read_only, wait=wait, seconds=seconds)


def _configure(
    connection: DuckDBPyConnection, resources: ResourceSettings, spill: Path | None
) -> None:
    run = connection.execute
    # A parameter would make DuckDB import NumPy and look for pandas.
    folder = str(spill / "spill" if spill else "").replace("'", "''")
    with suppress(duckdb.NotImplementedException):  # Another thread has spilled there already.
        run(f"set temp_directory = '{folder}'")
    run("set enable_progress_bar = false")
    # Skip run-length compression: bit-packing is as small here, and trying both slows inserts.
    run("set disabled_compression_methods = 'rle'")
    # Let DuckDB group up to 2¹⁸ keys, which covers a partition of members, without hashing.
    run("set perfect_ht_threshold = 18")
    run(f"set memory_limit = '{int(resources.memory_gb * _DUCKDB_MB_PER_GB)}MB'")
    if resources.threads:
        run(f"set threads = {resources.threads:d}")


@contextmanager
def failures_explained(path: Path | None) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        # DuckDB wraps the exception of a signal in "Query interrupted".
        if error.__cause__ and not isinstance(error.__cause__, Exception):
            raise error.__cause__ from None
        raise
    except duckdb.Error as error:
        reason = str(error).splitlines()[0]
        if path and any(sign in str(error) for sign in _SIGNS_OF_USE):
            raise busy(path.parent) from None
        if isinstance(error, duckdb.OutOfMemoryException):
            raise StorageFailure("Out of memory. Raise resources.memory_gb in fund.toml.") from None
        if not isinstance(error, _STORAGE_FAILURES):
            raise
        if "Permission denied" in reason or "Read-only file system" in reason:
            raise StorageFailure(
                f"Cannot use {path} ({reason}). Run it as a user who has that right."
            ) from None
        raise StorageFailure(
            f"Cannot use {path} ({reason}). If the disk is full, free some space and run the "
            "command again: no run is ever stored in part. If the file is damaged, use "
            "`pensionbook restore`."
        ) from None


_SIGNS_OF_USE = (
    "Could not set lock",
    # These two are about another thread of this process.
    "different configuration",
    "Unique file handle conflict",
    # Windows words the cause in the user's language. DuckDB adds a line, if it finds the holder.
    "File is already open in",
    "used by another process",
)
_STORAGE_FAILURES = (
    duckdb.IOException,
    duckdb.FatalException,
    duckdb.TransactionException,
    duckdb.SerializationException,
    duckdb.CatalogException,
)
