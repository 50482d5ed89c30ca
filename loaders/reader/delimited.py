"""CSV and other delimited text. Polars parses the plain rows; a damaged line is held alone."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import polars as pl

from loaders.reader import limits
from loaders.reader.decoding import TextFile, after_lines
from loaders.reader.grid import DAMAGE, LINE, RAW, TIDY, Grid, cell, numbered
from loaders.reader.header import Headings
from loaders.reader.quoted_fields import CUT_SHORT, TOO_MANY, Record, Splitter

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_SEPARATOR_LINE = re.compile(r'"?sep=([ -!#-~\t])"?[,;\t]*', re.IGNORECASE)
_SAMPLE_ROWS = 50
_HEAD_BYTES = 2**17
_WIDE = 16
_MOST_COMMENTS = 1_000
_ROWS_THAT_SET_A_PATTERN = 20


def delimited_grid(file: TextFile, headings: Headings) -> Grid:
    options = headings.options
    lines = _first_lines(file, options.skip_lines, 2 * limits.LINES_ABOVE_HEADER)
    stated = _SEPARATOR_LINE.fullmatch(lines[0])
    marks = [stated[1] if stated else None, options.separator, *_SEPARATORS]
    splitters = [Splitter(mark) for mark in dict.fromkeys(marks) if mark]
    starts = [
        (index, splitter)
        for index in range(min(len(lines), limits.LINES_ABOVE_HEADER))
        for splitter in splitters
    ]
    best = headings.best(splitter.record(lines[index:]).fields for index, splitter in starts)
    index, splitter = starts[best]
    header = splitter.record(lines[index:])
    limits.check_columns(file.path, len(header.fields))
    if len(lines) > limits.LINES_ABOVE_HEADER and not headings.fit(header.fields):
        further = _first_lines(file, options.skip_lines, limits.LINES_SEARCHED)
        headings.refuse_late_header(
            (line, each.fields(text) or [])
            for line, text in enumerate(further, start=options.skip_lines + 1)
            for each in splitters
        )
    below = index + header.lines
    body = _Body(file, splitter, header.fields, lines[below:], options.skip_lines + below)
    separator = splitter.separator
    description = f"text separated by {_SEPARATORS.get(separator, repr(separator))}"
    return Grid(
        f"{description}, {file.encoding}, header on line {options.skip_lines + index + 1}",
        header.fields[: body.named],
        body.pieces,
        file.parts,
        separator,
        body.notices,
        "\n".join(lines[:index]),
        body.comments,
    )


def _first_lines(file: TextFile, skipped: int, count: int) -> list[str]:
    head = b""
    for block in after_lines(file.blocks(), skipped):
        head += block
        if len(head) >= _HEAD_BYTES or head.count(b"\n") >= count:
            break
    whole = head[: head.rfind(b"\n", 0, 2 * _HEAD_BYTES) + 1] if head[2 * _HEAD_BYTES :] else head
    return whole.decode().removesuffix("\n").split("\n", count)[:count]


class _Body:
    def __init__(
        self, file: TextFile, splitter: Splitter, header: list[str], sample: list[str], above: int
    ) -> None:
        self._file, self._splitter, self._above = file, splitter, above
        self.notices: list[str] = []
        self.comments: set[str] = set()
        self._damaged = 0
        self.named = max((at for at, name in enumerate(header, 1) if name.strip()), default=1)
        self._width = self._usual_width(len(header), sample[:_SAMPLE_ROWS])
        self._widest = max(self._width, len(header))
        self._schema = {cell(index): pl.String for index in range(self._width)}
        mark = f"\\x{ord(splitter.separator):02x}"
        field = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
        self._plain_row = f"^{field}(?:{mark}{field}){{{self._width - 1}}}$"

    def _usual_width(self, in_header: int, sample: list[str]) -> int:
        """Some programs end every row with a separator, and not always the header too."""
        rows = [fields for line in sample if line and (fields := self._splitter.fields(line))]
        widths = Counter(len(row) for row in rows if not "".join(row[self.named :]).strip())
        if widths:
            width, count = widths.most_common(1)[0]
            if self.named <= width <= in_header:
                return width
            if in_header < width <= limits.COLUMNS and count > max(1, len(rows) * 0.9):
                return width
        return in_header

    def pieces(self) -> Iterator[pl.DataFrame]:
        line, carried, tail, self._damaged = self._above + 1, b"", pl.DataFrame(), 0
        for block in after_lines(self._file.blocks(), self._above):
            block, goes_on = carried + block, block.endswith(b"\n")
            piece, count, carried = self._parsed(block, line, goes_on)
            yield piece if goes_on else self._ended(tail, piece, block)
            line, tail = line + count, piece.tail(_SAMPLE_ROWS)
        if carried:
            yield self._parsed(carried, line, goes_on=False)[0]

    def _parsed(
        self, block: bytes, first_line: int, goes_on: bool
    ) -> tuple[pl.DataFrame, int, bytes]:
        """The block's rows, how many lines they take, and the lines left for the next block."""
        if b'"' not in block and (cells := self._if_all_plain(block)) is not None:
            if self._is_tidy(block, cells.height):
                cells = cells.hstack([pl.Series(TIDY, [True]).new_from_index(0, cells.height)])
            return self._trimmed(numbered(first_line, cells)), cells.height, b""
        lines = pl.read_lines(block).to_series()
        plain = lines.str.contains(self._plain_row)
        if plain.all():
            return self._trimmed(numbered(first_line, self._read(block))), len(lines), b""
        starts = (~plain & (lines.str.strip_chars() != "")).arg_true()
        odd, taken, count = self._odd_rows(lines, starts, first_line, goes_on)
        plain = plain.scatter(taken, False).head(count)
        cells = self._read(lines.head(count).filter(plain).str.join("\n").item().encode())
        sound = cells.with_columns((plain.arg_true().cast(pl.Int32) + first_line).alias(LINE))
        rows = pl.concat([self._trimmed(sound), odd], how="diagonal").sort(LINE)
        return rows, count, "".join(f"{line}\n" for line in lines.slice(count)).encode()

    def _is_tidy(self, block: bytes, rows: int) -> bool:
        """Whether the cells have only ASCII from the comma up: no blanks, quotes, # or +."""
        # Read as signed, the bytes of other characters are below the comma too.
        below = np.count_nonzero(np.frombuffer(block, np.int8) < ord(","))
        in_each_row = self._width if self._splitter.separator < "," else 1
        return bool(below == rows * in_each_row - (not block.endswith(b"\n")))

    def _if_all_plain(self, block: bytes) -> pl.DataFrame | None:
        # Short lines under a wide header would fill memory with empty cells.
        if self._width > _WIDE and block.count(b"\n") * self._width > len(block):
            return None
        # Polars refuses a row with too many fields, and leaves the end of a short one empty.
        with suppress(pl.exceptions.PolarsError):
            cells = self._read(block)
            if not cells.to_series(-1).has_nulls():
                return cells
            if block.count(self._splitter.separator.encode()) == cells.height * (self._width - 1):
                return cells
        return None

    def _read(self, block: bytes) -> pl.DataFrame:
        # Prepend a dummy row, or Polars would decompress a block that starts like a gzip file.
        opening = self._splitter.separator.join("0" * self._width).encode() + b"\n"
        return pl.read_csv(
            opening + block,
            has_header=False,
            separator=self._splitter.separator,
            quote_char='"' if b'"' in block else None,
            schema=self._schema,
        ).slice(1)

    def _trimmed(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Without the empty columns at the end. A row that fills one has a field too many."""
        spare = list(self._schema)[self.named :]
        if all(rows[name].null_count() == rows.height for name in spare):
            return rows.drop(spare) if spare else rows
        filled = pl.any_horizontal(pl.col(spare).str.strip_chars() != "")
        text = pl.concat_str(
            pl.col(list(self._schema)).fill_null(""), separator=self._splitter.separator
        )
        return rows.with_columns(
            pl.when(filled).then(pl.lit(TOO_MANY)).alias(DAMAGE),
            pl.when(filled).then(text).alias(RAW),
        ).drop(spare)

    def _odd_rows(
        self, lines: pl.Series, starts: pl.Series, first_line: int, goes_on: bool
    ) -> tuple[pl.DataFrame, list[int], int]:
        """The rows that start at `starts`, the lines that they take up, and how many are done.

        A quote that is still open near the end may close in the next block, so stop before it.
        """
        done = len(lines)
        rows: list[tuple[int | str | None, ...]] = []
        taken: list[int] = []
        for start, text in zip(starts, lines.gather(starts), strict=True):
            if taken and start <= taken[-1]:
                continue
            following = lines.slice(start, limits.LINES_IN_A_CELL).to_list() if '"' in text else []
            record = self._splitter.record(following or [text], self._width)
            if goes_on and record.damage and len(following) < limits.LINES_IN_A_CELL:
                done = start
                break
            taken += range(start, start + record.lines)
            damage = self._damage(record)
            if damage:
                self._damaged += 1
                limits.check_damage(self._file.path, self._damaged, self.named)
            if not "".join(record.fields).strip() and not record.damage:
                continue
            if damage and text.startswith("# "):
                self._note_comment(text)
                continue
            cells = [field or None for field in record.fields] + [None] * self.named
            rows.append((first_line + start, *cells[: self.named], damage, damage and text))
        names = [*list(self._schema)[: self.named], DAMAGE, RAW]
        schema = pl.Schema({LINE: pl.Int32, **dict.fromkeys(names, pl.String)})
        return pl.DataFrame(rows, schema, orient="row"), taken, done

    def _damage(self, record: Record) -> str | None:
        if len(record.fields) > self._widest or "".join(record.fields[self.named :]).strip():
            return record.damage or TOO_MANY
        return record.damage or (CUT_SHORT if len(record.fields) < self.named else None)

    def _note_comment(self, text: str) -> None:
        if len(self.comments) < _MOST_COMMENTS:
            self.comments.add(text)
        self.notices[:] = ["lines that start with '# ' are taken for comments."]

    def _ended(self, before: pl.DataFrame, piece: pl.DataFrame, block: bytes) -> pl.DataFrame:
        """Mark a last line with no line end as damaged, if its last field looks cut short."""
        name, last_line = cell(self.named - 1), block.rpartition(b"\n")[2].decode()
        rows = pl.concat([before, piece.tail(_SAMPLE_ROWS)], how="diagonal")
        if rows.height <= _ROWS_THAT_SET_A_PATTERN or self._width > self.named:
            return piece
        *others, last = rows[name].fill_null("")
        if not last_line.strip() or last_line.endswith('"') or not _looks_cut(last, others):
            return piece
        marks = {DAMAGE: pl.lit(CUT_SHORT), RAW: pl.lit(last_line)}
        return pl.concat([piece.head(-1), piece.tail(1).with_columns(**marks)], how="diagonal")


def _looks_cut(last: str, others: list[str]) -> bool:
    """Whether every row but the last ends in cents, or in the same longer text."""
    cents = re.compile(r"[0-9][.,][0-9]{2}$")
    if all(cents.search(text) for text in others):
        return last != "0" and not cents.search(last)
    return len(set(others)) == 1 and others[0] != last and others[0].startswith(last)
