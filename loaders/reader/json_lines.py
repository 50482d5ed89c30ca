"""JSON Lines, or one JSON array, of flat objects. Numbers never pass through a float."""

import json
from collections.abc import Iterator
from decimal import Context
from itertools import islice
from typing import Any

import polars as pl

from loaders.reader import limits
from loaders.reader.decoding import TextFile
from loaders.reader.grid import DAMAGE, LINE, RAW, Grid, cell, native, rows_per_piece
from schema.errors import Refused
from schema.money import plain

_NO_OBJECT = "the line is not one whole JSON object"
_OBJECTS_PER_PIECE = 100_000
_FLOAT_DIGITS = Context(prec=15, traps=[])
_LARGEST_EXPONENT = 30

_Entry = tuple[int, dict[str, Any] | str]
"""A line's number, and its object or else its text."""


class _Number(str):
    __slots__ = ()


class _Ambiguous(dict[str, Any]):
    """An object that gives a key two values. That key is left empty."""

    cause: str
    written: str


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) == len(pairs):
        return found
    if not (twice := [key for key, value in pairs if value != found[key]]):
        return found
    ambiguous = _Ambiguous(found | dict.fromkeys(twice))
    ambiguous.cause = _encodable(f"the key '{twice[0]}' has two values: keep one")
    ambiguous.written = _encodable(", ".join(f"{key}: {_as_text(each)}" for key, each in pairs))
    return ambiguous


def _fraction(text: str) -> _Number:
    if len(text) <= _FLOAT_DIGITS.prec and not text.endswith(".0") and "e" not in text.lower():
        return _Number(text)
    number = _FLOAT_DIGITS.create_decimal(text)
    return _Number(plain(number) if abs(number.adjusted()) < _LARGEST_EXPONENT else text)


_decode = json.JSONDecoder(
    object_pairs_hook=_object, parse_float=_fraction, parse_int=_Number, parse_constant=str
).decode


def json_grid(file: TextFile, is_array: bool) -> Grid:
    def entries() -> Iterator[_Entry]:
        return _array_entries(file) if is_array else _line_entries(file)

    # Any row can be the first to have a key.
    keys: dict[str, Any] = {}
    count = 0
    for _, entry in entries():
        count += 1
        if isinstance(entry, dict):
            keys.update(entry)
            limits.check_columns(file.path, len(keys))
        limits.check_cells(file.path, count * max(len(keys), limits.EMPTY_PER_CELL))
    at_once = min(_OBJECTS_PER_PIECE, rows_per_piece(len(keys)))

    def pieces() -> Iterator[pl.DataFrame]:
        remaining = entries()
        while some := list(islice(remaining, at_once)):
            yield _piece(some, list(keys))

    description = "a JSON array" if is_array else "JSON Lines"
    return Grid(description, list(map(_encodable, keys)), pieces, count // at_once + 1)


def _line_entries(file: TextFile) -> Iterator[_Entry]:
    lines = (line for block in file.blocks() for line in block.splitlines())
    for number, line in enumerate(map(bytes.decode, lines), start=1):
        if line.strip():
            try:
                found = _decode(line)
            except (ValueError, RecursionError):
                found = None
            yield number, found if isinstance(found, dict) else line


def _array_entries(file: TextFile) -> Iterator[_Entry]:
    text = bytearray()
    for chunk in file.chunks():
        text += chunk
        limits.check_bytes(file.path, len(text), limits.JSON_ARRAY_BYTES)
    try:
        items = _decode(text.decode(json.detect_encoding(bytes(text[:4]))))
    except (ValueError, RecursionError) as error:
        raise Refused(f"{file.path.name} is not sound JSON ({error}). Correct it.") from None
    for number, item in enumerate(items, start=1):
        yield number, item if isinstance(item, dict) else _encodable(str(item))


def _piece(entries: list[_Entry], keys: list[str]) -> pl.DataFrame:
    objects = [entry if isinstance(entry, dict) else {} for _, entry in entries]
    causes, raw = zip(*(_damage(entry) for _, entry in entries), strict=True)
    columns = [
        pl.Series(LINE, [line for line, _ in entries], pl.Int32),
        pl.Series(RAW, raw, pl.String),
        pl.Series(DAMAGE, causes, pl.String),
    ]
    for index, key in enumerate(keys):
        values = [each.get(key) for each in objects]
        columns += [
            pl.Series(cell(index), list(map(_as_text, values)), pl.String),
            pl.Series(native(cell(index)), [type(value) is _Number for value in values]),
        ]
    return pl.DataFrame(columns)


def _damage(entry: dict[str, Any] | str) -> tuple[str | None, str | None]:
    """What is wrong with an entry, and its text."""
    if isinstance(entry, _Ambiguous):
        return entry.cause, entry.written
    return (_NO_OBJECT, entry) if isinstance(entry, str) else (None, None)


def _as_text(value: Any) -> str | None:
    if isinstance(value, str):
        return str(value) if value.isascii() else _encodable(value)
    return None if value is None else json.dumps(value)


def _encodable(text: str) -> str:
    """Replace lone surrogates, which JSON allows and Polars does not."""
    return text.encode(errors="replace").decode()
