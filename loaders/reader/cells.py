"""A grid's pieces under our own column names, with one row for each fact."""

import re
from collections.abc import Iterable

import polars as pl

from loaders.reader.grid import DAMAGE, LINE, RAW, TIDY, cell, native, shown_currency, texts_of
from loaders.reader.placement import Placement
from loaders.reader.vocabulary import PERIOD_LETTERS, folded
from loaders.reader.words import BLANKS
from schema.settings.reading import FileOptions

RULE = re.compile(r"[-=_–—+|:\s]+")
HEADING_CURRENCY = "#currency"
PERIOD_LETTER = "#period letter"


def without_blank_rows(piece: pl.DataFrame, placement: Placement) -> pl.DataFrame:
    if piece.is_empty():
        return piece
    # Shortcut: if one column is filled on every row, no row is blank.
    telling = piece[cell(next(iter(placement.columns.values()), 0))]
    if not telling.has_nulls() and (
        TIDY in piece or (str(telling.min()) >= "!" and str(telling.max()) < "\x80")
    ):
        return piece
    names = list(map(cell, range(len(placement.header))))
    filled = pl.any_horizontal(pl.col(names).str.strip_chars(BLANKS) != "")
    return piece.filter(filled | pl.col(DAMAGE).is_not_null() if DAMAGE in piece else filled)


def below_rule(first: pl.DataFrame, placement: Placement) -> pl.DataFrame:
    """The first piece without a row of dashes that underlines the header."""
    (row,) = texts_of(first.head(1), len(placement.header))
    return first.slice(1) if RULE.fullmatch("".join(filter(None, row))) else first


def named(piece: pl.DataFrame, placement: Placement, options: FileOptions) -> pl.DataFrame:
    """The columns that we read. In the wide layout, a row for each year that is filled in."""
    if not placement.by_year:
        rows = _chosen(piece, placement, placement.columns)
    else:
        years: list[pl.DataFrame] = []
        for year, columns in placement.by_year.items():
            filled = pl.any_horizontal(
                pl.col(cell(index)).str.strip_chars(BLANKS) != "" for index in columns.values()
            )
            if DAMAGE in piece and not years:
                filled |= pl.col(DAMAGE).is_not_null()
            chosen = _chosen(piece.filter(filled), placement, placement.columns | columns)
            years.append(chosen.with_columns(year=pl.lit(str(year))))
        rows = pl.concat(years, how="diagonal").sort(LINE, maintain_order=True)
    lacking = {name: pl.lit(str(each)) for name, each in options.values.items() if name not in rows}
    return rows.with_columns(**lacking) if lacking else rows


def _chosen(piece: pl.DataFrame, placement: Placement, columns: dict[str, int]) -> pl.DataFrame:
    present = set(piece.columns)
    taken = {name: name for name in (LINE, DAMAGE, RAW, TIDY)}
    made: dict[str, pl.Expr] = {}
    for name, index in columns.items():
        taken[name] = cell(index)
        taken |= {beside(name): beside(cell(index)) for beside in (native, shown_currency)}
        if index in placement.currencies:
            made[HEADING_CURRENCY] = pl.lit(placement.currencies[index])
        if name == "period" and (letter := PERIOD_LETTERS.get(folded(placement.header[index]))):
            made[name] = pl.col(cell(index)).str.replace(r"^\s*([0-9]+)\s*$", letter + "${1}")
            made[PERIOD_LETTER] = pl.lit(letter)
    for name, lines in placement.pieced.items():
        made[name] = _joined([_joined(map(pl.col, map(cell, line)), " ") for line in lines], ", ")
    taken = {name: source for name, source in taken.items() if source in present}
    if made:
        return piece.select(**taken | made)
    return pl.DataFrame([piece.get_column(source).alias(name) for name, source in taken.items()])


def _joined(parts: Iterable[pl.Expr], separator: str) -> pl.Expr:
    filled = (part.str.strip_chars(BLANKS).replace("", None) for part in parts)
    return pl.concat_str(filled, separator=separator, ignore_nulls=True).replace("", None)
