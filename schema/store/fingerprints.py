"""A number for each row that stands for its content. It is stored, so it must never change.

Polars' own hashes may differ from one release to the next, and therefore cannot serve.
"""

import hashlib
from collections.abc import Iterable

import numpy as np
import polars as pl

from schema.store.reader import Store

_MIXER = np.uint64(0xBF58476D1CE4E5B9)
_HALF = np.uint64(32)
_FEW_TEXTS = 2_000


def fingerprints(store: Store, rows: pl.DataFrame, columns: Iterable[str]) -> pl.Series:
    """A column that is empty in a row adds nothing to it, just as if it were not there."""
    sums = np.zeros(rows.height, np.uint64)
    filled = [name for name in sorted(columns) if rows[name].null_count() < rows.height]
    texts = [name for name in filled if rows[name].dtype == pl.String]
    for column in (rows[name].to_physical() for name in filled if name not in texts):
        salt = np.uint64(_text_hash(column.name))
        if column.has_nulls():
            terms = _mixed(column.fill_null(0).to_numpy().astype(np.uint64) + salt)
            sums += terms * column.is_not_null().to_numpy()
        else:
            # A column with one value, such as the days, is mixed once.
            numbers = column.head(1) if column.min() == column.max() else column
            sums += _mixed(numbers.to_numpy().astype(np.uint64) + salt)
    if texts:
        sums += _text_hashes(store, rows.select(texts)).to_numpy()
    return pl.Series("fingerprint", _mixed(sums))


def _mixed(numbers: np.ndarray) -> np.ndarray:
    numbers *= _MIXER
    numbers ^= numbers >> _HALF
    numbers *= _MIXER
    return numbers


def _text_hash(text: str) -> int:
    digest = hashlib.md5(text.encode(), usedforsecurity=False).hexdigest()
    return int(digest[:16], 16) if text else 0


def _text_hashes(store: Store, texts: pl.DataFrame) -> pl.Series:
    if texts.width > 1:
        return _hashes(store, texts)
    # A single column, such as the employer, has few values.
    distinct = texts.unique()
    pairs = distinct.with_columns(fingerprint=_hashes(store, distinct))
    return texts.join(pairs, texts.columns, nulls_equal=True, maintain_order="left")["fingerprint"]


def _hashes(store: Store, texts: pl.DataFrame) -> pl.Series:
    labelled = (pl.lit(f"\x1e{name}\x1f") + pl.col(name) for name in texts.columns)
    joined = texts.select(text=pl.concat_str(labelled, ignore_nulls=True))
    if joined.height <= _FEW_TEXTS:
        return pl.Series([_text_hash(text) for text in joined["text"]], dtype=pl.UInt64)
    return store.frame(
        "select if(text = '', 0, ('0x' || left(md5(text), 16))::ubigint)::ubigint from texts",
        texts=joined,
    ).to_series()
