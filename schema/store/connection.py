"""Connections to a store's file, with DuckDB's failures turned into messages."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from schema.errors import Refused, StorageFailure
from schema.settings.resources import ResourceSettings
from schema.store.locks import busy, patiently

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

    def connect() -> DuckDBPyConnection:
        with failures_explained(path):
            return duckdb.connect(path.resolve() if path else ":memory:", read_only, CONFIG)

    resources = resources or ResourceSettings()
    with failures_explained(path), patiently(connect, wait, resources.wait_seconds) as connection:
        _configure(connection, resources)
        yield connection


def _configure(connection: DuckDBPyConnection, resources: ResourceSettings) -> None:
    run = connection.execute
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
    except duckdb.Error as error:
        reason = str(error).splitlines()[0]
        if path and any(sign in reason for sign in _SIGNS_OF_USE):
            raise busy(path.parent) from None
        if isinstance(error, duckdb.OutOfMemoryException):
            raise StorageFailure("Out of memory. Raise resources.memory_gb in fund.toml.") from None
        if not isinstance(error, _STORAGE_FAILURES):
            raise
        raise StorageFailure(
            f"Cannot use {path} ({reason}). If the disk is full, free some space and run the "
            "command again: no run is ever stored in part. If the file is damaged, use "
            "`pensionbook restore`."
        ) from None


_SIGNS_OF_USE = ("Could not set lock", "different configuration", "used by another process")
_STORAGE_FAILURES = (
    duckdb.IOException,
    duckdb.FatalException,
    duckdb.TransactionException,
    duckdb.SerializationException,
    duckdb.CatalogException,
)
