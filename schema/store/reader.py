"""Reading the store, now or as it stood after a run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from schema.errors import Refused
from schema.partitions import Partition, ranges
from schema.settings.resources import ResourceSettings
from schema.settings.transition import Option
from schema.store import formats
from schema.store.connection import STORE_NAME, connected
from schema.store.locks import briefly

ROW_GROUP = 122_880


@dataclass(frozen=True)
class State:
    """Where the books stand after a run."""

    run: int = 0
    option: Option | None = None
    closed_year: int | None = None
    rules: int | None = None
    facts_posted_to_run: int = 0
    hash: str = ""


class Store:
    def __init__(self, connection: DuckDBPyConnection, resources: ResourceSettings) -> None:
        self.resources = resources
        self._connection = connection
        self._filled: dict[tuple[str, str], bool] = {}
        self._schemas: dict[str, pl.Schema] = {}

    def _consume(self, sql: str, frame: pl.DataFrame) -> None:
        """Run a statement that reads `frame` once, under the name `stream`."""
        # DuckDB gives each Arrow batch to one thread, so a single batch would use one core.
        slices = frame.iter_slices(ROW_GROUP) if frame.height else [frame]
        batches = pl.concat(each.to_struct() for each in slices)
        self._connection.register("stream", batches.__arrow_c_stream__())
        self._connection.execute(sql)
        self._connection.unregister("stream")

    @contextmanager
    def _executed(
        self, sql: str, values: Sequence[Any], frames: dict[str, pl.DataFrame]
    ) -> Iterator[DuckDBPyConnection]:
        for name, frame in frames.items():
            self._consume(f"create or replace temp table {name} as from stream", frame)
        yield self._connection.execute(sql, list(values))
        for name in frames:
            self._connection.execute(f"drop table temp.{name}")

    @contextmanager
    def twin(self) -> Iterator["Store"]:
        """A second connection, for another thread. It sees committed rows, and no `rewind`."""
        with self._connection.cursor() as connection:
            yield Store(connection, self.resources)

    def frame(self, sql: str, *values: Any, **frames: pl.DataFrame) -> pl.DataFrame:
        """A query's result. `values` fill its `?` marks, and it can name `frames` as tables."""
        with self._executed(sql, values, frames) as result:
            frame: pl.DataFrame = result.pl()
        return frame

    def rows(self, sql: str, *values: Any, **frames: pl.DataFrame) -> list[tuple[Any, ...]]:
        with self._executed(sql, values, frames) as result:
            return list(result.fetchall())

    def value(self, sql: str, *values: Any, **frames: pl.DataFrame) -> Any:
        rows = self.rows(sql, *values, **frames)
        return rows[0][0] if rows else None

    def tables(self) -> list[str]:
        return [name for (name,) in self.rows("show tables") if name != "alembic_version"]

    def schema(self, table: str) -> pl.Schema:
        if table not in self._schemas:
            self._schemas[table] = self.frame(f"from {table} limit 0").schema
        return self._schemas[table]

    def last_id(self, table: str) -> int:
        return int(self.value(f"select coalesce(max(id), 0) from {table}"))

    def is_filled(self, table: str, column: str) -> bool:
        """Whether any row has a value there. If none has, a query can skip that column."""
        if (table, column) not in self._filled:
            found = self.value(f"select 1 from {table} where {column} is not null limit 1")
            self._filled[table, column] = found is not None
        return self._filled[table, column]

    def filled_columns(self, table: str) -> list[str]:
        return [name for name in self.schema(table) if name == "id" or self.is_filled(table, name)]

    def current(self, table: str, where: str = "true") -> str:
        """SQL for the rows of `table` that meet `where`, and are not replaced or retracted."""
        rows, gone = f"(from {table} where {where})", []
        if self.is_filled(table, "replaces"):
            gone.append(f"select replaces from {table} where replaces is not null")
        if self.is_filled("retractions", "fact"):
            gone.append(f"select fact from retractions where table_name = '{table}'")
        # Written as an anti join, DuckDB may build its hash table from the whole large side.
        return f"(from {rows} where id not in ({' union all '.join(gone)}))" if gone else rows

    def in_force(self, table: str, where: str = "true") -> str:
        """SQL for the facts of `table` that count: current, not held and not withdrawn."""
        condition = _NOT_WITHDRAWN[table]
        if self.is_filled(table, "held_for"):
            condition += " and held_for is null"
        return f"(from {self.current(table, where)} where {condition})"

    def partitions(self) -> list[Partition]:
        return ranges(self.last_id("member_keys"), self.resources.members_per_partition)

    @cached_property
    def state(self) -> State:
        rows = self.rows(
            "select run, option, closed_year, rules, facts_posted_to_run, hash "
            "from runs order by run desc limit 1"
        )
        return State(*rows[0]) if rows else State()

    def refuse_unknown_run(self, run: int) -> None:
        if not 1 <= run <= self.state.run:
            raise Refused(
                f"There is no run {run}. `pensionbook export runs` lists the {self.state.run} "
                "so far."
            )

    def rewind(self, run: int) -> None:
        """Hide later runs. Temporary views take the tables' names, so no query has to know."""
        self.refuse_unknown_run(run)
        if run < self.state.run:
            database = self.value("select current_database()")
            for name in self.tables():
                source = f'"{database}".main.{name}'
                self.rows(
                    f"create or replace temp view {name} as from {source} where run <= {run:d}"
                )
            del self.state

    def rewind_to_last_posting(self) -> None:
        """Hide facts that are loaded but not yet posted."""
        self.rewind(self.state.facts_posted_to_run)


_NOT_WITHDRAWN = {
    "members": "true",
    "earnings": "(days > 0 or cents > 0)",
    "rights": "accrued_pension > 0",
    "events": "cancel is null",
    "employers": "true",
}


@contextmanager
def reading(
    folder: Path,
    resources: ResourceSettings | None = None,
    *,
    wait: bool = False,
    as_of: int | None = None,
) -> Iterator[Store]:
    """The fund's store, read-only. A fund with no store yet reads as an empty one."""
    path = folder / STORE_NAME
    with _readable(path, resources, wait) as connection:
        store = Store(connection, resources or ResourceSettings())
        if as_of is not None:
            store.rewind(as_of)
        yield store


@contextmanager
def _readable(
    path: Path, resources: ResourceSettings | None, wait: bool
) -> Iterator[DuckDBPyConnection]:
    if not path.exists():
        with connected(None, resources=resources) as connection:
            formats.create(connection)
            yield connection
        return
    with connected(path, read_only=True, wait=wait, resources=resources) as connection:
        if formats.format_of(connection, path) == formats.FORMAT:
            yield connection
            return
    briefly(lambda: formats.migrate(path, wait))  # Another reader may be migrating it just now.
    with _readable(path, resources, wait) as connection:
        yield connection
