"""Which held rows a file clears: by naming them, by a better row, or by having them again."""

import polars as pl

from loaders.faults import cells_of, readable
from loaders.held import faulty_parts, held_id, unmended, waiting_parts
from loaders.kinds.base import FactKind, input_rows
from loaders.meanings import MEANING, Meanings
from loaders.reader.batch import UNCONFIRMED
from loaders.storing import retract
from schema.store.writer import Run

NO_FILE = 0
_MARKS = pl.Schema(
    {
        "id": pl.Int64,
        "faulty_file": pl.Int32,
        "column_name": pl.String,
        "member": pl.Int32,
        "identity": pl.UInt64,
        "content": pl.UInt64,
    }
)
_CLEARED = pl.Schema({"faulty_row": pl.Int64, "file": pl.Int32})


class Mending:
    """Keeps only hashes of the faulty rows, of which a file can have millions."""

    def __init__(
        self, run: Run, kind: FactKind, meanings: Meanings, merged: dict[int, int]
    ) -> None:
        self._run, self._kind, self._meanings, self._merged = run, kind, meanings, merged
        self._marks = _MARKS.to_frame()
        self._cleared = [_CLEARED.to_frame()]
        for part in faulty_parts(run, kind.table):
            self.note(part)

    def note(self, faults: pl.DataFrame) -> None:
        """Take in rows of `faulty_rows`."""
        kind, damaged = self._kind, faults["column_name"].is_null()
        cells = cells_of(faults, kind.spec)
        confirmed = cells.select(pl.all().str.strip_suffix(UNCONFIRMED))
        whole = cells.with_columns(raw=pl.when(damaged).then(faults["value"]))
        members = pl.lit(1)
        if kind.by_member:
            keys = self._run.frame(
                "select member_id, id::integer from member_keys where member_id in (from wanted)",
                wanted=cells.select("member_id").unique(),
            )
            found = cells["member_id"].replace_strict(*keys, default=None, return_dtype=pl.Int32)
            members = pl.lit(found.replace(self._merged))
        marks = faults.select(
            "id",
            faulty_file="file",
            column_name="column_name",
            member=members,
            identity=confirmed.select(kind.written_identity()).hash_rows(),
            content=whole.hash_rows(),
        )
        self._marks = pl.concat([self._marks, marks.cast(_MARKS)])

    def disputed(self, lines: pl.DataFrame) -> pl.Series:
        """The `row` of good lines whose identity their own file also has in a faulty row.

        An amount and its reversal are such a pair: neither is right without the other. Faulty
        rows of earlier files that a line takes the place of are cleared on the way.
        """
        lines = lines.filter(pl.col("member").is_in(self._marks["member"].implode()))
        if lines.is_empty():
            return lines["row"]
        kind, meanings = self._kind, self._meanings
        written = readable(input_rows(self._run, kind, lines), kind.spec).cast(pl.String)
        identities = written.select(kind.written_identity()).hash_rows()
        pairs = lines.select("row", "file", MEANING, identity=identities).join(
            self._marks, "identity"
        )
        file, column = pl.col("file"), pl.col("column_name")
        # A change replaces nothing, and an address does not make up for a wrong birth date.
        leaves_open = meanings.under("difference") | pl.any_horizontal(
            column.eq_missing(each.name) & meanings.lacks(each.name) for each in kind.spec.columns
        )
        better = pairs.filter(file > pl.col("faulty_file"), ~leaves_open)
        self._cleared.append(better.select(faulty_row="id", file=file))
        own = (file == pl.col("faulty_file")) & column.is_not_null() & meanings.origin().is_null()
        return pairs.filter(own)["row"].unique()

    def clear_file(self, earlier: int, file: int) -> None:
        """`file` has the rows of `earlier` again, this time with another meaning."""
        self._clear(self._marks.filter(faulty_file=earlier)["id"], file)

    def _clear(self, ids: pl.Series, file: int) -> None:
        self._cleared.append(ids.to_frame("faulty_row").with_columns(file=file).cast(_CLEARED))

    def clear_named(self, held_ids: pl.Series, file: int) -> int:
        """Clear the rows that a file of held rows names. Gives how many of them were facts."""
        run, kind = self._run, self._kind
        # A row that an earlier copy of the same export left unmended is held under a new id.
        faulty = run.frame(
            f"""select f.id, file, line, held_id as first_id from {unmended(run, kind.table)} f
                left join resubmitted_lines using (file, line) where file < ?""",
            file,
        ).with_columns(held_id("R"))
        named = pl.any_horizontal(pl.col("held_id", "first_id").is_in(held_ids.implode()))
        self._clear(faulty.filter(named)["id"], file)
        facts = 0
        for part in list(waiting_parts(run, kind.table)):
            part = part.filter(held_id("W").is_in(held_ids.implode()))
            facts += part.height
            if kind.withdrawal:
                blank = part.with_columns(*kind.withdrawal, replaces="id", held_for=None)
                run.append(kind.table, blank.with_columns(file=file, line=0))
            else:
                retract(run, kind.table, part["id"])
        return facts

    def record(self) -> pl.DataFrame:
        """Store what is cleared. Gives by `file` the rows `cleared`, and those held `again`."""
        last = pl.col("faulty_file").max().over("content")
        again = self._marks.filter(pl.col("faulty_file") < last).join(
            self._marks.group_by("content").agg(file=pl.col("faulty_file").max()), "content"
        )
        cleared = pl.concat(
            [
                again.select(faulty_row="id", file="file", again=True),
                pl.concat(self._cleared).sort("file").with_columns(again=False),
            ]
        ).unique("faulty_row", keep="first")
        self._run.append("mended_rows", cleared.sort("faulty_row"))
        return cleared.group_by("file").agg(pl.col("again").sum(), cleared=pl.len())
