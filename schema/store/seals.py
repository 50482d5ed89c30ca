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
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_POSITIONS = np.arange(1, BLOCK_ROWS + 1, dtype=np.uint64)


class Seal(NamedTuple):
    table_name: str
    first_id: int
    last_id: int
    sha256: str
    locator: str
    """Two sums of row fingerprints, plain and by position: they point to a single changed row."""


def seal_of(table_name: str, block: pl.DataFrame) -> Seal:
    digest = hashlib.sha256()
    fingerprints = np.zeros(block.height, np.uint64)
    for column in block:
        nulls = column.null_count()
        if nulls == block.height:
            continue
        digest.update(f"{column.name}:{nulls};".encode())
        if nulls:
            digest.update(column.is_null().to_numpy().tobytes())
        numbers = _hash_column(column, digest)
        fingerprints *= _MIXER
        np.add(fingerprints, numbers, out=fingerprints, dtype=np.uint64, casting="unsafe")
    locator = f"{fingerprints.sum():x}:{fingerprints.dot(_POSITIONS[: block.height]):x}"
    return Seal(table_name, block["id"][0], block["id"][-1], digest.hexdigest(), locator)


def _hash_column(column: pl.Series, digest: "hashlib._Hash") -> NDArray[Any]:
    """Feed a column to `digest`, and give a number for each row that follows its value."""
    if column.dtype != pl.String:
        physical = column.to_physical()
        filled = physical.fill_null(0) if physical.has_nulls() else physical
        numbers = np.ascontiguousarray(filled.to_numpy())
        digest.update(numbers.data)
        return numbers
    lengths = column.str.len_bytes().fill_null(0).to_numpy()
    text = column.str.join("").item().encode()
    digest.update(lengths.tobytes() + text)
    running = np.concatenate([[0], np.frombuffer(text, np.uint8).cumsum(dtype=np.int64)])
    byte_sums: NDArray[Any] = np.diff(running[lengths.cumsum(dtype=np.int64)], prepend=0)
    return byte_sums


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
