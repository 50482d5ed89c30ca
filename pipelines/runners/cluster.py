"""A runner on a Dask cluster. Frames go through shared storage as Parquet; only paths are sent."""

import pickle
import shutil
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from schema.errors import Refused, StorageFailure
from schema.partitions import Frames, Runner, Work
from schema.process.files import private_folder, written_whole
from schema.process.scratch import scratch_folder

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 120
_WORK = "work.pickle"
MISSING_EXTRA = "A cluster needs the cluster extra. Install pensionbook as '.[cluster]'."


def work_on_partition(folder: Path) -> list[str]:
    """What a worker runs. It is safe to run again, because Dask does so if a worker dies."""
    if not folder.is_dir():
        raise Refused(
            f"A worker cannot see {folder}. Set resources.shared_folder to storage that all "
            "workers share."
        )
    work: Work = pickle.loads((folder.parent / _WORK).read_bytes())
    result = work({file.stem: _read(file) for file in (folder / "in").glob("*.parquet")})
    _write(result, folder / "out")
    return list(result)


def _read(file: Path) -> pl.DataFrame:
    return pl.read_parquet(file, glob=False, memory_map=False)


def _write(frames: Frames, folder: Path) -> None:
    private_folder(folder)
    for name, frame in frames.items():
        with written_whole(folder / f"{name}.parquet") as scratch:
            frame.write_parquet(scratch, compression="lz4", statistics=False)


@dataclass(frozen=True)
class Dispatch:
    """How partitions reach the workers. The flows send them as tasks, through prefect-dask."""

    client_class: Callable[..., Any]
    function_for: Callable[[Any], Callable[[Path], list[str]]]
    """Gives what to submit, for a connected client."""


def plain_dispatch() -> Dispatch:
    try:
        from distributed import Client
    except ImportError:
        raise Refused(MISSING_EXTRA) from None
    return Dispatch(Client, lambda _: work_on_partition)


@contextmanager
def cluster_runner(address: str, shared: Path, dispatch: Dispatch) -> Iterator[Runner]:
    try:
        client = dispatch.client_class(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise Refused(
            f"No Dask scheduler answers at {address}. Start it, or correct the address."
        ) from None

    def runner(work: Work, inputs: Iterable[Frames], /) -> Iterator[Frames]:
        with scratch_folder(private_folder(shared)) as scratch:
            (scratch / _WORK).write_bytes(pickle.dumps(work))
            yield from _in_order(client, dispatch, scratch.resolve(), inputs)

    with client:
        yield runner


def _in_order(
    client: Any, dispatch: Dispatch, scratch: Path, inputs: Iterable[Frames]
) -> Iterator[Frames]:
    pending: deque[tuple[Path, Any]] = deque()
    function = dispatch.function_for(client)
    for number, frames in enumerate(inputs):
        folder = scratch / str(number)
        _write(frames, folder / "in")
        pending.append((folder, client.submit(function, folder, pure=False)))
        # Enough to keep every worker busy, without copying the whole fund to the shared storage.
        if len(pending) > 2 * sum(client.nthreads().values()):
            yield _result(client, *pending.popleft())
    while pending:
        yield _result(client, *pending.popleft())


def _result(client: Any, folder: Path, future: Any) -> Frames:
    from distributed import KilledWorker

    while True:
        try:
            names = future.result(timeout=_WORKER_SECONDS)
        except TimeoutError:
            if not client.nthreads():
                raise StorageFailure(
                    "The Dask cluster has no workers. Start some, and run again."
                ) from None
        except (KilledWorker, CancelledError, OSError) as error:
            raise StorageFailure(
                f"The Dask cluster failed ({type(error).__name__}). Check its log, and run again."
            ) from None
        else:
            frames = {name: _read(folder / "out" / f"{name}.parquet") for name in names}
            shutil.rmtree(folder, ignore_errors=True)
            return frames
