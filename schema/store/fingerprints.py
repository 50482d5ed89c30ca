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
    for name in filled:
        if name not in texts:
            numbers = rows[name].to_physical().fill_null(0).to_numpy().astype(np.uint64)
            terms = _mixed(numbers + np.uint64(_text_hash(name)))
            sums += terms * rows[name].is_not_null().to_numpy() if rows[name].has_nulls() else terms
    if texts:
        labelled = (pl.lit(f"\x1e{name}\x1f") + pl.col(name) for name in texts)
        joined = rows.select(pl.concat_str(labelled, ignore_nulls=True)).to_series()
        sums += _text_hashes(store, joined).to_numpy()
    return pl.Series("fingerprint", _mixed(sums))


def _mixed(numbers: np.ndarray) -> np.ndarray:
    numbers *= _MIXER
    numbers ^= numbers >> _HALF
    numbers *= _MIXER
    return numbers


def _text_hash(text: str) -> int:
    digest = hashlib.md5(text.encode(), usedforsecurity=False).hexdigest()
    return int(digest[:16], 16) if text else 0


def _text_hashes(store: Store, texts: pl.Series) -> pl.Series:
    distinct = texts.unique().rename("text")
    if len(distinct) <= _FEW_TEXTS:
        hashes = pl.Series([_text_hash(text) for text in distinct], dtype=pl.UInt64)
    else:
        hashes = store.frame(
            "select if(text = '', 0, ('0x' || left(md5(text), 16))::ubigint)::ubigint from texts",
            texts=distinct.to_frame(),
        ).to_series()
    return texts.replace_strict(distinct, hashes, return_dtype=pl.UInt64)
