"""Telling whether a file was loaded before: by its bytes, or else by its rows."""

from dataclasses import dataclass, replace

import polars as pl

from loaders.admission.gathering import Delivery
from loaders.facts.undone import UNDONE_FILES
from schema.store.reader import Store


@dataclass(frozen=True)
class Earlier:
    file: int
    name: str
    sha256: str
    rows_hash: str | None
    amounts: str
    stored_nothing: bool
    """None of its rows has ever counted, so it may come again with another meaning."""


class EarlierFiles:
    """The files of one table that are not undone, as far as they match those of a load."""

    def __init__(self, store: Store, table: str) -> None:
        self._store, self._table = store, table
        self._by_hash: dict[str | None, dict[int, Earlier]] = {}

    def look_up(self, column: str, hashes: list[str | None]) -> None:
        rows = self._store.rows(
            f"""select id, name, sha256, rows_hash, coalesce(amounts, 'total'), rows_loaded = 0
                from files where table_name = ? and {column} in (from wanted)
                    and id not in {UNDONE_FILES} order by id""",
            self._table,
            wanted=pl.DataFrame({"hash": hashes}, {"hash": pl.String}),
        )
        for earlier in (Earlier(*row) for row in rows):
            is_unused = earlier.stored_nothing and not self._has_counted(earlier.file)
            self.add(replace(earlier, stored_nothing=is_unused))

    def _has_counted(self, file: int) -> bool:
        """Whether a row of the file has been stored since, or a later file has taken its place."""
        return bool(
            self._store.value(
                f"""with sheets as (select (file, line) as place from resubmitted_lines
                        where origin = $1 and file not in {UNDONE_FILES})
                    select 1 from {self._table} where file = $1 or (file, line) in (from sheets)
                    union all select 1 from mended_rows m join files on files.id = m.file
                        join faulty_rows f on f.id = faulty_row
                    where (f.file = $1 or (f.file, f.line) in (from sheets)) and rows_loaded > 0
                        and rows_hash is not null and m.file not in {UNDONE_FILES}
                    limit 1""",
                file,
            )
        )

    def add(self, earlier: Earlier) -> None:
        for key in filter(None, (earlier.sha256, earlier.rows_hash)):
            self._by_hash.setdefault(key, {})[earlier.file] = earlier

    def copies_of(self, delivery: Delivery) -> list[Earlier]:
        same_bytes = list(self._by_hash.get(delivery.sha256, {}).values())
        if delivery.declared.values:
            # The same list of wages with another --value period is another month's.
            same_bytes = [each for each in same_bytes if each.rows_hash is None]
        return [*same_bytes, *self._by_hash.get(delivery.rows_hash, {}).values()]


def resent(delivery: Delivery, copies: list[Earlier]) -> Earlier | None:
    """The file that `delivery` repeats, if any."""
    alike = [each for each in copies if each.amounts == delivery.meaning.amounts]
    return next(iter(alike or [each for each in copies if not each.stored_nothing]), None)


def resend_notice(delivery: Delivery, earlier: Earlier) -> str | None:
    name, amounts = delivery.report.file, delivery.meaning.amounts
    if earlier.amounts != amounts:
        return (
            f"{name} is not loaded with --amounts {amounts}: its rows were loaded as "
            f"{earlier.name}, with --amounts {earlier.amounts}. If that was wrong, undo it and "
            "load this file again."
        )
    if amounts == "difference":
        return (
            f"{name} has the same differences as {earlier.name}, and is not loaded. If they are "
            "meant a second time, load it with --again."
        )
    return None
