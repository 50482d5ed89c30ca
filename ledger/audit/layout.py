"""Checking that the store has the tables and columns that its format declares.

The other checks rely on this. A dropped table has no rows that could fail their seals, and DuckDB
finds a column "ID" under the name `id`, where Polars does not.
"""

from collections.abc import Iterator
from functools import cache

from schema.settings.resources import ResourceSettings
from schema.store import formats
from schema.store.connection import connected
from schema.store.reader import Store

Layout = dict[str, dict[str, str]]
"""The type of each column, by table and column."""

_OWN = "database_name = current_database() and schema_name = 'main'"


def wrong_layout(store: Store) -> Iterator[str]:
    """Further tables and views are left alone: an analyst's view must not prevent a restore."""
    found = _layout(store)
    views = store.frame(f"select view_name from duckdb_views() where {_OWN}")["view_name"]
    for table, declared in sorted(_declared().items()):
        if table not in found:
            yield f"The table {table} is missing."
        elif table in views:
            yield f"The table {table} was replaced by a view."
        else:
            yield from _wrong_columns(table, declared, found[table])


def _wrong_columns(table: str, declared: dict[str, str], found: dict[str, str]) -> Iterator[str]:
    for column in declared | found:
        if column not in found:
            yield f"The column {table}.{column} is missing."
        elif column not in declared:
            yield f"The column {table}.{column} was added outside any run."
        elif found[column] != declared[column]:
            yield f"The column {table}.{column} is {found[column]}, and not {declared[column]}."


@cache
def _declared() -> Layout:
    """The layout of a new store. Making one imports SQLAlchemy, so it waits for its first use."""
    with connected(None) as connection:
        formats.create(connection)
        return _layout(Store(connection, ResourceSettings()))


def _layout(store: Store) -> Layout:
    """Alembic's own table is left out: a migration makes it differently, and it has no records."""
    layout: Layout = {}
    for table, column, kind in store.rows(
        f"""select table_name, column_name, concat(
                data_type, if(is_nullable, '', ' NOT NULL'), ' DEFAULT ' || column_default)
            from duckdb_columns() where {_OWN} and not internal and table_name <> 'alembic_version'
            order by column_index"""
    ):
        layout.setdefault(table, {})[column] = kind
    return layout
