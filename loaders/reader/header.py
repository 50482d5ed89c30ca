"""Finding a table's header, and telling which of our columns each heading is."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import chain

from loaders.reader import limits
from loaders.reader.grid import Row
from loaders.reader.placement import Placement, pieces_of
from loaders.reader.remedies import flag_or
from loaders.reader.units import units_in
from loaders.reader.vocabulary import (
    COLUMN_NAMES,
    CURRENCIES,
    PIECES,
    folded,
)
from schema.columns import ColumnType, TableSpec
from schema.errors import Refused, suggestion
from schema.settings.reading import FileOptions

HELD_ID, HELD_TABLE, DISCARD, ACCEPT = "held_id", "table", "discard", "accept"
"""The columns by which a file of held rows is known again."""

_LONGEST_HEADING = 200
_SHORTEST_MISTYPED = 4
_LETTER = re.compile(r"[^\W\d]")
_BRACKETS = re.compile(r"[(\[（].*[)\]）]")
_YEAR = re.compile(r"(\D*)((?:19|20)[0-9]{2})(\D*)")
_UNIT = re.compile(
    r"(.+?)(?:[\W_]+(?:in|en))?[\W_]*?(€|\$|£|(?<![a-z])[a-z]{2,5})\W*", re.IGNORECASE
)
_OTHER_COLUMNS = ("employee", "employé", "land", "taak", "kids", "part-time")
"""Usual headings that are a letter or two from one of ours, but are not typing errors."""
_KNOWN = {folded(name) for name in (*COLUMN_NAMES, *_OTHER_COLUMNS)}


def _one_slip_apart(typed: str, word: str) -> bool:
    """A letter added, lost, changed or moved, but not the first: "pays" and "hours" are words."""

    def shortened(text: str) -> set[str]:
        return {text[:at] + text[at + 1 :] for at in range(1, len(text) + 1)}

    return len(word) >= _SHORTEST_MISTYPED and bool(shortened(typed) & shortened(word))


class UnknownColumn(Refused):
    """An unknown heading, in a table that allows no extra columns."""

    heading = ""


class Headings:
    def __init__(self, file: str, spec: TableSpec, options: FileOptions) -> None:
        self.file, self.spec, self.options = file, spec, options
        self._columns = {column.name: column for column in spec.columns}
        self._ignored = set(map(folded, options.ignore))
        declared = {
            folded(heading): name
            for name, heading in options.columns.items()
            if name in self._columns
        }
        own = {folded(name): name for name in self._columns}
        usual = {
            folded(alias): column.name
            for column in spec.columns
            for alias in (*COLUMN_NAMES.get(column.name, ()), *column.aliases)
        }
        # A file with no member number goes by the national one.
        spare = ("nationalid", *COLUMN_NAMES["national_id"]) if "member_id" in self._columns else ()
        self._ranked = [declared, own, usual]
        self._national = set(spare)
        self._spellings = usual | own | declared
        required = (each for each in spec.columns if each.required and each.type != "money")
        keys = (each.name for each in required if not each.may_be_absent)
        self._keys = [name for name in keys if name not in options.values]
        self._advisory = {each.name for each in spec.columns if each.advisory}

    def of_type(self, kind: ColumnType) -> list[str]:
        return [each.name for each in self.spec.columns if each.type == kind]

    def first_key_spellings(self) -> list[str]:
        own = (word for word, name in self._spellings.items() if name in self._keys[:1])
        return [*own, *sorted(self._national)]

    def as_header(self, row: Row) -> Placement | None:
        """The columns of a row that has a heading for every key."""
        found = self.placed(row)
        is_header = found.names >= set(self._keys) and sum(map(bool, found.header)) > 1
        return found if is_header else None

    def best(self, rows: Iterable[Row]) -> int:
        """The position of the first row that will do as the header, or else of the likeliest."""
        scores = []
        for index, row in enumerate(rows):
            has_words = any(_LETTER.search(text) for text in row if text)
            placement = self.placed(row if has_words or self._ranked[0] else ())
            if placement.names and not self._missing(placement) and len(row) > 1:
                return index
            scores.append((len(placement.columns), not index and len(row)))
        return scores.index(max(scores))

    def fit(self, row: Row) -> bool:
        found = self.placed(row)
        absent = any(
            each.may_be_absent and each.name not in found.names for each in self.spec.columns
        )
        return not self._missing(found) and not (absent and found.unknown)

    def refuse_late_header(self, rows: Iterable[tuple[int, Row]]) -> None:
        """Name the cause if one of these numbered rows would have done as the header."""
        for line, row in rows:
            if len(row) > 1 and self._could_be_header(row) and self.fit(row):
                raise Refused(
                    f"{self.file} has its header on line {line}, and the limit is the first "
                    f"{limits.LINES_ABOVE_HEADER} lines. Delete the lines above it, or, in a text "
                    f"file, pass over them with `skip_lines = {line - 1}` in a source profile."
                )

    def _could_be_header(self, row: Row) -> bool:
        return any(folded(text[:_LONGEST_HEADING]) in self._spellings for text in row if text)

    def placement(self, row: Row) -> Placement:
        """The columns of the header `row`. An ambiguous or incomplete header is refused."""
        found = self.placed(row)
        for name in self.options.values:
            if name not in self._columns:
                hint = suggestion(name, self._columns)
                raise Refused(f"{self.file}: {self.spec.name} have no column '{name}'. {hint}")
        if twice := [each for each in found.twice if each[0] not in self._advisory]:
            name, first, second = twice[0]
            raise Refused(
                f"{self.file}: both '{first}' and '{second}' could be the column {name}. Remove "
                f"one, or choose with {self._naming(name)}."
            )
        for name, first, second in found.pieces_twice:
            raise Refused(
                f"{self.file}: both '{first}' and '{second}' could be the same part of the column "
                f"{name}. Remove one, or set it aside with {flag_or(self.spec, '--ignore')}"
                "`ignore` in fund.toml."
            )
        if found.unknown and self.spec.closed and found.columns:
            heading = found.unknown[0]
            hint = suggestion(heading, self._columns)
            refusal = UnknownColumn(f"{self.file}: unknown column '{heading}'. {hint}")
            refusal.heading = heading
            raise refusal
        if missing := self._missing(found):
            raise Refused(self._lacks(missing[0], found))
        if HELD_ID in found.columns:
            found.unknown.clear()
        for heading in found.unknown:
            self._refuse_if_mistyped(heading, found)
        return found

    def _lacks(self, name: str, found: Placement) -> str:
        shown = ", ".join(heading[:30] for heading in found.header[:12] if heading)
        near = get_close_matches(name, found.unknown, n=1)
        seen = f"Is it '{near[0]}'?" if near else f"Its header seems to be: {shown or 'empty'}."
        printable = "".join(char if char.isprintable() else "?" for char in seen)
        return (
            f"{self.file} has no column '{name}'. {printable} Add or rename the column, or give "
            f"its heading with {self._naming(name)}."
        )

    def _naming(self, name: str) -> str:
        return f"{flag_or(self.spec, f'--column {name}=HEADING')}`columns` in fund.toml"

    def _refuse_if_mistyped(self, heading: str, found: Placement) -> None:
        """Refuse a likely typing error: ignoring `dayz` would give everyone a full year."""
        known = found.names | self._advisory
        absent = {word: name for word, name in self._spellings.items() if name not in known}
        key = folded(_BRACKETS.sub("", heading))
        if key in absent or not (key in _KNOWN or key.startswith("employee")):
            for word in absent:
                if key == word or _one_slip_apart(key, word):
                    raise Refused(
                        f"{self.file}: unknown column '{heading}'. Did you mean '{absent[word]}'? "
                        f"Rename it, or set it aside with {flag_or(self.spec, '--ignore')}"
                        "`ignore` in fund.toml."
                    )

    def _missing(self, found: Placement) -> list[str]:
        given = found.names | set(self.options.values)
        lacking = (each for each in self.spec.columns if each.required and each.name not in given)
        return [each.name for each in lacking if not (each.may_be_absent and len(given) > 1)]

    def placed(self, row: Row) -> Placement:
        found = Placement([(text or "")[:_LONGEST_HEADING].strip() for text in row])
        left = {
            index: heading
            for index, heading in enumerate(found.header)
            if heading and folded(heading) not in self._ignored
        }
        keys = {index: self._key(heading, index, found) for index, heading in left.items()}
        for spellings in self._ranked:
            settled = set(found.columns)
            for index in list(left):
                name = spellings.get(keys[index])
                if name and name not in settled:
                    self._put(found, found.columns, name, index)
                    del left[index]
        national = [index for index, key in keys.items() if key in self._national]
        if national and "member_id" not in found.columns:
            found.columns["member_id"] = national[0]
            if "national_id" in self._advisory:
                found.columns.pop("national_id", None)
            left.pop(national[0], None)
        if HELD_ID in found.header:
            marks = (
                name for name in (HELD_ID, HELD_TABLE, DISCARD, ACCEPT) if name in found.header
            )
            found.columns |= {name: found.header.index(name) for name in marks}
        for name in sorted(PIECES.keys() & self._columns.keys()):
            if lines := pieces_of(name, found, {index: keys[index] for index in left}):
                found.pieced[name] = lines
                left = {at: each for at, each in left.items() if at not in chain(*lines)}
        for index, heading in left.items():
            if not self._put_by_year(found, index):
                found.unknown.append(heading)
        self._place_amounts_with_units(found)
        return found

    def _place_amounts_with_units(self, found: Placement) -> None:
        """Take "Loon (NLG)" as the amount if no plainer heading is. `AmountsIn` checks the unit."""
        lacking = set(self.of_type("money")) - found.names
        for heading in list(found.unknown) if lacking and found.columns else ():
            named = (
                self._spellings.get(folded(unit.before)) for unit in units_in(heading, heading=True)
            )
            for name in lacking.intersection(named):
                self._put(found, found.columns, name, found.header.index(heading))
                found.unknown.remove(heading)

    def _key(self, heading: str, index: int, found: Placement) -> str:
        """The heading as it is looked up: without a remark or a currency that changes nothing."""
        key = folded(heading)
        unit = _UNIT.fullmatch(heading)
        if unit and unit[2].lower() in CURRENCIES:
            declared = self._ranked[0].get(key)
            if declared is None or declared in self.of_type("money"):
                found.currencies[index] = CURRENCIES[unit[2].lower()]
            return key if declared else folded(unit[1])
        bare = folded(_BRACKETS.sub("", heading))
        column = self._columns.get(self._spellings.get(bare, ""))
        # After a number's name, "(x 1000)" or "(%)" would change what it means.
        if column and column.type in ("money", "decimal"):
            return heading if "%" in heading and key not in self._ranked[0] else key
        return bare if column and key not in self._spellings else key

    def _put_by_year(self, found: Placement, index: int) -> bool:
        dated = _YEAR.fullmatch(found.header[index])
        if not dated or "year" not in self._columns or "year" in found.columns:
            return False
        words = self._key(f"_{dated[1]} {dated[3]}", index, found)
        name = self._spellings.get(words) if words else self._only_amount()
        if name is None or name in found.columns or name == "year":
            return False
        self._put(found, found.by_year.setdefault(int(dated[2]), {}), name, index)
        return True

    def _only_amount(self) -> str | None:
        amounts = self.of_type("money")
        return amounts[0] if len(amounts) == 1 else None

    @staticmethod
    def _put(found: Placement, places: dict[str, int], name: str, index: int) -> None:
        if places.setdefault(name, index) != index:
            found.twice.append((name, found.header[places[name]], found.header[index]))
