"""A file of held rows that comes back. Each row means what it meant in its first file.

Otherwise a mended difference would replace a year's pay, and the export's empty columns would
clear what is stored.
"""

from dataclasses import replace
from functools import cached_property

import polars as pl

from loaders.facts.held import unmended, waiting_lines, waiting_parts
from loaders.facts.history import History
from loaders.facts.storing import fetched
from loaders.facts.undone import TAKEN_BACK, not_undone
from loaders.kinds.base import FactKind
from loaders.kinds.meanings import EVERY_CHECK, MEANING, Meaning, Meanings, as_text
from loaders.reader import Batch, Reading
from schema.settings.reading import FileOptions
from schema.store.reader import Store

_HELD_ID = r"^(?P<letter>[RWL])(?P<id>[0-9]{1,15})\.(?P<file>[0-9]{1,9})\.(?P<line>[0-9]{1,9})$"


class Resubmission:
    def __init__(
        self, store: Store, kind: FactKind, declared: FileOptions, reading: Reading
    ) -> None:
        self._store, self._kind, self._reading = store, kind, reading
        self._amounts = declared.amounts
        self.lines: list[pl.DataFrame] = []
        """Rows for `resubmitted_lines`, less their file."""
        self.stale = 0
        """Rows that are left out: they are not held any more."""
        self.discarded_too_late: set[int] = set()
        """The lines that discard a row which has loaded since the export."""

    @property
    def held_ids(self) -> pl.Series:
        return pl.concat(self._reading.held_marks)["held_id"]

    def with_meanings(self, batch: Batch, own: Meaning, meanings: Meanings) -> Batch:
        """What is still held of the batch, each row with its meaning. `own` is the whole file's."""
        marks = pl.concat(list(self._reading.held_marks)).unique("line")
        if not (discards := marks.filter("discard")).is_empty():
            self.discarded_too_late.update(self._traced(discards).filter("has_loaded")["line"])
        faults = self._traced(batch.faults.select("line").join(marks, "line"))
        rows = batch.rows.join(self._traced(marks.join(batch.rows, "line", "semi")), "line")
        first_lacks = pl.col("lacks").str.split(" ")
        still_empty = (
            pl.when(first_lacks.list.contains(name) & pl.col(name).is_null()).then(pl.lit(name))
            for name in batch.rows.columns
        )
        accepted = (
            pl.when("accept").then(pl.lit(EVERY_CHECK)).otherwise(pl.lit(as_text(own.accepted)))
        )
        self.stale += int(rows["is_stale"].sum()) + int(faults["is_stale"].sum())
        stale_faults, faults = faults.filter("is_stale"), faults.filter(~pl.col("is_stale"))
        rows = rows.filter(~pl.col("is_stale")).with_columns(
            lacks=pl.concat_str(
                pl.lit(as_text(own.lacks)), *still_empty, separator=" ", ignore_nulls=True
            ),
            accepted=accepted,
        )
        kept = ["line", "held_id", "origin", "origin_line", "amounts", "lacks"]
        self.lines += [
            each.select(kept).with_columns(pl.col("held_id").fill_null(""))
            for each in (rows, faults)
        ]
        return replace(
            batch,
            rows=rows.select(*batch.rows.columns, meanings.numbered(rows).alias(MEANING)),
            faults=batch.faults.join(stale_faults, "line", "anti", maintain_order="left"),
        )

    @cached_property
    def _waiting_lines(self) -> pl.DataFrame:
        store, kind = self._store, self._kind
        parts = (waiting_lines(store, kind, part) for part in waiting_parts(store, kind.table))
        none = store.schema(kind.table).to_frame()
        return pl.concat(each.select("file", "line") for each in (none, *parts))

    def _added_to(self, held_ids: pl.Series) -> pl.Series:
        """Those of `held_ids` that an earlier sheet has mended, with only differences since."""
        store, kind = self._store, self._kind
        copies = store.frame(
            "select held_id, file, line from resubmitted_lines where held_id in (from wanted)",
            wanted=held_ids.to_frame(),
        )
        if not kind.takes_amounts or copies.is_empty():
            return held_ids.clear()
        stored = f"(from {kind.table} semi join copies using (file, line))"
        history = History(store, kind, fetched(store, kind, stored, copies=copies))
        wholes = history.lines.filter("counts", ~history.meanings.under("difference"))
        last = wholes.sort("sent_in", "id").unique(kind.lineage, keep="last")
        return copies.join(last, ["file", "line"], "semi")["held_id"]

    def _traced(self, marks: pl.DataFrame) -> pl.DataFrame:
        """`marks` with the origin, amounts and lacks of the row that each names."""
        store, table = self._store, self._kind.table
        parts = marks.select(pl.col("held_id").str.extract_groups(_HELD_ID)).unnest("held_id")
        named = parts.cast({"id": pl.Int64, "file": pl.Int32, "line": pl.Int32})
        current = store.current(table, "(file, line) in (select (file, line) from earlier)")
        loaded = not_undone(store, table, f"held_for is null and (id, file) not in {TAKEN_BACK}")
        found = store.frame(
            f"""with ours as (
                    select 'R' as letter, id, file, line from faulty_rows
                        where id in (select id from named) and table_name = '{table}'
                    union all select unnest(['W', 'L']), id, file, line from {table}
                        where id in (select id from named)),
                earlier as (
                    select held_id, file, line from resubmitted_lines
                        where held_id in (select held_id from named)
                    union select held_id, file, line from named),
                facts as (select held_id, held_for from earlier
                    join {current} using (file, line)),
                held as (
                    select held_id from earlier
                    semi join {unmended(store, table)} using (file, line)
                    union select held_id from earlier semi join waiting using (file, line)
                    union select held_id from facts where held_for is not null)
                select ours.file, ours.line, letter, held_id in (from held) as is_held,
                    held_id in (select held_id from facts) as is_stored,
                    held_id in (select held_id from earlier semi join {loaded} using (file, line))
                        as was_let_in
                from named left join ours using (letter, id, file, line) order by position""",
            named=named.with_columns(marks["held_id"]).with_row_index("position"),
            waiting=self._waiting_lines,
        )
        amounts, is_ours = pl.col("amounts"), pl.col("file").is_not_null()
        # A running total that waits has been turned into its period's figure already.
        converted = (pl.col("letter") == "W") & (amounts == "year-to-date")
        meant = pl.when(converted).then(pl.lit("total")).otherwise(amounts)
        # A clerk may correct their own mending, unless it adds up or has been replaced since.
        added_to = marks["held_id"].is_in(self._added_to(marks["held_id"]).implode())
        may_return = (pl.col("is_stored") | added_to) & ~amounts.is_in(["lines", "difference"])
        traced = (
            found.hstack(Meanings().stored(store, found))
            .with_columns(amounts=pl.lit(self._amounts, pl.String).fill_null(meant))
            .select(
                amounts,
                "lacks",
                origin=pl.coalesce("origin", "file"),
                origin_line=pl.coalesce("origin_line", "line"),
                has_loaded=is_ours & ~pl.col("is_held") & pl.col("was_let_in"),
                is_stale=is_ours & ~pl.col("is_held") & ~may_return,
            )
        )
        return marks.hstack(traced)
