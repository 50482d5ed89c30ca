"""Which rows held earlier a file settles: by naming them, by a better row, or by repeating them."""

from collections.abc import Iterator

import polars as pl

from loaders.faults import cells_of, readable
from loaders.held import UNMENDED, faulty_parts, held_id, waiting_parts
from loaders.kinds.base import FactKind, input_rows
from loaders.reader.batch import UNCONFIRMED
from schema.store.writer import Run

_MARKS = pl.Schema(
    {"member_id": pl.String, "identity": pl.UInt64, "content": pl.UInt64, "damaged": pl.Boolean}
)


class Mending:
    """Holds only hashes of the faulty rows, of which a file can have millions."""

    def __init__(self, run: Run, kind: FactKind) -> None:
        self._run, self._kind = run, kind
        self._last_earlier = run.last_id("faulty_rows")
        parts = faulty_parts(run, kind.table)
        earlier = [self._marks(part).with_columns(part["id"]) for part in parts]
        self._earlier = pl.concat(
            [_MARKS.to_frame().with_columns(id=pl.lit(0, pl.Int64)), *earlier]
        )
        self._own = [_MARKS.to_frame()]
        self._faulty_identities = _MARKS.to_frame()["identity"]
        self._members = pl.Series(dtype=pl.Int32)
        self._settled = [pl.Series("id", dtype=pl.Int64)]
        self._withdrawn: int | None = None
        """For a file of held rows: how many waiting facts it names."""

    def note_faults(self, faults: pl.DataFrame) -> None:
        self._own.append(self._marks(faults))

    def _marks(self, faults: pl.DataFrame) -> pl.DataFrame:
        damaged = faults["column_name"].is_null()
        cells = cells_of(faults, self._kind.spec)
        confirmed = cells.select(pl.all().str.strip_suffix(UNCONFIRMED))
        whole = cells.with_columns(raw=pl.when(damaged).then(faults["value"]))
        return pl.DataFrame(
            [cells["member_id"], self._identities(confirmed), whole.hash_rows(), damaged], _MARKS
        )

    def _identities(self, cells: pl.DataFrame) -> pl.Series:
        return cells.select(self._kind.written_identity()).hash_rows()

    def finish_reading(self) -> None:
        sound = pl.concat(self._own).filter(~pl.col("damaged"))
        self._faulty_identities = sound["identity"]
        wanted = pl.concat([sound.select("member_id"), self._earlier.select("member_id")])
        if not wanted.is_empty():
            self._members = self._run.frame(
                "select id::integer from member_keys where member_id in (from wanted)",
                wanted=wanted.unique(),
            ).to_series()

    def split(self, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Good rows, and apart from them those whose identity this file also has in a faulty row.

        An amount and its reversal are such a pair: neither is right without the other.
        """
        if self._members.is_empty():
            return rows, rows.clear()
        positions = rows["member"].is_in(self._members.implode()).arg_true()
        written = readable(input_rows(self._run, self._kind, rows[positions]), self._kind.spec)
        identities = self._identities(written.cast(pl.String))
        self._settle(pl.col("identity").is_in(identities.implode()))
        disputed = pl.repeat(False, rows.height, eager=True).scatter(
            positions, identities.is_in(self._faulty_identities.implode())
        )
        return rows.filter(~disputed), rows.filter(disputed)

    def _settle(self, condition: pl.Expr) -> None:
        self._settled.append(self._earlier.filter(condition)["id"])

    def settle_named(self, held_ids: pl.Series) -> None:
        """Settle the rows that a file of held rows names."""
        named = pl.col("held_id").is_in(held_ids.str.strip_chars().implode())
        faulty = self._run.frame(
            f"select id, file, line from {UNMENDED} where table_name = ? and id <= ?",
            self._kind.table,
            self._last_earlier,
        )
        self._settled.append(faulty.with_columns(held_id("R")).filter(named)["id"])
        waiting = list(self._named_waiting(named))
        for facts in waiting:
            withdrawn = facts.with_columns(*self._kind.withdrawal, replaces="id", held_for=None)
            self._run.append(self._kind.table, withdrawn)
        self._withdrawn = sum(facts.height for facts in waiting)

    def _named_waiting(self, named: pl.Expr) -> Iterator[pl.DataFrame]:
        for part in waiting_parts(self._run, self._kind.table):
            yield part.with_columns(held_id("W")).filter(named)

    def record(self, held: int) -> int:
        """Mark the settled rows as mended, and count those that are not simply held again."""
        again = pl.col("content").is_in(pl.concat(self._own)["content"].implode())
        repeated = self._earlier.filter(again)["id"]
        settled = pl.concat([*self._settled, repeated]).unique().sort()
        self._run.append("mended_rows", settled.to_frame("faulty_row"))
        if self._withdrawn is None:
            return len(settled) - len(repeated)
        return max(len(settled) + self._withdrawn - held, 0)
