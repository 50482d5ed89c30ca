"""Reading one table from start to end."""

from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

import polars as pl

from loaders.reader import numbers, words
from loaders.reader.ahead import ahead
from loaders.reader.amounts_in import AmountsIn
from loaders.reader.batch import UNREAD_COLUMNS, Batch, Reading
from loaders.reader.cells import below_rule, named, without_blank_rows
from loaders.reader.conventions import Conventions
from loaders.reader.formats import Opener, open_grid
from loaders.reader.grid import LINE, cell, texts_of
from loaders.reader.header import ACCEPT, DISCARD, HELD_ID, HELD_TABLE, Headings
from loaders.reader.shapes import SecondHeaders, slipped_cents
from loaders.reader.totals import Totals
from loaders.reader.values import Typist
from loaders.reader.vocabulary import COLUMN_NAMES, folded
from schema.columns import Column, TableSpec
from schema.errors import Refused, counted, suggestion
from schema.settings.reading import FileOptions, ReadOptions

_YES = Column("mark", "choice", words={"yes": ()})
_FOOTER_LINES = 5


def read_table(
    path: Path,
    spec: TableSpec,
    options: ReadOptions,
    declared: FileOptions | None = None,
    currency: str = "EUR",
    opener: Opener = open_grid,
) -> Reading:
    """Read a file under the fund's default `options` and those `declared` for this file.

    Amounts come back in `currency`. Every row is in some batch, as a row or as a fault.
    """
    return _Table(path, spec, options, declared or FileOptions(), currency, opener).reading


def has_table(path: Path, spec: TableSpec, options: ReadOptions, declared: FileOptions) -> bool:
    """Whether the file has a header with all the columns that `spec` requires."""
    headings = Headings(path.name, spec, with_defaults(options, declared))
    return headings.fit(open_grid(path, headings).header)


def with_defaults(defaults: ReadOptions, declared: FileOptions) -> FileOptions:
    """The options under which a file's headings are read."""
    return declared.model_copy(
        update={
            "encoding": declared.encoding or defaults.encoding,
            "separator": declared.separator or defaults.separator,
            "columns": defaults.columns | declared.columns,
            "ignore": defaults.ignore + declared.ignore,
        }
    )


