"""The unit of a table's amounts, wherever the file states it.

Belgian francs are converted where it is plain which amounts are meant. Any other currency, or a
multiple such as thousands, refuses the file.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import polars as pl

from loaders.reader.grid import LINE, Grid, Row, cell, shown_currency, texts_of
from loaders.reader.header import Headings
from loaders.reader.placement import Placement
from loaders.reader.remedies import flag_or
from loaders.reader.units import FRANCS, KEPT_IN_FRANCS, Unit, unit_alone, units_in
from loaders.reader.values import CURRENCY
from loaders.reader.vocabulary import CURRENCIES, SHARED_SIGNS
from schema.errors import Refused

_FIGURE = re.compile(r"\W*[0-9]|\S*[0-9]\S*$")
"""A number, a date or an id."""
_NOTES_AT_EACH_END = 100
_VALUES_LOOKED_AT = 10


@dataclass
class AmountsIn:
    headings: Headings
    placement: Placement
    grid: Grid
    currency: str
    """The fund's."""
    notices: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Check the header. A heading's currency is added to `placement`."""
        self._amounts = self.placement.places_of(self.headings.of_type("money"))
        self._overruled: list[str] = []
        self._refuse_foreign_parameters()
        for index in self._amounts:
            self._heading(index, units_in(self.placement.header[index], heading=True))
        for index, units in self.grid.format_units.items():
            self._formats(index, units)

    def below_units(self, first: pl.DataFrame) -> pl.DataFrame:
        """The first piece without its row of units, if any. That row is part of the header."""
        if not self._amounts:
            return first
        row = self._texts(first.head(1))[0]
        units = {at: unit for at in self._amounts if (unit := _unit(row[at]))}
        others = [row[at] or "" for at in self.placement.places_of(self.placement.names)]
        others = [text for text in others if text.strip() and not _unit(text)]
        if units and not any(char.isdigit() for text in others for char in text):
            for index, unit in units.items():
                self.placement.header[index] += f" ({unit.words})"
                if self.placement.currencies.get(index, unit.currency) != unit.currency:
                    raise self._to_convert(index, "two units")
                self._heading(index, [unit])
                if unit.currency == self.currency:
                    self.placement.currencies[index] = self.currency
            if others:
                self.notices.append(
                    f"line {first[LINE][0]} is taken for units. Not read: {', '.join(others)}."
                )
            first = first.slice(1)
            row = next(iter(self._texts(first.head(1))), ())
        self.check_text(self.grid.titles, "above its header")
        self._unread_columns(first, row)
        self._partly_in_francs(first)
        return first

    def without_overruled(self, piece: pl.DataFrame) -> pl.DataFrame:
        return piece.drop(self._overruled) if self._overruled else piece

    def check_text(self, text: str, where: str) -> None:
        if text and self._amounts and (unit := self._first_foreign(units_in(text))):
            self._confirmed(unit, where, self._in_headings)

    def check_notes(self, rows: pl.DataFrame) -> None:
        """Check rows that are no data: a note, a second title, the label of a total."""
        if not self._amounts:
            return
        if rows.height > 2 * _NOTES_AT_EACH_END:
            rows = pl.concat([rows.head(_NOTES_AT_EACH_END), rows.tail(_NOTES_AT_EACH_END)])
        read = self.placement.places_of(self.placement.names)
        for line, row in zip(rows[LINE], self._texts(rows), strict=True):
            figures = [at for at in read if _FIGURE.match(row[at] or "") and not _unit(row[at])]
            if set(figures) <= set(self._amounts):
                for at, text in enumerate(row):
                    if at in self._amounts and (unit := self._first_foreign([_unit(text)])):
                        self._confirmed(unit, f"on line {line}", self._in_headings)
                    elif text and at not in figures:
                        self.check_text(text, f"on line {line}")

    def _texts(self, rows: pl.DataFrame) -> list[Row]:
        return texts_of(rows, len(self.placement.header))

    @property
    def _in_headings(self) -> bool:
        shown = (unit for units in self.grid.format_units.values() for unit in units)
        named = any(index in self.placement.currencies for index in self._amounts)
        return named or self._first_foreign(shown) is not None

    def _unread_columns(self, piece: pl.DataFrame, first_row: Row) -> None:
        """A column that holds nothing but units gives that of the amounts."""
        header = self.placement.header
        for at, text in enumerate(first_row):
            if (not header[at] or header[at] in self.placement.unknown) and _unit(text):
                units = list(
                    map(_unit, piece[cell(at)].drop_nulls().unique().sort().head(_VALUES_LOOKED_AT))
                )
                foreign = self._first_foreign(units)
                if foreign and all(units):
                    if len(units) > 1 and foreign.currency:
                        raise Refused(
                            f"{self.headings.file} has currencies in column "
                            f"{header[at] or at + 1}. Give that column the heading 'currency'."
                        )
                    self._confirmed(foreign, f"in column {header[at] or at + 1}", False)

    def _partly_in_francs(self, piece: pl.DataFrame) -> None:
        """The rest may be euros, or francs that the format was never extended to."""
        if self.headings.options.currency or CURRENCY in self.placement.columns:
            return
        for index in sorted(set(self._amounts) - self.placement.currencies.keys()):
            shown = piece.get_column(shown_currency(cell(index)), default=None)
            if shown is not None and "BEF" in shown:
                lines = piece[LINE].filter(shown.is_null() & piece[cell(index)].is_not_null())
                if len(lines):
                    self.notices.append(
                        f"only some amounts under '{self.placement.header[index]}' are formatted "
                        f"as francs. The others, as on line {lines[0]}, are not converted."
                    )

    def _first_foreign(self, units: Iterable[Unit | None]) -> Unit | None:
        own = (self.currency, FRANCS) if self.currency in KEPT_IN_FRANCS else (self.currency,)
        return next((unit for unit in units if unit and unit.currency not in own), None)

    def _formats(self, index: int, units: list[Unit]) -> None:
        """A format's currency goes with its cell, like one that is written there."""
        where = f"in the number format under '{self.placement.header[index]}'"
        declared = self.headings.options.currency == self.currency
        shared = SHARED_SIGNS.get(self.currency)
        for unit in units:
            is_sign = unit.words != unit.currency
            if is_sign and shared and unit.currency == CURRENCIES[shared]:
                self._overruled.append(shown_currency(cell(index)))
            elif self._first_foreign([unit]):
                if unit.currency == FRANCS and len(units) > 1 and not declared:
                    raise self._to_convert(index, "francs for only some cells, by their format")
                if declared:
                    self._overruled.append(shown_currency(cell(index)))
                if index not in self._amounts and not declared:
                    raise self._not_plain(f"has '{unit.words}' {where}")
                if declared or (unit.currency, self.currency) != ("BEF", "EUR"):
                    self._confirmed(unit, where, in_headings=False)
        self._overruled = sorted(set(self._overruled))

    def _refuse_foreign_parameters(self) -> None:
        for index in self.placement.places_of(self.headings.of_type("decimal")):
            if self.placement.currencies.get(index, self.currency) != self.currency:
                raise self._to_convert(index, "another currency than the fund's")

    def _heading(self, index: int, units: Iterable[Unit]) -> None:
        heading, currencies = self.placement.header[index], self.placement.currencies
        if unit := self._first_foreign(units):
            if unit.currency is None:
                raise self._to_convert(index, "a multiple or a fraction of the currency")
            if index in currencies:
                return
            if unit.currency == FRANCS:
                self._confirmed(unit, f"in the heading '{heading}'", in_headings=False)
            elif (unit.currency, self.currency) == ("BEF", "EUR"):
                currencies[index] = "BEF"
            else:
                raise self._to_convert(index, f"the currency {unit.currency}")

    def _to_convert(self, index: int, what: str) -> Refused:
        return Refused(
            f"{self.headings.file}: the heading '{self.placement.header[index]}' names {what}, and "
            f"the fund keeps {self.currency}. Convert the amounts to {self.currency}, and correct "
            "the heading."
        )

    def _confirmed(self, unit: Unit, where: str, in_headings: bool) -> None:
        """Refuse unless the currency is declared, or given by a heading or a column.

        A title alone never converts amounts, since it may refer to only some of them.
        """
        options, spec = self.headings.options, self.headings.spec
        said, stated = f"has '{unit.words}' {where}", options.currency
        if stated:
            agrees = unit.currency == stated or (
                unit.currency == FRANCS and stated in KEPT_IN_FRANCS
            )
            if not agrees:
                self.notices.append(f"it {said}, and is read as plain {stated}, as declared.")
            return
        if unit.currency and (
            in_headings or CURRENCY in {*self.placement.columns, *options.values}
        ):
            return
        if unit.currency in ("BEF", FRANCS) and self.currency == "EUR":
            raise Refused(
                f"{self.headings.file} {said}, so its currency is in doubt. Say what its amounts "
                f"are in, with {flag_or(spec, '--currency BEF or EUR')}`currency` in a source "
                "profile, or in a currency column. Only Belgian francs are converted for you."
            )
        raise self._not_plain(said)

    def _not_plain(self, said: str) -> Refused:
        spec = self.headings.spec
        return Refused(
            f"{self.headings.file} {said}, and the fund keeps plain {self.currency}. Convert the "
            f"amounts and remove those words. If they are plain {self.currency} already, say so "
            f"with {flag_or(spec, f'--currency {self.currency}')}`currency` in a source profile."
        )


def _unit(text: str | None) -> Unit | None:
    is_number = not text or text.strip(" +-.,").replace(".", "").replace(",", "").isdigit()
    return None if is_number or text is None else unit_alone(text)
