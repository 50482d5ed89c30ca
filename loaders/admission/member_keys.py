"""Integer keys for member ids. An id gets its key when any file first names it."""

import numpy as np
import polars as pl

from schema.store.writer import Run

_EVERY_KEY = "select id::integer as member, member_id from member_keys"
_SEARCHES_BEFORE_READING_ALL = 2


class MemberKeys:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._searches = 0 if run.last_id("member_keys") else _SEARCHES_BEFORE_READING_ALL
        # Map ids through a Categorical: it keeps its hash table between batches, unlike a join.
        self._coded = pl.Categorical(pl.Categories.random())
        self._kept_alive = pl.Series(dtype=self._coded)
        self._by_code = np.zeros(0, np.int32)

    def __call__(self, member_ids: pl.Series) -> pl.Series:
        if member_ids.has_nulls():
            present = member_ids.is_not_null().arg_true()
            keys = pl.repeat(None, len(member_ids), dtype=pl.Int32, eager=True)
            return keys.scatter(present, self(member_ids.drop_nulls())) if len(present) else keys
        # A member's rows are mostly adjacent, so look up only the first of each group.
        starts = member_ids.ne_missing(member_ids.shift())
        heads = member_ids.filter(starts).rename("member_id")
        lengths = np.diff(starts.arg_true().to_numpy(), append=len(starts))
        self._search_store(heads)
        codes = self._codes(heads)
        unknown = np.flatnonzero(self._by_code[codes] == 0)
        if len(unknown):
            new = unknown[np.sort(np.unique(codes[unknown], return_index=True)[1])]
            first = self._run.append("member_keys", heads[new].to_frame())
            self._by_code[codes[new]] = np.arange(first, first + len(new))
        return pl.Series(self._by_code[codes].repeat(lengths))

    def _search_store(self, ids: pl.Series) -> None:
        """Query only the ids of the first batches. For a longer file, read all keys once."""
        self._searches += 1
        if self._searches <= _SEARCHES_BEFORE_READING_ALL:
            found = self._run.frame(
                f"{_EVERY_KEY} where member_id in (from wanted)", wanted=ids.to_frame()
            )
        elif self._searches == _SEARCHES_BEFORE_READING_ALL + 1:
            found = self._run.frame(_EVERY_KEY)
        else:
            return
        codes = self._codes(found["member_id"])
        self._by_code[codes] = found["member"].to_numpy()

    def _codes(self, ids: pl.Series) -> np.ndarray:
        codes = ids.cast(self._coded).to_physical().to_numpy()
        needed = int(codes.max(initial=0)) + 1
        if needed > len(self._by_code):
            self._by_code = np.pad(self._by_code, (0, 2 * needed - len(self._by_code)))
        return codes
