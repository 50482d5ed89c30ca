"""Signs that rows are not in the columns that the header gives them."""

import re
from dataclasses import dataclass, field

import polars as pl

from loaders.reader.grid import LINE, RAW, cell
from loaders.reader.header import Headings
from loaders.reader.placement import Placement
from loaders.reader.vocabulary import folded
from schema.errors import Refused

_SAMPLE_ROWS = 1_000
_CENTS = re.compile(r"\.[0-9]{1,2}$")
_SEPARATORS = ",;|\t"


@dataclass
class SecondHeaders:
    """Refuses a file in which another table starts. The same header may repeat on each page."""

    headings: Headings
    placement: Placement
    separator: str | None
    _harmless: list[Placement] = field(default_factory=list)
    _first_line: int | None = None

    def check(self, piece: pl.DataFrame, faulty_lines: pl.Series) -> None:
        if self._first_line is None and piece.height:
            self._first_line = piece[LINE][0]
        # A header is a faulty row, except in the wide layout: its years pass for amounts.
        if not self.placement.by_year:
            if faulty_lines.is_empty():
                return
            piece = piece.filter(pl.col(LINE).is_in(faulty_lines.implode()))
        for line, raw, *cells in self._suspects(piece).iter_rows():
            marks = [mark for mark in (self.separator or "") + _SEPARATORS if mark in (raw or "")]
            row = [text.strip('"') for text in raw.split(marks[0])] if marks else cells
            if other := self.headings.as_header(row):
                self._judge(line, other)

    def _suspects(self, piece: pl.DataFrame) -> pl.DataFrame:
        """The different rows in which some cell is a heading of the first key."""
        cells = [cell(index) for index in range(len(self.placement.header))]
        raw = pl.col(RAW) if RAW in piece else pl.lit(None, pl.String)
        marks = [*_SEPARATORS, self.separator or ","]
        if self.placement.by_year:
            texts = pl.col(cell(index) for index in self.placement.columns.values())
        else:
            texts = pl.col(cells)
        text = (
            pl.concat_str(
                raw.str.replace_many(marks, ["\t"]), texts, separator="\t", ignore_nulls=True
            )
            .str.normalize("NFKD")
            .str.to_lowercase()
            .str.replace_all(r"\([^)\t]*\)|[^\p{L}\p{N}\t]", "")
        )
        words = "|".join(map(re.escape, self.headings.first_key_spellings()))
        rows = piece.filter(text.str.contains(f"(?:^|\t)(?:{words})(?:\t|$)"))
        rows = rows.select(LINE, raw.alias(RAW), *cells)
        return rows.unique([RAW, *cells], keep="first", maintain_order=True)

    def _judge(self, line: int, other: Placement) -> None:
        first = self.placement
        if line == self._first_line and other.columns.items() <= first.columns.items():
            # Right below the header, it is the header in a second language.
            self._harmless.append(other)
        if _as_read(other) not in map(_as_read, [first, *self._harmless]):
            raise Refused(
                f"{self.headings.file}, line {line}: a second header, which differs from the "
                "first. The rows below it would be read in the wrong columns. Give each table a "
                "file or a sheet of its own."
            )


def _as_read(placement: Placement) -> dict[int, tuple[str, ...]]:
    """The headings of the columns that we read, with any currency sign."""
    places = placement.places_of(placement.names)
    return {
        at: (folded(placement.header[at]), *re.findall("[€$£]", placement.header[at]))
        for at in places
    }


def slipped_cents(piece: pl.DataFrame, headings: Headings, placement: Placement) -> list[str]:
    """Notices where a comma-separated file seems to split `41000,50` over two columns."""
    sample, texts = piece.head(_SAMPLE_ROWS), placement.places_of(headings.of_type("text"))
    notices = []
    for index in placement.places_of(headings.of_type("money")):
        heading = "".join(placement.header[index + 1 : index + 2])
        has_cents = _CENTS.search(piece[cell(index)][0] or "")
        if not has_cents and (index + 1 in texts or heading in placement.unknown):
            amounts, after = sample[cell(index)], sample[cell(index + 1)].drop_nulls()
            whole = amounts.str.contains(r"^-?[0-9]+$|^[0-9]{1,3}(?:[. ][0-9]{3})+$").all()
            if whole and after.n_unique() > 1 and after.str.contains("^[0-9]{2}$").all():
                notices.append(
                    f"no amount has decimals, and '{heading}' after it is always two digits. If "
                    "those are the cents, export the file again with semicolons or quotes."
                )
    return notices
