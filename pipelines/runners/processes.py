"""A runner on this machine's cores, for work that Python does one member at a time."""

import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from typing import Any

from loky import ProcessPoolExecutor, cpu_count

from schema.errors import Refused
from schema.partitions import Frames, Runner, Work, in_pool
from schema.process import tuning
from schema.process.interrupts import uninterrupted
from schema.process.orphans import end_with
from schema.settings.resources import ResourceSettings

_ONE_THREAD = {"POLARS_MAX_THREADS": "1", "RAYON_NUM_THREADS": "1"}
_KEEP_MEMORY = {"LOKY_MAX_MEMORY_LEAK_SIZE": "3e9"}
"""Loky would take a worker that grew by 300 MB for a leak, and replace it."""


def affordable_workers(resources: ResourceSettings, gb_each: int = 0) -> int:
    """One per core, as far as the memory allows."""
    cores: int = resources.threads or cpu_count()
    return max(1, min(cores, int(resources.memory_gb / gb_each))) if gb_each else cores


def _prepare_worker(parent: int) -> None:
    # A terminal sends Ctrl-C to the workers too. The command stops them, and speaks for all.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tuning.collect_less_often()
    tuning.reuse_freed_memory()
    end_with(parent)  # Or it would wait for ever to send its result.


class _Pool(ProcessPoolExecutor):  # type: ignore[misc]
    def submit(self, *work: Any) -> Any:
        """Workers start here. They inherit a mask that holds Ctrl-C off while they import."""
        with uninterrupted(), ExitStack() as stack:
            if sys.platform != "win32":
                before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
                stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
            return super().submit(*work)


def _import(modules: Iterable[str]) -> None:
    for name in modules:
        import_module(name)


@contextmanager
def process_pool(workers: int, *modules: str) -> Iterator[Callable[[int], Runner]]:
    """Gives runners on one pool, given how many partitions each may have under way at once.

    Loky's workers start afresh, when first needed: no fork, which Polars does not survive, and no
    second import of the calling script, which may have no main guard. Given `modules`, they start
    at once and import those, while the caller prepares their work.
    """
    pool = _Pool(
        workers,
        initializer=_prepare_worker,
        initargs=(os.getpid(),),
        env=tuning.ENVIRONMENT | _ONE_THREAD | _KEEP_MEMORY,
    )

    for _ in range(workers if modules else 0):
        pool.submit(_import, modules)

    def runner(under_way: int, work: Work, inputs: Iterable[Frames], /) -> Iterator[Frames]:
        try:
            yield from in_pool(pool, under_way, work, inputs)
        except BrokenProcessPool:
            raise Refused(
                "A worker process was stopped, perhaps for lack of memory. "
                "Lower resources.threads in fund.toml, and run the command again."
            ) from None

    try:
        yield lambda under_way: partial(runner, under_way)
    finally:
        pool.shutdown(kill_workers=True)
