"""Work by partition of members: the unit that bounds memory and that a cluster is handed."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Protocol

import polars as pl
from numpy.typing import NDArray

Frames = dict[str, pl.DataFrame]
"""Named frames: all that a partition's work takes in, or all that it gives back."""

Work = Callable[[Frames], Frames]
"""A picklable function that never opens the store."""


class Runner(Protocol):
    def __call__(self, work: Work, inputs: Iterable[Frames], /) -> Iterator[Frames]:
        """Apply `work` to each partition's frames, and yield the results in the same order."""


def in_pool(
    pool: Executor, under_way: int, work: Work, inputs: Iterable[Frames], /
) -> Iterator[Frames]:
    """Run `work` on `pool`, in order, with at most `under_way` partitions submitted at a time."""
    pending: deque[Future[Frames]] = deque()
    for frames in inputs:
        pending.append(pool.submit(work, frames))
        if len(pending) >= under_way:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def in_process(work: Work, inputs: Iterable[Frames], /) -> Iterator[Frames]:
    """The default runner: two threads compute while the caller stores results and reads on."""
    with ThreadPoolExecutor(2) as pool:
        yield from in_pool(pool, 2, work, inputs)


@dataclass(frozen=True)
class Partition:
    """The members with keys from `first` to `last`, or only the `chosen` ones among them."""

    first: int
    last: int
    chosen: pl.Series | None = None

    @classmethod
    def of(cls, members: pl.Series) -> "Partition":
        keys = members.cast(pl.Int32).unique().sort().rename("member")
        return cls(keys[0], keys[-1], keys) if len(keys) else cls(0, -1)

    @property
    def condition(self) -> str:
        """SQL on a column `member`. The query must be given `frames`."""
        in_range = f"member between {self.first:d} and {self.last:d}"
        return in_range if self.chosen is None else f"{in_range} and member in (from chosen)"

    @property
    def frames(self) -> Frames:
        return {} if self.chosen is None else {"chosen": self.chosen.to_frame()}

    @property
    def keys(self) -> pl.Series:
        if self.chosen is None:
            return pl.int_range(self.first, self.last + 1, dtype=pl.Int32, eager=True)
        return self.chosen

    def places(self, members: pl.Series) -> NDArray[Any]:
        """Where each of `members` stands in `keys`."""
        found = members - self.first if self.chosen is None else self.chosen.search_sorted(members)
        return found.to_numpy()

    def divided(self, size: int) -> list["Partition"]:
        """Into one or more partitions of at most `size` members."""
        if self.chosen is not None:
            return selections(self.chosen, size) or [self]
        starts = range(self.first, self.last + 1, size)
        return [Partition(first, min(first + size - 1, self.last)) for first in starts] or [self]

    def holds(self, member: pl.Expr) -> pl.Expr:
        if self.chosen is None:
            return member.is_between(self.first, self.last)
        return member.is_in(self.chosen.implode())


def ranges(last_key: int, size: int) -> list[Partition]:
    """Partitions over the keys 1 to `last_key`. There is always one, so that rules are checked."""
    return Partition(1, max(last_key, 1)).divided(size)


def selections(members: pl.Series, size: int) -> list[Partition]:
    keys = members.unique().sort()
    return [Partition.of(keys.slice(start, size)) for start in range(0, len(keys), size)]
