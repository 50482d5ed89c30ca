"""Mainframe extracts: no header, and every field at a declared place."""

from collections.abc import Iterator

import polars as pl

from loaders.reader.decoding import TextFile, after_lines
from loaders.reader.grid import DAMAGE, RAW, Grid, cell, native, numbered
from schema.settings.reading import FileOptions, FixedField

_WRONG_LENGTH = "the line is not as long as the layout and the other lines"
_text = pl.col("text")


def fixed_width_grid(file: TextFile, options: FileOptions) -> Grid:
    def pieces() -> Iterator[pl.DataFrame]:
        line, usual = options.skip_lines + 1, None
        for block in after_lines(file.blocks(), options.skip_lines):
            lines = pl.read_lines(block, name="text")
            lengths = lines.filter(_text.str.strip_chars() != "")["text"].str.len_chars()
            usual = usual or lengths.mode().max()
            yield numbered(line, _cells(lines, options.layout, usual))
            line += lines.height

    return Grid("fixed-width text", [field.name for field in options.layout], pieces, file.parts)


def _cells(lines: pl.DataFrame, layout: tuple[FixedField, ...], usual: object) -> pl.DataFrame:
    columns = []
    for index, field in enumerate(layout):
        text = _text.str.slice(field.start - 1, field.width).str.strip_chars()
        if field.decimals:
            implied = text.str.contains("^[+-]?[0-9]+[+-]?$")
            columns.append(implied.alias(native(cell(index))))
            text = pl.when(implied).then(_with_point(text, field.decimals)).otherwise(text)
        columns.append(text.replace("", None).alias(cell(index)))
    misfit = _misfit(layout, usual if isinstance(usual, int) else 0)
    damage = pl.when(misfit, _text.str.strip_chars() != "").then(pl.lit(_WRONG_LENGTH))
    return lines.select(*columns, damage.alias(DAMAGE), _text.alias(RAW))


def _with_point(text: pl.Expr, decimals: int) -> pl.Expr:
    digits = text.str.strip_chars("+-").str.zfill(decimals + 1)
    sign = pl.when(text.str.contains("-", literal=True)).then(pl.lit("-")).otherwise(pl.lit(""))
    return pl.concat_str(sign, digits.str.head(-decimals), pl.lit("."), digits.str.tail(decimals))


def _misfit(layout: tuple[FixedField, ...], usual: int) -> pl.Expr:
    """A line may lack its trailing spaces, but not the last digits of a number."""
    length = _text.str.len_chars()
    ends = {field: field.start + field.width - 1 for field in layout}
    cut = (
        length.is_between(field.start, end - 1)
        & _text.str.slice(field.start - 1).str.contains("^[ +-]*[0-9][0-9.,]*$")
        & (usual >= end or field.decimals > 0)
        for field, end in ends.items()
    )
    shifted = _text.str.strip_chars_end().str.len_chars() > usual
    return pl.any_horizontal(*cut, shifted & (usual == max(ends.values())))
