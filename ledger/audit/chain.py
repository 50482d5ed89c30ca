"""Checking the seals on the rows, and the chain of hashes over the runs."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

import polars as pl

from ledger.audit.layout import wrong_layout
from schema.store.reader import Store
from schema.store.seals import BLOCK_ROWS, Seal, changed_id, run_hash, seal_of

_ROWS_PER_READ = 2_000_000
_MOST_ROWS = 2**62
_SEAL_COLUMNS = ", ".join(Seal._fields)


def broken_links(store: Store) -> Iterator[str]:
    if wrong := list(wrong_layout(store)):
        yield from wrong
        return
    seals: dict[int, list[Seal]] = defaultdict(list)
    for run, *fields in store.rows(f"select run, {_SEAL_COLUMNS} from seals"):
        seals[run].append(Seal(*fields))
    previous, expected = "", 1
    for record in store.frame("from runs order by run").iter_rows(named=True):
        run = record["run"]
        if run != expected:
            yield f"Run {expected} is missing or out of place: the next run on record is {run}."
        elif run_hash(previous, record, seals[run]) != record["hash"]:
            yield f"Run {run} ({record['command']}): its record or its seals were changed."
        previous, expected = record["hash"], run + 1
    for run in sorted(seals):
        if not 1 <= run < expected:
            yield f"Run {run} is missing, but its seals are there."


def broken_seals(store: Store, first_run: int = 1) -> Iterator[str]:
    if wrong := list(wrong_layout(store)):
        yield from wrong
        return
    for name in store.tables():
        if "id" not in store.schema(name):
            continue
        rows = store.rows(
            f"select run, {_SEAL_COLUMNS} from seals where table_name = ? order by first_id", name
        )
        seals = [(run, Seal(*fields)) for run, *fields in rows]
        last_sealed = seals[-1][1].last_id if seals else 0
        for (row,) in store.rows(
            f"select id from {name} where id not between 1 and ? limit 20", last_sealed
        ):
            yield f"{name} row {row} was added outside any run."
        recent = []
        for run, seal in seals:
            if not 0 < seal.first_id <= seal.last_id < min(seal.first_id + BLOCK_ROWS, _MOST_ROWS):
                yield f"A seal of run {run} on {name} was changed."
            elif run >= first_run:
                recent.append((run, seal))
        for _, group in groupby(recent, lambda each: each[1].first_id // _ROWS_PER_READ):
            yield from _broken_blocks(store, name, list(group))


def _broken_blocks(store: Store, table: str, seals: list[tuple[int, Seal]]) -> Iterator[str]:
    where = f"where id between {seals[0][1].first_id:d} and {seals[-1][1].last_id:d}"
    # A seal's hash ignores empty columns, so they need not be read.
    rows = store.frame(f"select {', '.join(store.filled_columns(table))} from {table} {where}")
    rows = rows if rows["id"].is_sorted() else rows.sort("id")
    ids = rows["id"].rechunk()
    for run, seal in seals:
        start, end = (ids.search_sorted(bound) for bound in (seal.first_id, seal.last_id + 1))
        block = rows.slice(start, end - start)
        if block.height != seal.last_id - seal.first_id + 1:
            yield from _miscounted(run, seal, block["id"])
        elif (found := seal_of(table, block)) != seal:
            yield _changed(store, run, seal, block, changed_id(seal, found))


def _miscounted(run: int, seal: Seal, ids: pl.Series) -> Iterator[str]:
    sealed = pl.int_range(seal.first_id, seal.last_id + 1, eager=True)
    for row in sealed.filter(~sealed.is_in(ids.implode())).head(20):
        yield f"{seal.table_name} row {row} of run {run} was removed."
    for row in ids.filter(~ids.is_first_distinct()).head(20):
        yield f"{seal.table_name} row {row} of run {run} is there twice."


def _changed(store: Store, run: int, seal: Seal, block: pl.DataFrame, row_id: int | None) -> str:
    table = seal.table_name
    if row_id is None:
        return f"{table} rows {seal.first_id} to {seal.last_id} of run {run}: some were changed."
    # Only numbers are looked up. A changed date may lie outside the years that Python knows.
    row = block.select(pl.selectors.integer()).row(row_id - seal.first_id, named=True)
    details = []
    if "member" in row:
        details.append(
            f"member {store.value('select member_id from member_keys where id = ?', row['member'])}"
        )
    if "year" in row:
        details.append(f"year {row['year']}")
    if "line" in row:
        details.append(
            f"{store.value('select name from files where id = ?', row['file'])} line {row['line']}"
        )
    about = f" ({', '.join(details)})" if details else ""
    return f"{table} row {row_id} of run {run}{about} was changed."
