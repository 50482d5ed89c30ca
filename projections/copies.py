"""Copies of members under keys of their own, so that several cases are projected in one pass."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

_KEYS = 2**31
"""Member keys are 32-bit integers. Each copy gets an equal range of them."""

_member = pl.col("member")


@dataclass(frozen=True)
class Copies:
    members: Sequence[pl.Series]
    """For each copy, numbered from 0, the members that it holds."""

    @property
    def _stride(self) -> int:
        return _KEYS // len(self.members)

    def of(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The rows of each copy's members. A frame that was sorted by member stays so."""
        return self.stacked([frame.filter(_member.is_in(each.implode())) for each in self.members])

    def stacked(self, frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
        """One frame per copy, as a single frame under the copies' keys."""
        return pl.concat(
            frame.with_columns(
                pl.col(key) + number * self._stride for key in ("member", "partner") if key in frame
            )
            for number, frame in enumerate(frames)
        )

    def originals(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The copies' rows under their members' own keys again, with the number of the `copy`."""
        return frame.with_columns(member=_member % self._stride, copy=_member // self._stride)
