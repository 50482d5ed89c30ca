"""The held rows: faulty ones, kept as text, and sound facts that wait for something."""

from collections.abc import Iterator

import polars as pl

from loaders.faults import as_faults, cells_of
from loaders.kinds.base import FactKind, input_rows
from loaders.kinds.catalogue import KINDS
from loaders.reader.header import DISCARD, HELD_ID, HELD_TABLE
from regimes.rules import Rules
from schema.partitions import ranges
from schema.store.reader import Store

UNMENDED = "(from faulty_rows where id not in (select faulty_row from mended_rows))"
_ROWS_PER_PART = 250_000
_LEADING = (HELD_TABLE, "file", "line", "column", "value", "cause", "member_id")


def held_id(letter: str) -> pl.Expr:
    """A held row's name. With its file and line, it is unlikely to fit a row of another fund."""
    return pl.format(letter + "{}.{}.{}", "id", "file", "line").alias(HELD_ID)


def _waiting(store: Store, table: str) -> str:
    return f"(from {store.current(table)} where held_for is not null)"


def _faulty(table: str) -> str:
    return f"(from {UNMENDED} where table_name = '{table}')"


def _in_parts(store: Store, rows: str) -> Iterator[pl.DataFrame]:
    ids = store.frame(f"select id from {rows} order by id")["id"]
    for part in ranges(len(ids), _ROWS_PER_PART) if len(ids) else ():
        first, last = ids[part.first - 1], ids[min(part.last, len(ids)) - 1]
        yield store.frame(f"from {rows} where id between {first:d} and {last:d} order by id")


def faulty_parts(store: Store, table: str) -> Iterator[pl.DataFrame]:
    return _in_parts(store, _faulty(table))


def waiting_parts(store: Store, table: str) -> Iterator[pl.DataFrame]:
    return _in_parts(store, _waiting(store, table))


def waiting_faults(store: Store, kind: FactKind, waiting: pl.DataFrame) -> pl.DataFrame:
    """Facts with a `held_for`, as rows of FAULTS."""
    causes = waiting.select(
        cause="held_for",
        column_name=pl.col("held_for").replace_strict(
            kind.holds, default=None, return_dtype=pl.String
        ),
    )
    return as_faults(input_rows(store, kind, waiting).hstack(causes), kind.spec)


def held_by_cause(store: Store) -> pl.DataFrame:
    """`table`, `cause` and `rows`, the commonest first."""
    waiting = (f"select '{table}', held_for from {_waiting(store, table)}" for table in KINDS)
    every = " union all ".join([f"select table_name, cause from {UNMENDED}", *waiting])
    return store.frame(
        f'select table_name as "table", cause, count(*) as rows from ({every}) '
        "group by all order by rows desc, 1, 2"
    )


def held_parts(store: Store, rules: Rules) -> Iterator[pl.DataFrame]:
    """A row for each held row: where it is from, its cause, and its cells, ready to be mended."""
    counts = held_by_cause(store)
    kinds = [kind(rules) for table, kind in KINDS.items() if table in counts["table"]]
    names = [*_LEADING, *(each.name for kind in kinds for each in kind.spec.columns)]
    schema = dict.fromkeys([*names, DISCARD, HELD_ID], pl.String) | {"line": pl.Int32}
    empty = pl.DataFrame(schema=schema)
    files = dict(store.rows("select id, name from files"))
    parts = (part for kind in kinds for part in _parts_of(store, kind))
    if counts["rows"].sum() <= _ROWS_PER_PART:
        few = list(parts)
        parts = (pl.concat(few, how="diagonal").sort("file", "line") for _ in few[:1])
    for part in parts:
        named = part.with_columns(pl.col("file").replace_strict(files))
        yield pl.concat([empty, named], how="diagonal")
    if not kinds:
        yield empty


def _parts_of(store: Store, kind: FactKind) -> Iterator[pl.DataFrame]:
    table = kind.table

    def listed(stored: pl.DataFrame, faults: pl.DataFrame, letter: str) -> pl.DataFrame:
        place = stored.select(pl.lit(table).alias(HELD_TABLE), "file", "line", held_id(letter))
        blame = faults.select("value", "cause", column="column_name")
        return place.hstack(blame).hstack(cells_of(faults, kind.spec))

    for faults in faulty_parts(store, table):
        yield listed(faults, faults, "R")
    for facts in waiting_parts(store, table):
        yield listed(facts, waiting_faults(store, kind, facts), "W")
