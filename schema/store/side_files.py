"""The files that DuckDB makes beside a store. They hold members' data, so they are kept private.

DuckDB creates them with the process's umask, which a library has no right to change.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import gettempdir

from schema.process.scratch import scratch_folder


def write_ahead_log(store: Path) -> Path:
    return store.with_name(store.name + ".wal")


@contextmanager
def private_log(store: Path) -> Iterator[None]:
    """Put this around a commit. DuckDB removes an empty log as it opens, and keeps a later one."""
    log = write_ahead_log(store)
    with suppress(OSError):  # If the disk is at fault, the commit will say so.
        log.touch(mode=0o600)
        log.chmod(0o600)
    try:
        yield
    finally:
        with suppress(OSError):
            if log.stat().st_size == 0:  # DuckDB would leave a log that it has not used.
                log.unlink()


@dataclass
class _Spill:
    folder: Path | None = None
    users: int = 0
    removal: ExitStack = field(default_factory=ExitStack)


_spills: dict[Path, _Spill] = {}
_spills_lock = threading.Lock()


@contextmanager
def spill_folder(store: Path | None) -> Iterator[Path | None]:
    """Where DuckDB may put what outgrows its memory. None if there is no such place.

    A process's connections to one store share a database, and so a folder. Processes must not,
    because DuckDB gives its files the same names in each.
    """
    with ExitStack() as stack:
        if store is None:
            yield _scratch_in(stack, [])
            return
        with _spills_lock:
            spill = _spills.setdefault(store, _Spill())
            spill.users += 1
            stack.callback(_leave, store)
            spill.folder = spill.folder or _scratch_in(spill.removal, [store.parent])
        yield spill.folder


def _scratch_in(stack: ExitStack, parents: list[Path]) -> Path | None:
    """The system's temporary folder serves if the fund's is read-only."""
    for parent in [*parents, None]:
        with suppress(OSError):
            return stack.enter_context(scratch_folder(parent or Path(gettempdir())))
    return None


def _leave(store: Path) -> None:
    with _spills_lock:
        _spills[store].users -= 1
        if not _spills[store].users:
            _spills.pop(store).removal.close()
