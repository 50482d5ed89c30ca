"""The decimal mark and the order of dates, each decided once for a file from all its rows."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import polars as pl

from loaders.reader import dates, numbers
from loaders.reader.grid import DAMAGE, LINE, native
from loaders.reader.remedies import flag_or
from schema.columns import TableSpec
from schema.errors import Refused
from schema.settings.reading import DateOrder, DecimalMark, FileOptions, ReadOptions

_SAMPLE_ROWS = 5_000
_CONCLUSIVE = 1_000
"""If this many sampled amounts prove one mark and none the other, the rest is not scanned."""


@dataclass
class _Tally:
    """A file's evidence for each of two conventions, such as decimal point and decimal comma."""

    proofs: Counter[str] = field(default_factory=Counter)
    """By convention, how many values can be read only under it."""
    ambiguous: tuple[int, str] | None = None
    """The line and text of the first value that can be read under both."""
    first_proofs: dict[str, tuple[int, str]] = field(default_factory=dict)

    def add(self, cells: pl.DataFrame, readable: pl.DataFrame) -> None:
        one, other = readable.fill_null(False).get_columns()
        for this, that in ((one, other), (other, one)):
            decisive = cells.filter(this & ~that)
            if decisive.height:
                self.proofs[this.name] += decisive.height
                self.first_proofs.setdefault(this.name, decisive.row(0))
        self.ambiguous = self.ambiguous or next(cells.filter(one & other).iter_rows(), None)

    @property
    def leader(self) -> str | None:
        (name, most), (_, fewer) = [*self.proofs.most_common(), ("", 0), ("", 0)][:2]
        return name if most > fewer else None

    @property
    def example(self) -> str:
        shown = [self.ambiguous] if self.ambiguous else sorted(self.first_proofs.values())
        return " and ".join(f"line {line} has '{value}'" for line, value in shown)


@dataclass
class Conventions:
    file: str
    spec: TableSpec
    defaults: ReadOptions
    declared: FileOptions
    separator: str | None
    every_piece: Callable[[], Iterator[pl.DataFrame]]
    only_piece: pl.DataFrame | None = None
    """Set once the file is known to have no other."""
    mark: DecimalMark | None = None
    order: DateOrder | None = None
    _has_short_dates: bool | None = None

    def mark_for(self, piece: pl.DataFrame) -> DecimalMark:
        """The file's decimal mark. It stays open for as long as no value has a mark."""
        self.mark = self.mark or self.declared.decimal_mark
        if self.mark is None and self.only_piece is not None:
            texts = [text for _, text in self._cells(self.only_piece, _NUMBERS)]
            self.mark = numbers.obvious_mark(texts)
        if self.mark is None and any(
            text.str.contains_any([".", ","]).any() for _, text in self._cells(piece, _NUMBERS)
        ):
            tally = _Tally()
            if piece.height * len(self.spec.columns) >= _CONCLUSIVE:
                tally = self._tally([piece.head(_SAMPLE_ROWS)], _NUMBERS, numbers.evidence)
            if not (len(tally.proofs) == 1 and tally.proofs.total() >= _CONCLUSIVE):
                tally = self._tally(self.every_piece(), _NUMBERS, numbers.evidence)
            self.mark = self._decided_mark(tally)
        return self.mark or "point"

    def dates_of(self, piece: pl.DataFrame, text: pl.Series) -> pl.Series:
        """Beside 170470, 30470 is no spreadsheet serial, but a date that lost its first zero."""
        if dates.all_iso(text):
            return text.str.to_date("%Y-%m-%d", strict=False)
        serials = text.str.contains(r"^\s*[0-9]{5}\s*$").fill_null(False)
        if serials.any() and self._has_short_dates is None:
            every = (each for part in self.every_piece() for _, each in self._cells(part, _DATES))
            self._has_short_dates = any(
                each.str.contains(r"^\s*[0-9]{6}\s*$").any() for each in every
            )
        if self._has_short_dates:
            text = text.set(serials, None)
        zone = self.declared.time_zone or self.defaults.time_zone
        return dates.dates(text, self._order_for(piece), zone)

    def _order_for(self, piece: pl.DataFrame) -> DateOrder:
        self.order = self.order or self.declared.date_order
        if self.order is None and not all(
            dates.all_iso(text) for _, text in self._cells(piece, _DATES)
        ):
            self.order = self._decided_order(
                self._tally(self.every_piece(), _DATES, dates.evidence)
            )
        return self.order or "day-first"

    def _decided_mark(self, tally: _Tally) -> DecimalMark:
        if tally.leader:
            return "point" if tally.leader == "point" else "comma"
        if not tally.proofs and not tally.ambiguous:
            return "point"
        # Comma-separated files seldom use a decimal comma, so read 103.214 as a decimal.
        if self.separator == "," and not (tally.ambiguous and "," in tally.ambiguous[1]):
            return "point"
        if self.defaults.decimal_mark:
            return self.defaults.decimal_mark
        raise Refused(
            f"{self.file} is ambiguous: {tally.example}, and the file does not show whether its "
            "decimal mark is a point or a comma. Say so with "
            f"{flag_or(self.spec, '--decimal-mark point or comma')}"
            "`decimal_mark` under [input] or in a source profile in fund.toml."
        )

    def _decided_order(self, tally: _Tally) -> DateOrder:
        default, leader = self.defaults.date_order, tally.leader
        if not tally.ambiguous and (leader or not tally.proofs):
            return "month-first" if leader == "month-first" else "day-first"
        if default and leader in (default, None):
            return default
        # Follow a 90% majority and hold the other rows. With less, the order is unknown.
        if leader and not default and tally.proofs[leader] >= 0.9 * tally.proofs.total():
            return "month-first" if leader == "month-first" else "day-first"
        if default:
            line, value = tally.first_proofs[str(leader)]
            raise Refused(
                f'{self.file} is ambiguous: fund.toml has date_order = "{default}", but line '
                f"{line} has '{value}'. Give this file's order with "
                f"{flag_or(self.spec, '--date-order')}a source profile."
            )
        raise Refused(
            f"{self.file} is ambiguous: {tally.example}, and the file does not show whether the "
            "day or the month comes first. Say so with "
            f"{flag_or(self.spec, '--date-order day-first or month-first')}"
            "`date_order` under [input] or in a source profile in fund.toml."
        )

    def _cells(
        self, piece: pl.DataFrame, types: tuple[str, ...]
    ) -> Iterator[tuple[pl.Series, pl.Series]]:
        """The lines and texts of the cells of these types, less damaged rows and stored numbers."""
        sound = piece.filter(pl.col(DAMAGE).is_null()) if DAMAGE in piece else piece
        for column in self.spec.columns:
            if column.type in types and column.name in sound:
                flag = native(column.name)
                skipped = flag in sound and column.type != "date"
                written = sound.filter(~pl.col(flag).fill_null(False)) if skipped else sound
                yield written[LINE], written[column.name]

    def _tally(
        self,
        pieces: Iterable[pl.DataFrame],
        types: tuple[str, ...],
        evidence: Callable[[pl.Series], pl.DataFrame],
    ) -> _Tally:
        tally = _Tally()
        for piece in pieces:
            cells = pl.concat(
                pl.DataFrame({LINE: lines, "value": text})
                for lines, text in self._cells(piece, types)
            )
            tally.add(cells, evidence(cells["value"]))
        return tally


_NUMBERS, _DATES = ("money", "decimal"), ("date",)
