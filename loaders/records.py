"""Stored facts back in the columns of their files: those in force, and those held."""

import polars as pl

from loaders.catalogue import KINDS
from loaders.faults import as_faults, readable
from loaders.kind import FactKind
from regimes.rules import Rules
from schema.store.reader import Store


def input_rows(store: Store, kind: FactKind, stored: pl.DataFrame) -> pl.DataFrame:
    """Rows in the store's columns as the reader would give them, with their `line`."""
    ids = store.frame(
        "select id::integer as member, member_id from member_keys where id in (from wanted)",
        wanted=stored.select("member").unique(),
    )
    named = stored.select("member", "line").join(ids, "member", "left", maintain_order="left")
    return kind.as_input(store, stored).hstack(named.drop("member"))


def in_force(
    store: Store, rules: Rules, table: str, condition: str = "true", *, sourced: bool = False
) -> pl.DataFrame:
    """The facts that count and meet an SQL `condition`; if `sourced`, with file, line and run."""
    kind = KINDS[table](rules)
    stored = store.frame(
        f"select facts.*, files.name as file_name from (from {store.in_force(table)} where "
        f"{condition}) facts "
        "join files on files.id = facts.file"
    )
    rows = readable(input_rows(store, kind, stored), kind.spec)
    order = [
        name
        for name in ("member_id", "scheme", "year", "date", "period", "employer", "kind", "event")
        if name in rows
    ]
    if sourced:
        rows = rows.hstack(stored.select("line", "run", file="file_name"))
    return rows.sort(order)


def waiting_faults(store: Store, kind: FactKind, waiting: pl.DataFrame) -> pl.DataFrame:
    """Facts with a `held_for`, as rows of FAULTS."""
    causes = waiting.select(
        cause="held_for",
        column_name=pl.col("held_for").replace_strict(
            kind.holds, default=None, return_dtype=pl.String
        ),
    )
    return as_faults(input_rows(store, kind, waiting).hstack(causes), kind.spec)


_UNMENDED = "(from faulty_rows where id not in (select faulty_row from mended_rows))"


def held(store: Store, rules: Rules) -> pl.DataFrame:
    """A row per held row: table, file, line, column, value, cause, and its cells as JSON."""
    parts = [
        store.frame(
            f"select table_name, file, line, column_name, value, cause, cells from {_UNMENDED}"
        )
    ]
    for table, kind in KINDS.items():
        waiting = store.frame(f"from {store.current(table)} where held_for is not null")
        if not waiting.is_empty():
            faults = waiting_faults(store, kind(rules), waiting)
            parts.append(
                faults.select(pl.lit(table).alias("table_name"), waiting["file"], pl.all())
            )
    names = store.frame("select id::integer as file, name from files")
    return (
        pl.concat(parts)
        .join(names, "file")
        .sort("file", "line")
        .select(
            table="table_name",
            file="name",
            line="line",
            column="column_name",
            value="value",
            cause="cause",
            cells="cells",
        )
    )


def count_held(store: Store) -> int:
    waiting = (
        f"(select count(*) from {store.current(table)} where held_for is not null)"
        for table in KINDS
    )
    return int(store.value(f"select count(*) + {' + '.join(waiting)} from {_UNMENDED}"))
