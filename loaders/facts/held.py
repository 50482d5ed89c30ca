"""The held rows: faulty ones, kept as text, and sound facts that wait for something."""

from collections.abc import Iterator

import polars as pl

from loaders.facts.aliases import Person
from loaders.facts.faults import as_faults, cells_of
from loaders.facts.history import History
from loaders.facts.naming import Names
from loaders.facts.storing import as_before
from loaders.facts.undone import UNDONE_FILES, not_undone
from loaders.kinds.base import FactKind, input_rows
from loaders.kinds.catalogue import KINDS
from loaders.kinds.meanings import MEANING, Meanings
from loaders.reader.header import ACCEPT, DISCARD, HELD_ID, HELD_TABLE
from regimes.rules import Rules
from schema.partitions import ranges
from schema.store.reader import Store

_MENDED = f"""(
    select faulty_row from mended_rows
    left join (select run, max(id) as last_file from files group by run) using (run)
    where coalesce(file, last_file, 0) not in {UNDONE_FILES})"""
"""Format 1 did not record which file mended a row, so it is taken to be its run's last."""
_ROWS_PER_PART = 250_000
_LEADING = (HELD_TABLE, "file", "line", "column", "value", "cause", "member_id")


def held_id(letter: str) -> pl.Expr:
    """A held row's id. It includes the file and line, so that no other fund's row has it."""
    return pl.format(letter + "{}.{}.{}", "id", "file", "line").alias(HELD_ID)


def _waiting(store: Store, table: str) -> str:
    return f"(from {store.current(table)} where held_for is not null)"


def unmended(store: Store, table: str | None = None) -> str:
    """SQL for the faulty rows that are still held, of one table or of all."""
    where = "true" if table is None else f"table_name = '{table}'"
    if store.is_filled("mended_rows", "faulty_row"):
        where += f" and id not in {_MENDED}"
    return not_undone(store, "faulty_rows", where)


def _in_parts(store: Store, rows: str) -> Iterator[pl.DataFrame]:
    ids = store.frame(f"select id from {rows} order by id")["id"]
    for part in ranges(len(ids), _ROWS_PER_PART) if len(ids) else ():
        first, last = ids[part.first - 1], ids[min(part.last, len(ids)) - 1]
        yield store.frame(f"from {rows} where id between {first:d} and {last:d} order by id")


def faulty_parts(store: Store, table: str) -> Iterator[pl.DataFrame]:
    return _in_parts(store, unmended(store, table))


def waiting_parts(store: Store, table: str) -> Iterator[pl.DataFrame]:
    return _in_parts(store, _waiting(store, table))


def waiting_lines(store: Store, kind: FactKind, waiting: pl.DataFrame) -> pl.DataFrame:
    """The lines that count in those of the `waiting` facts which no one line has given whole.

    Under the right id such a line may add to a row, or follow other periods. So it is mended as it
    was sent, and not as it is stored. A line `is_replaced` if a later whole figure has its place.
    """
    if kind.takes_amounts and not waiting.is_empty():
        meant = Meanings().stored(store, waiting)
        amounts = pl.col("amounts")
        is_whole = (amounts == "total") | ((amounts == "lines") & pl.col("origin").is_null())
        waiting = waiting.filter(~meant.select(is_whole).to_series())
    if not kind.takes_amounts or waiting.is_empty():
        return waiting.clear().with_columns(head=pl.lit(0, pl.Int64), is_replaced=False)
    heads, key = kind.expanded(store, waiting), list(kind.lineage)
    history = History(store, kind, heads)
    lines = history.lines.filter("counts").drop("held_for")
    lines = lines.join(heads.select(*key, "held_for", head="id"), key, nulls_equal=True)
    whole = pl.when(~history.meanings.under("difference")).then("sent_in")
    is_replaced = (pl.col("sent_in") < whole.max().over(key)).fill_null(False)
    return lines.with_columns(is_replaced=is_replaced, is_whole=whole.is_not_null()).sort("id")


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
    # A check's cause names other rows, so its name stands in for it here.
    faulty = f"select table_name, coalesce(checks, cause) as cause from {unmended(store)}"
    every = " union all ".join([faulty, *waiting])
    return store.frame(
        f'select table_name as "table", cause, count(*) as rows from ({every}) '
        "group by all order by rows desc, 1, 2"
    )


