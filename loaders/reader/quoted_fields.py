"""The lines of a delimited file that are not plain rows, taken apart one by one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from loaders.reader import limits

STRAY_QUOTE = "the row has a stray quote"
TOO_MANY = "the row has more fields than the header"
CUT_SHORT = "the row is cut short"

_FIGURE = re.compile(r"[0-9][0-9./-]{3,}")


@dataclass(frozen=True)
class Record:
    fields: list[str]
    lines: int = 1
    damage: str | None = None


class Splitter:
    def __init__(self, separator: str) -> None:
        self.separator = separator
        mark, pad = re.escape(separator), "" if separator == " " else " *+"
        self._field = re.compile(f'(?:{pad}"((?:[^"]|"")*+)"{pad}|([^{mark}]*+))({mark}|\\Z)')

    def fields(self, text: str) -> list[str] | None:
        """The fields of one record, or nothing if a quote is left open."""
        if '"' not in text:
            return text.split(self.separator)
        fields, position = [], 0
        while match := self._field.match(text, position):
            quoted, bare, ending = match.groups()
            if quoted is None and (bare.count('"') % 2 or "\n" in bare):
                return None
            fields.append(bare if quoted is None else quoted.replace('""', '"'))
            if not ending:
                break
            position = match.end()
        return fields

    def record(self, lines: Sequence[str], width: int | None = None) -> Record:
        """The record that starts on the first of `lines`. A quoted cell can go on below."""
        fields = self.fields(lines[0])
        if fields is not None:
            return Record(fields)
        first = self._unquoted(lines[0])
        for count, line in enumerate(islice(lines, 1, limits.LINES_IN_A_CELL), start=2):
            # Two stray quotes must not swallow the rows between them.
            if _is_like(first, self._unquoted(line), width):
                break
            fields = self.fields("\n".join(lines[:count]))
            if fields is not None and width in (None, len(fields)):
                return Record(fields, count)
        return Record(first, damage=STRAY_QUOTE)

    def _unquoted(self, line: str) -> list[str]:
        return line.replace('"', "").split(self.separator)


def _is_like(first: list[str], other: list[str], width: int | None) -> bool:
    """Whether `other` is a row of its own, with a year, date or amount where `first` has one."""
    return len(other) >= (width or len(first)) and any(
        _FIGURE.fullmatch(above.strip()) and _FIGURE.fullmatch(below.strip())
        for above, below in zip(first, other, strict=False)
    )
