"""Which held rows a file clears: by naming them, by a better row, or by having them again."""

from collections.abc import Callable

import polars as pl

from loaders.admission.late_lines import before_periods, take_back
from loaders.facts.faults import cells_of, readable
from loaders.facts.folding import withdraw
from loaders.facts.held import faulty_parts, held_id, unmended, waiting_lines, waiting_parts
from loaders.facts.storing import fetched, retract
from loaders.kinds.base import FactKind, input_rows
from loaders.kinds.meanings import MEANING, Meanings
from loaders.reader.batch import UNCONFIRMED
from schema.store.writer import Run

NO_FILE = 0
_MARKS = pl.Schema(
    {
        "id": pl.Int64,
        "faulty_file": pl.Int32,
        "sent_in": pl.Int32,
        "column_name": pl.String,
        "filled": pl.UInt32,
        "member": pl.Int32,
        "identity": pl.UInt64,
        "content": pl.UInt64,
    }
)
_file, _column = pl.col("file"), pl.col("column_name")
_CLEARED = pl.Schema({"faulty_row": pl.Int64, "file": pl.Int32})


class Mending:
    """Keeps only hashes of the faulty rows, of which a file can have millions."""

    def __init__(
        self, run: Run, kind: FactKind, meanings: Meanings, merged: dict[int, int]
    ) -> None:
        self._run, self._kind, self._meanings, self._merged = run, kind, meanings, merged
        self._marks = _MARKS.to_frame()
        self._cleared = [_CLEARED.to_frame()]
        keepable = [each.name for each in kind.spec.columns if each.name in kind.keepable.values()]
        self._bits = {name: 1 << number for number, name in enumerate(keepable)}
        """In a mark's `filled`, a bit for each column that a file may leave as it is."""
        for part in faulty_parts(run, kind.table):
            self.note(part)

    def note(self, faults: pl.DataFrame) -> None:
        """Take in rows of `faulty_rows`."""
        kind, damaged = self._kind, faults["column_name"].is_null()
        cells = cells_of(faults, kind.spec)
        confirmed = cells.select(pl.all().str.strip_suffix(UNCONFIRMED))
        meant = self._meanings.stored(self._run, faults).hstack(faults.select("file", "line"))
        sent_in, amounts = pl.coalesce("origin", "file"), pl.col("amounts")
        # Two lines that add up are two amounts, however alike they look.
        adds = (amounts == "difference") | ((amounts == "lines") & pl.col("origin").is_not_null())
        place = meant.select(
            sent_in=pl.when(adds).then(sent_in),
            on=pl.when(adds).then(pl.coalesce("origin_line", "line")),
        )
        whole = cells.hstack(place).with_columns(raw=pl.when(damaged).then(faults["value"]))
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
            sent_in=meant.select(sent_in).to_series(),
            column_name="column_name",
            filled=cells.select(self._mask(lambda name: pl.col(name).is_not_null())).to_series(),
            member=members,
            identity=confirmed.select(kind.written_identity()).hash_rows(),
            content=whole.hash_rows(),
        )
        self._marks = pl.concat([self._marks, marks.cast(_MARKS)])

    def _mask(self, is_set: Callable[[str], pl.Expr]) -> pl.Expr:
        return pl.sum_horizontal(
            is_set(name).cast(pl.UInt32) * bit for name, bit in self._bits.items()
        )

    def _pairs(self, lines: pl.DataFrame) -> pl.DataFrame:
        """Each line with the marks of the faulty rows that have its identity."""
        kind = self._kind
        lines = lines.filter(pl.col("member").is_in(self._marks["member"].implode()))
        identities = pl.Series(dtype=pl.UInt64)
        if not lines.is_empty():
            written = readable(input_rows(self._run, kind, lines), kind.spec).cast(pl.String)
            identities = written.select(kind.written_identity()).hash_rows()
        return lines.select("row", "file", MEANING, identity=identities).join(
            self._marks, "identity"
        )

    def disputed(self, lines: pl.DataFrame) -> pl.Series:
        """The `row` of good lines whose identity their own file also has in a faulty row.

        An amount and its reversal are such a pair: neither is right without the other.
        """
        own = (_file == pl.col("faulty_file")) & _column.is_not_null()
        return self._pairs(lines).filter(own, self._meanings.origin().is_null())["row"].unique()

    def clear_replaced(self, lines: pl.DataFrame, stored: pl.DataFrame) -> None:
        """Clear the faulty rows of earlier files that `lines`, which are let in, leave no say."""
        kind, meanings = self._kind, self._meanings
        # A change replaces nothing, and an address does not make up for a wrong birth date.
        leaves_open = meanings.under("difference") | pl.any_horizontal(
            _column.eq_missing(each.name) & meanings.lacks(each.name) for each in kind.spec.columns
        )
        # A mended row clears only its own file's: undoing that file would bring no other back.
        is_later = meanings.origin().is_null() | (
            (meanings.origin() == pl.col("sent_in")) & ~meanings.under("lines")
        )
        better = self._pairs(lines).filter(_file > pl.col("faulty_file"), is_later, ~leaves_open)
        # Nor may a figure be lost that only the held row has, unless the whole fact is withdrawn.
        if not (
            partial := better.filter((self._mask(meanings.lacks) & pl.col("filled")) > 0)
        ).is_empty():
            withdrawn = kind.with_defaults(lines.join(partial, "row", "semi")).filter(
                kind.withdrawn
            )
            better = better.join(partial.join(withdrawn, "row", "anti"), ["row", "id"], "anti")
        if kind.takes_amounts and not better.is_empty():
            # A later running total has taken in what is held, and gives it back only if that loads.
            plain = lines.filter(~meanings.under("year-to-date")).join(better, "row", "semi")
            staying = stored.join(lines, list(kind.identity), "anti", nulls_equal=True)
            under = before_periods(
                self._run, kind, plain, staying, meanings, "year-to-date", "difference"
            )
            better = better.join(under, "row", "anti")
        self._cleared.append(better.select(faulty_row="id", file=_file))

    def clear_file(self, earlier: int, file: int) -> None:
        """`file` has the rows of `earlier` again, this time with another meaning."""
        self._clear(self._marks.filter(sent_in=earlier)["id"], file)

    def _clear(self, ids: pl.Series, file: int) -> None:
        self._cleared.append(ids.to_frame("faulty_row").with_columns(file=file).cast(_CLEARED))

    def clear_named(self, held_ids: pl.Series, file: int) -> int:
        """Clear the rows that a file of held rows names. Gives how many of them were facts."""
        run, kind = self._run, self._kind
        self._clear(self._named_faults(held_ids, file), file)
        facts, exported = 0, self._named_facts(held_ids)
        # Later files or undos can give a waiting line another id, but its place stays.
        place = ["file", "line", *(name for name in kind.lineage if name != "member")]
        for part in list(waiting_parts(run, kind.table)) if exported.height else ():
            as_exported = part.filter(held_id("W").is_in(held_ids.implode()))
            lines = waiting_lines(run, kind, part.join(as_exported, "id", "anti"))
            others = kind.expanded(run, part.filter(~pl.col("id").is_in(lines["head"].implode())))
            same_place = others.join(exported, place, "semi", nulls_equal=True)
            whole = part.join(
                pl.concat([as_exported["id"], same_place["id"]]).to_frame(), "id", "semi"
            )
            if kind.withdrawal:
                withdraw(run, kind, whole.with_columns(file=file))
            else:
                retract(run, kind.table, whole["id"])
            facts += whole.height
            if lines.is_empty():
                continue
            if not (named := lines.join(exported, place, "semi", nulls_equal=True)).is_empty():
                # The lines that a whole figure has replaced must not come back when it goes.
                behind = lines.filter("is_replaced").join(named.filter("is_whole"), "head", "semi")
                going = pl.concat([named, behind]).unique("id", maintain_order=True)
                take_back(run, kind, going.with_columns(taken_by=file), self._meanings)
                facts += named.height
        return facts

    def _named_facts(self, held_ids: pl.Series) -> pl.DataFrame:
        """The stored rows that were waiting when `held_ids` were exported."""
        wanted = held_ids.filter(held_ids.str.contains("^[WL]")).str.slice(1).to_frame()
        named = "format('{}.{}.{}', id, file, line) in (from wanted)"
        rows = f"(from {self._kind.table} where {named if wanted.height else False})"
        return fetched(self._run, self._kind, rows, wanted=wanted)

    def _named_faults(self, held_ids: pl.Series, file: int) -> pl.Series:
        """Also those that are held under a new id: after a retry, or a copy of the same export."""
        held = f"(from {unmended(self._run, self._kind.table)} where file < $1)"
        return self._run.frame(
            f"""with named as (select file, line, cells from faulty_rows
                    where format('R{{}}.{{}}.{{}}', id, file, line) in (from wanted))
                select id from {held} semi join named using (file, line, cells)
                union select f.id from {held} f join resubmitted_lines using (file, line)
                    where held_id in (from wanted) order by id""",
            file,
            wanted=held_ids.to_frame(),
        )["id"]

    def record(self) -> pl.DataFrame:
        """Store what is cleared. Gives by `file` the rows `cleared`, and those held `again`."""
        marks = self._marks.sort("sent_in", "faulty_file")
        again = marks.with_columns(file=pl.col("faulty_file").last().over("content")).filter(
            pl.col("faulty_file") != _file
        )
        cleared = pl.concat(
            [
                again.select(faulty_row="id", file="file", again=True),
                pl.concat(self._cleared).sort("file").with_columns(again=False),
            ]
        ).unique("faulty_row", keep="first")
        self._run.append("mended_rows", cleared.sort("faulty_row"))
        return cleared.group_by("file").agg(pl.col("again").sum(), cleared=pl.len())