def held_parts(store: Store, rules: Rules, of: Person | None = None) -> Iterator[pl.DataFrame]:
    """A row for each held row: where it is from, its cause, and its cells, ready to be mended."""
    counts = held_by_cause(store)
    kinds = [kind(rules) for table, kind in KINDS.items() if table in counts["table"]]
    # With nothing held, the headings still let the file be loaded as any table.
    kinds = kinds or [kind(rules) for kind in KINDS.values()]
    names = [*_LEADING, *(each.name for kind in kinds for each in kind.spec.columns)]
    schema = dict.fromkeys([*names, ACCEPT, DISCARD, HELD_ID], pl.String) | {"line": pl.Int32}
    empty = pl.DataFrame(schema=schema)
    parts: Iterator[pl.DataFrame] = (part for kind in kinds for part in _parts_of(store, kind, of))
    if of or counts["rows"].sum() <= _ROWS_PER_PART:
        few = list(parts)
        parts = iter([pl.concat(few, how="diagonal").sort("file", "line")] if few else [])
    for part in parts:
        named = part.with_columns(Names(store).files(part["file"]))
        yield pl.concat([empty, named], how="diagonal")
    if of or counts.is_empty():
        yield empty


def _parts_of(store: Store, kind: FactKind, of: Person | None) -> Iterator[pl.DataFrame]:
    table = kind.table
    if of and not kind.by_member:
        return
    faulty, waiting = unmended(store, table), _waiting(store, table)
    if of:
        faulty = f"(from {faulty} where {of.named_in('cells')})"
        waiting = f"(from {waiting} where {of.condition})"

    def listed(stored: pl.DataFrame, faults: pl.DataFrame, letter: str) -> pl.DataFrame:
        # A row that came back in an export is still shown under its sender's file and line.
        place = stored.hstack(Meanings().stored(store, stored)).select(
            pl.lit(table).alias(HELD_TABLE),
            held_id(letter),
            file=pl.coalesce("origin", "file"),
            line=pl.coalesce("origin_line", "line"),
        )
        blame = faults.select("value", "cause", column="column_name")
        return place.hstack(blame).hstack(cells_of(faults, kind.spec))

    for faults in _in_parts(store, faulty):
        rows = listed(faults, faults, "R")
        yield rows.filter(pl.col("member_id").str.strip_chars().is_in(of.ids)) if of else rows
    for facts in _in_parts(store, waiting):
        lines = waiting_lines(store, kind, facts).filter(~pl.col("is_replaced"))
        if not lines.is_empty():
            yield listed(lines, waiting_faults(store, kind, lines), "L")
        facts = facts.filter(~pl.col("id").is_in(lines["head"].implode()))
        as_sent = _without_defaults(store, kind, facts)
        yield listed(facts, waiting_faults(store, kind, as_sent), "W")


def _without_defaults(store: Store, kind: FactKind, facts: pl.DataFrame) -> pl.DataFrame:
    """Empty the cells that the file lacked, or the mended row would send them as its own."""
    meanings = Meanings()
    rows = kind.expanded(store, facts).with_columns(
        meanings.of_stored(store, facts).alias(MEANING), existed=False
    )
    sent = kind.unapplied(
        store, rows.hstack(as_before(store, kind, rows).drop("existed")), meanings
    )
    filled = kind.with_defaults(sent)
    return facts.with_columns(
        sent[name].zip_with(filled[name].eq_missing(facts[name]), facts[name])
        for name in kind.values
    )
