"""Hashes that show a row changed or removed behind the product's back.

A seal covers a block of consecutive rows. A run's hash covers its seals and the hash of the run
before. The bytes hashed are part of the stored format, and depend on no library's own hashing.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

BLOCK_ROWS = 65_536
_WRAP = 2**64
_MIXER = 0x9E3779B97F4A7C15
_POSITIONS = np.arange(1, BLOCK_ROWS + 1, dtype=np.uint64)


class Seal(NamedTuple):
    table_name: str
    first_id: int
    last_id: int
    sha256: str
    locator: str
    """Two checksums, one weighted by position. Their ratio locates a single changed row."""


def seal_of(table_name: str, block: pl.DataFrame) -> Seal:
    digest, positions = hashlib.sha256(), _POSITIONS[: block.height]
    plain = weighted = 0
    for column in block:
        nulls = column.null_count()
        if nulls == block.height:
            continue
        numbers, text = _numbers_and_text(column)
        # Many columns, such as `run`, are constant within a block: hash that value only once.
        alike = numbers[0] == numbers[-1] and (numbers == numbers[0]).all()
        digest.update(f"{column.name}:{nulls}:{1 if alike else block.height};".encode())
        if nulls:
            digest.update(column.is_null().to_numpy().tobytes())
        digest.update((numbers[:1] if alike else numbers).data)
        digest.update(text)
        if alike and not text:
            own_plain = int(numbers[0]) * block.height
            own_weighted = own_plain * (block.height + 1) // 2
        else:
            prints = (_byte_sums(text, numbers) if text else numbers).astype(np.uint64)
            own_plain, own_weighted = int(prints.sum()), int(prints.dot(positions))
        plain = (plain * _MIXER + own_plain) % _WRAP
        weighted = (weighted * _MIXER + own_weighted) % _WRAP
    first, last = block["id"][0], block["id"][-1]
    return Seal(table_name, first, last, digest.hexdigest(), f"{plain:x}:{weighted:x}")


def _numbers_and_text(column: pl.Series) -> tuple[NDArray[Any], bytes]:
    """A number for each row. For text, that is its length; for an id, the id less its position."""
    if column.dtype == pl.String:
        return column.str.len_bytes().fill_null(0).to_numpy(), column.str.join("").item().encode()
    physical = column.to_physical()
    numbers = (physical.fill_null(0) if physical.has_nulls() else physical).to_numpy()
    if column.name == "id":
        numbers = numbers - _POSITIONS[: len(numbers)].view(np.int64)
    return np.ascontiguousarray(numbers), b""


def _byte_sums(text: bytes, lengths: NDArray[Any]) -> NDArray[Any]:
    running = np.concatenate([[0], np.frombuffer(text, np.uint8).cumsum(dtype=np.int64)])
    sums: NDArray[Any] = np.diff(running[lengths.cumsum(dtype=np.int64)], prepend=0)
    return sums


def changed_id(stored: Seal, found: Seal) -> int | None:
    """The id of the one row that differs, if one row alone explains the difference."""
    try:
        plain, weighted = (
            (int(new, 16) - int(old, 16)) % _WRAP
            for new, old in zip(found.locator.split(":"), stored.locator.split(":"), strict=True)
        )
    except ValueError:
        return None
    positions = _POSITIONS[: stored.last_id - stored.first_id + 1]
    matches = np.flatnonzero(positions * np.uint64(plain) == np.uint64(weighted))
    return stored.first_id + int(matches[0]) if len(matches) == 1 else None


def run_hash(previous: str, run: Mapping[str, Any], seals: Iterable[Seal]) -> str:
    fields = {name: value for name, value in run.items() if name != "hash" and value is not None}
    document = json.dumps([previous, fields, sorted(seals)], sort_keys=True)
    return hashlib.sha256(document.encode()).hexdigest()
