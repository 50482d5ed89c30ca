"""A runner on this machine's cores, for work that Python does one member at a time."""

import gc
import os
import threading
import time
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
_KEEP_MEMORY = {
    "_RJEM_MALLOC_CONF": "dirty_decay_ms:-1,muzzy_decay_ms:-1",
    "LOKY_MAX_MEMORY_LEAK_SIZE": "3e9",
}
"""Polars' allocator then uses freed memory again, where it would hand it back and fault it in.
Loky must not take that for a leak: it would warn, and replace a worker that grew by 300 MB."""
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""At Python's 700, a worker spends a good part of its imports looking for cycles."""


def _prepare_worker(parent: int) -> None:
    def end_with_parent() -> None:
        """A worker whose run was killed would wait for ever to hand in its result."""
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def process_pool(workers: int) -> Iterator[Callable[[int], Runner]]:
    """Gives runners on one pool, each with a limit on the parcels that it has under way.

    Loky's workers start afresh, when first needed: no fork, which Polars does not survive, and no
    second run of the calling script, which may have no main guard.
    """
    pool = ProcessPoolExecutor(
        workers,
        initializer=_prepare_worker,
        initargs=(os.getpid(),),
        env=_ONE_THREAD | _KEEP_MEMORY,
    )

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
