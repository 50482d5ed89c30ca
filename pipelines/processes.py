"""A runner on this machine's cores, for work that Python does one member at a time."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial

from loky import ProcessPoolExecutor

from schema.errors import Refused
from schema.partitions import Parcel, Runner, Work

_ONE_THREAD = {"POLARS_MAX_THREADS": "1", "RAYON_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
_KEEP_MEMORY = {"_RJEM_MALLOC_CONF": "dirty_decay_ms:-1,muzzy_decay_ms:-1"}
"""Polars' allocator then uses freed memory again, where it would hand it back and fault it in."""
_IDLE_SECONDS = 30
"""After which a worker ends, so that none outlives a run that was killed."""


@contextmanager
def process_pool(workers: int) -> Iterator[Callable[[int], Runner]]:
    """Gives runners on one pool, each with a limit on the parcels that it has under way.

    Loky's workers start afresh, when first needed: no fork, which Polars does not survive, and no
    second run of the calling script, which may have no main guard.
    """
    pool = ProcessPoolExecutor(workers, timeout=_IDLE_SECONDS, env=_ONE_THREAD | _KEEP_MEMORY)

    def run(under_way: int, work: Work, parcels: Iterable[Parcel], /) -> Iterator[Parcel]:
        pending: deque[Future[Parcel]] = deque()
        try:
            for parcel in parcels:
                pending.append(pool.submit(work, parcel))
                if len(pending) >= under_way:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except BrokenProcessPool:
            raise Refused(
                "A worker process was stopped, perhaps for lack of memory. "
                "Lower resources.threads in fund.toml, and run the command again."
            ) from None

    try:
        yield lambda under_way: partial(run, under_way)
    finally:
        pool.shutdown(kill_workers=True)
