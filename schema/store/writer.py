"""A run: one transaction that appends rows, seals them, and extends the chain of hashes."""

import json
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from schema.process.endings import note_stored
from schema.process.interrupts import uninterrupted
from schema.process.invocation import invocation
from schema.settings.resources import ResourceSettings
from schema.store import formats
from schema.store.connection import STORE_NAME, connected
from schema.store.locks import sole_writer
from schema.store.reader import ROW_GROUP, Store
from schema.store.seals import BLOCK_ROWS, Seal, run_hash, seal_of
from schema.store.side_files import private_log, write_ahead_log
from schema.version import __version__

__all__ = ["Run", "write_ahead_log", "writing"]


class Run(Store):
    def __init__(
        self, connection: DuckDBPyConnection, resources: ResourceSettings, command: str
    ) -> None:
        super().__init__(connection, resources)
        self.command = command
        self.number = self.state.run + 1
        self.totals: dict[str, Any] = {}
        """Control totals, kept with the run for the audit."""
        self.changes_files = False
        """Set it to keep a run that stores no row, because it changes the fund's rule files."""
        self.override: str | None = None
        """The stop that a person has overridden with this run, and their reason."""
        self._before = self.state
        self._started_at = datetime.now(UTC).isoformat(timespec="seconds")
        self._seals: list[Seal] = []
        self._last_ids: dict[str, int] = {}

    def last_id(self, table: str) -> int:
        if table not in self._last_ids:
            self._last_ids[table] = super().last_id(table)
        return self._last_ids[table]

    def append(self, table: str, rows: pl.DataFrame) -> int:
        """Append the columns of `rows` that `table` has, and give the first new row's id."""
        first_id = self.last_id(table) + 1
        if rows.is_empty():
            return first_id
        numbered = rows.with_columns(
            id=pl.int_range(first_id, first_id + rows.height, eager=True),
            run=pl.lit(self.number, pl.Int32),
        )
        filled = numbered.select(
            pl.col(name).cast(kind)
            for name, kind in self.schema(table).items()
            if name in numbered.columns and numbered[name].null_count() < rows.height
        ).rechunk()  # DuckDB would store each small chunk apart, and then copy them together.
        blocks = list(filled.iter_slices(BLOCK_ROWS))
        with ThreadPoolExecutor(1) as beside:
            seals = beside.map(partial(seal_of, table), blocks)
            self._consume(f"insert into {table} by name from stream", filled)
            self._seals += seals
        self._last_ids[table] += rows.height
        self._filled |= {(table, column): True for column in filled.columns}
        return first_id

    @contextmanager
    def appending(self, table: str) -> Iterator[Callable[[pl.DataFrame], None]]:
        """Gives an `append` for many frames, whose rows may not show until the block ends.

        It stores whole row groups, two at a time. DuckDB would write partly filled ones twice, and
        a single one on one core.
        """
        waiting: list[pl.DataFrame] = []

        def append(rows: pl.DataFrame) -> None:
            rows = pl.concat([*waiting, rows], how="diagonal_relaxed")
            whole = rows.height - rows.height % (2 * ROW_GROUP)
            self.append(table, rows[:whole])
            waiting[:] = [rows[whole:]]

        yield append
        for rows in waiting:
            self.append(table, rows)

    def intern(self, table: str, values: pl.DataFrame) -> pl.Series:
        """The id in `table` of each row of `values`, appending those that it lacks."""
        columns = values.columns
        wanted = values.cast({name: self.schema(table)[name] for name in columns})
        known = self.frame(f"select id, {', '.join(columns)} from {table}")
        new = wanted.join(known, columns, "anti", nulls_equal=True, maintain_order="left")
        new = new.unique(maintain_order=True)
        first_id = self.append(table, new)
        numbered = new.select(pl.int_range(first_id, first_id + new.height).alias("id"), pl.all())
        # Release 1.2 could store one set of rules twice.
        every = pl.concat([known.sort("id").unique(columns, keep="first"), numbered])
        return wanted.join(every, columns, "left", nulls_equal=True, maintain_order="left")["id"]

    def advance(self, **changes: Any) -> None:
        """Set the option, closed year or rules that this run will record."""
        self.state = replace(self.state, **changes)

    @property
    def changed_anything(self) -> bool:
        return bool(self._seals) or self.state != self._before or self.changes_files

    def commit(self) -> None:
        record = {
            "run": self.number,
            "command": self.command,
            "started_at": self._started_at,
            "version": __version__,
            "option": self.state.option,
            "closed_year": self.state.closed_year,
            "rules": self.state.rules,
            "facts_posted_to_run": self.state.facts_posted_to_run,
            "totals": json.dumps(self.totals, sort_keys=True),
            "override": self.override,
            **invocation(),
        }
        record["hash"] = run_hash(self._before.hash, record, self._seals)
        if self._seals:
            seals = pl.DataFrame(self._seals, list(Seal._fields), orient="row")
            self._consume(f"insert into seals select {self.number:d}, * from stream", seals)
        self._consume("insert into runs by name from stream", pl.DataFrame([record]))
        self._connection.commit()


@contextmanager
def writing(
    folder: Path,
    command: str,
    resources: ResourceSettings | None = None,
    *,
    wait: bool = False,
    dry_run: bool = False,
) -> Iterator[Run]:
    """A run that commits when the block ends, unless it failed, is dry, or changed nothing."""
    resources = resources or ResourceSettings()
    path = folder / STORE_NAME
    with (
        sole_writer(folder, wait, resources.wait_seconds),
        ExitStack() as after_closing,
        _writable(path, resources, wait) as connection,
    ):
        connection.begin()
        run = Run(connection, resources, command)
        yield run
        if run.changed_anything and not dry_run:
            # A signal would leave it in doubt whether the run is stored.
            after_closing.enter_context(uninterrupted())
            with private_log(path if path.exists() else _draft_of(path)):
                run.commit()
            # A first run is stored only once its store has taken its name.
            after_closing.callback(lambda: note_stored(run.number) if path.exists() else None)
        else:
            connection.rollback()


@contextmanager
def _writable(
    path: Path, resources: ResourceSettings | None, wait: bool
) -> Iterator[DuckDBPyConnection]:
    if not path.exists():
        with _new_store(path, resources) as connection:
            yield connection
        return
    with connected(path, wait=wait, resources=resources) as connection:
        if formats.format_of(connection, path) == formats.FORMAT:
            yield connection
            return
    formats.migrate(path, wait)
    with _writable(path, resources, wait) as connection:
        yield connection


@contextmanager
def _new_store(path: Path, resources: ResourceSettings | None) -> Iterator[DuckDBPyConnection]:
    """Built under another name, so that a first run that fails leaves no store."""
    draft = _draft_of(path)

    def discard() -> None:
        for leftover in (draft, write_ahead_log(draft), write_ahead_log(path)):
            leftover.unlink(missing_ok=True)

    discard()
    try:
        with connected(draft, resources=resources) as connection:
            draft.chmod(0o600)
            with private_log(draft):
                formats.create(connection)
            yield connection
            committed = connection.execute("from runs").fetchone()
            connection.checkpoint()
        if committed:
            draft.replace(path)
    finally:
        discard()


def _draft_of(store: Path) -> Path:
    return store.with_name("new-" + store.name)
