"""Integer keys for member ids. An id gets its key when any file first names it."""

import polars as pl

from schema import tables
from schema.store.writer import Run


class MemberKeys:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._known = run.frame("select id::integer as member, member_id from member_keys")

    def __call__(self, member_ids: pl.Series) -> pl.Series:
        # A career's rows mostly follow each other, so only the first of each stretch is looked up.
        starts = member_ids.ne_missing(member_ids.shift()).scatter(0, True)
        heads = member_ids.filter(starts).to_frame("member_id")
        found = self._look_up(heads)
        new = heads.filter(found.is_null()).drop_nulls().unique(maintain_order=True)
        if not new.is_empty():
            first = self._run.append(tables.member_keys, new)
            keys = pl.int_range(first, first + new.height, dtype=pl.Int32)
            self._known = pl.concat([self._known, new.select(member=keys, member_id="member_id")])
            found = self._look_up(heads)
        return found.gather(starts.cum_sum() - 1)

    def _look_up(self, ids: pl.DataFrame) -> pl.Series:
        return ids.join(self._known, "member_id", "left", maintain_order="left")["member"]
