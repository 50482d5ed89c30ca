"""A runner on this machine's cores, for work that Python does one member at a time."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

from loky import ProcessPoolExecutor

from schema.errors import Refused
from schema.partitions import Parcel, Runner, Work

_ONE_THREAD = {"POLARS_MAX_THREADS": "1", "RAYON_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
_PARCELS_IN_HAND = 3
"""For each worker: enough that it never waits, and few enough to bound memory."""
_IDLE_SECONDS = 30
"""After which a worker ends, so that none outlives a run that was killed."""


@contextmanager
def process_pool(workers: int) -> Iterator[Runner]:
    """Loky's workers start afresh: no fork, which Polars does not survive, and no second run of
    the calling script, which may have no main guard. They start when first needed."""
    pool = ProcessPoolExecutor(workers, timeout=_IDLE_SECONDS, env=_ONE_THREAD)

    def run(work: Work, parcels: Iterable[Parcel], /) -> Iterator[Parcel]:
        pending: deque[Future[Parcel]] = deque()
        try:
            for parcel in parcels:
                pending.append(pool.submit(work, parcel))
                if len(pending) >= workers * _PARCELS_IN_HAND:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except BrokenProcessPool:
            raise Refused(
                "A worker process was stopped, perhaps for lack of memory. "
                "Lower resources.threads in fund.toml, and run the command again."
            ) from None

    try:
        yield run
    finally:
        pool.shutdown(kill_workers=True)