class _Table:
    def __init__(
        self,
        path: Path,
        spec: TableSpec,
        defaults: ReadOptions,
        declared: FileOptions,
        currency: str,
        opener: Opener,
    ) -> None:
        self._file, self._spec = path.name, spec
        self._options = with_defaults(defaults, declared)
        self._headings = headings = Headings(path.name, spec, self._options)
        self._grid = opener(path, headings)
        if self._grid.is_ours:
            self._options = FileOptions(values=declared.values)
            self._headings = headings = Headings(path.name, spec, self._options)
            declared = declared.model_copy(update={"columns": {}})
        self._placement = headings.placement(self._grid.header)
        self._notices: list[str] = []
        self._second_headers = self._units = None
        self._headless = {at for at, text in enumerate(self._placement.header) if not text}
        if HELD_ID not in self._placement.columns:
            self._refuse_unmet(declared)
            self._units = AmountsIn(headings, self._placement, self._grid, currency, self._notices)
            if not self._options.layout:
                self._second_headers = SecondHeaders(
                    headings, self._placement, self._grid.separator
                )
        self._subtotals = 0
        self._small: tuple[pl.DataFrame, pl.DataFrame] | None = None
        """A short file's one piece, as read and as named."""
        self._conventions = Conventions(
            path.name, spec, defaults, declared, self._grid.separator, self._every_piece
        )
        self._typist = Typist(self._conventions, currency)
        self._totals = Totals(path.name, spec, bool(self._placement.by_year))
        self.reading = Reading(self._batches(), parts=self._grid.parts)

    def _refuse_unmet(self, declared: FileOptions) -> None:
        """Refuse a declared heading that is missing, or a default would silently replace it."""
        placement, ours = self._placement, [each.name for each in self._spec.columns]
        yearly = {name for columns in placement.by_year.values() for name in columns}
        for name, heading in declared.columns.items():
            taken = placement.header[placement.columns[name]] if name in placement.columns else ""
            if name in ours and name not in yearly and folded(heading) not in folded(taken):
                hint = suggestion(heading, filter(None, placement.header))
                raise Refused(f"{self._file} has no heading '{heading}' for {name}. {hint}")
            # One profile can serve an employer's members and earnings alike.
            present = folded(heading) in map(folded, placement.header)
            if present and name not in ours and name not in COLUMN_NAMES:
                hint = suggestion(name, ours)
                raise Refused(f"{self._file}: {self._spec.name} have no column '{name}'. {hint}")

    def _pieces(self) -> Iterator[pl.DataFrame]:
        for piece in self._grid.pieces():
            if (piece := without_blank_rows(piece, self._placement)).height:
                yield self._units.without_overruled(piece) if self._units else piece

    def _named(self, piece: pl.DataFrame) -> pl.DataFrame:
        if self._small and piece is self._small[0]:
            return self._small[1]
        return named(piece, self._placement, self._options)

    def _every_piece(self) -> Iterator[pl.DataFrame]:
        return map(self._named, self._small[:1] if self._small else self._pieces())

    def _batches(self) -> Iterator[Batch]:
        pieces = self._pieces() if self._grid.parts == 1 else ahead(self._pieces())
        first = list(islice(pieces, 2))
        if first:
            first[0] = below_rule(first[0], self._placement)
            if self._units and first[0].height:
                first[0] = self._units.below_units(first[0])
            first = first if first[0].height else [*first[1:], *islice(pieces, 1)]
        if len(first) == 1:
            self._small = first[0], self._named(first[0])
            self._conventions.only_piece = self._small[1]
        if first and self._grid.separator == "," and HELD_ID not in self._placement.columns:
            self._notices += slipped_cents(first[0], self._headings, self._placement)
        previous = None
        for piece in chain(first, pieces):
            if previous is not None:
                yield self._batch(previous)
            previous = piece
        if previous is None:
            self.reading.notices.append(f"{self._file} has a header and no rows.")
        else:
            yield from self._last_batches(previous)
        if self._units:
            self._units.check_text("\n".join(sorted(self._grid.comments)), "in a comment")
        self._describe()

    def _last_batches(self, piece: pl.DataFrame) -> Iterator[Batch]:
        piece = self._without_footer(piece)
        last = self._named(piece.tail(1))
        labelled = self._totals.is_labelled(last)
        if HELD_ID in last or not (labelled or self._totals.has_no_keys(last)):
            yield self._batch(piece)
            return
        yield self._batch(piece.head(-1))
        self._check_notes(piece.tail(1))
        typed = self._typist.typed(last)
        if not labelled and not self._totals.agrees(typed.stated):
            yield typed.batch
        elif notice := self._totals.check(typed.stated):
            self.reading.notices.append(notice)
        else:
            self.reading.understood.append(f"line {last[LINE][0]} is a total that the rows match")

    def _without_footer(self, piece: pl.DataFrame) -> pl.DataFrame:
        """Below a totals row, a few lines of one cell each are notes: "Printed on ..."."""
        end = texts_of(piece.tail(_FOOTER_LINES + 1), len(self._placement.header))
        filled = [sum(bool((text or "").strip()) for text in row) for row in end]
        for notes in range(1, len(filled)):
            if filled[-notes] > 1 or HELD_ID in self._placement.columns:
                break
            if self._totals.is_labelled(self._named(piece.slice(-notes - 1, 1))):
                self.reading.notices.append(
                    f"{self._file}: the notes below the total, from line {piece[LINE][-notes]}, "
                    "are not read."
                )
                self._check_notes(piece.tail(notes))
                return piece.head(-notes)
        return piece

    def _batch(self, piece: pl.DataFrame) -> Batch:
        cells = self._named(piece)
        if HELD_ID in cells:
            return self._typist.typed(self._mended(cells)).batch
        typed = self._typist.typed(cells)
        faulty = typed.batch.faults[LINE]
        if self._second_headers:
            self._second_headers.check(piece, faulty)
        if self._placement.by_year:  # There a note is no faulty row, as it has no amounts.
            self._check_notes(piece.join(cells, LINE, "anti"))
        if len(faulty):
            self._check_notes(piece.filter(pl.col(LINE).is_in(faulty.implode())))
        self._note_headless(piece)
        if not (subtotals := self._totals.add(cells, typed.stated, faulty)):
            return typed.batch
        self._subtotals += len(subtotals)
        others = ~pl.col(LINE).is_in(subtotals)
        return Batch(typed.batch.rows.filter(others), typed.batch.faults.filter(others))

    def _check_notes(self, rows: pl.DataFrame) -> None:
        if self._units:
            self._units.check_notes(rows)

    def _note_headless(self, piece: pl.DataFrame) -> None:
        for at in sorted(self._headless):
            filled = piece[LINE].filter(words.trimmed(piece[cell(at)]).is_not_null())
            if len(filled):
                self._headless.remove(at)
                label = self._grid.column_labels[at] if self._grid.column_labels else at + 1
                self._notices.append(
                    f"column {label} has no heading and is not read, though line {filled[0]} "
                    "fills it."
                )

    def _mended(self, cells: pl.DataFrame) -> pl.DataFrame:
        """Of a file of held rows, those of this table that are not to be discarded."""
        if HELD_TABLE in cells:
            table = pl.col(HELD_TABLE).str.strip_chars().fill_null(self._spec.name)
            others = cells.filter(table != self._spec.name)[HELD_TABLE]
            self.reading.other_tables.update(others)
            cells = cells.filter(table == self._spec.name)
        ticks = {
            name: words.choices(cells[name], _YES).is_not_null() if name in cells else False
            for name in (ACCEPT, DISCARD)
        }
        marks = cells.with_columns(**ticks).select(LINE, pl.col(HELD_ID).str.strip_chars(), *ticks)
        self.reading.held_marks.append(marks)
        # The export has decimal points, and a clerk may well type a comma among them.
        cells = cells.with_columns(
            numbers.with_commas_as_points(cells[each.name])
            for each in self._spec.columns
            if each.type in ("money", "decimal") and each.name in cells
        )
        return cells.filter(~marks[DISCARD])

    def _describe(self) -> None:
        placement, conventions = self._placement, self._conventions
        lines = [self._grid.description]
        places = {name: [[at]] for name, at in placement.columns.items()} | placement.pieced
        for name, pieces in places.items():
            headings = (f"'{placement.header[at]}'" for at in chain(*pieces))
            lines.append(f"{name}: {' + '.join(headings)}")
        constants = self._options.values.items()
        lines += [
            f"{name}: always {each}" for name, each in constants if name not in placement.names
        ]
        if years := placement.by_year:
            lines.append(f"a column for each year, {min(years)} to {max(years)}")
        lines += [f"decimal mark: {conventions.mark}"] if conventions.mark else []
        lines += [f"date order: {conventions.order}"] if conventions.order else []
        currencies = {self._options.currency, *placement.currencies.values()}
        lines += [f"amounts in {code}" for code in sorted(filter(None, currencies))]
        if self._subtotals:
            lines.append(f"{counted(self._subtotals, 'subtotal')} that the rows match")
        self.reading.understood[:0] = lines
        notices = [*self._grid.notices, *self._notices]
        if placement.unknown:
            notices.append(f"{UNREAD_COLUMNS}{', '.join(placement.unknown)}.")
        self.reading.notices[:] = dict.fromkeys(
            [*self.reading.notices, *(f"{self._file}: {line}" for line in notices)]
        )
