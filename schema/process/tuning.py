"""Settings for a process of our own, such as a command or a worker. They only save time."""

import ctypes
import gc
import sys

_KEEP_FREED_MEMORY = "dirty_decay_ms:10000,oversize_threshold:0,narenas:1"

ENVIRONMENT = {
    # Make Polars and DuckDB reuse freed memory: returning it to the system costs page faults.
    "_RJEM_MALLOC_CONF": _KEEP_FREED_MEMORY,
    "POLARS_THP": "1",
    "DUCKDB_JE_MALLOC_CONF": _KEEP_FREED_MEMORY,
    # NumPy multiplies no matrices here, and its idle threads spin.
    "OPENBLAS_NUM_THREADS": "1",
    # Pydantic would search every installed package for plugins.
    "PYDANTIC_DISABLE_PLUGINS": "__all__",
}
"""Environment variables. Set them before importing the libraries, which read them only then."""

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def collect_less_often() -> None:
    """Collect garbage less often: Python's default threshold of 700 objects slows imports."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


_TRIM_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -4, -8  # From glibc's malloc.h.


def reuse_freed_memory() -> None:
    """The same for Python and NumPy, where the C library is glibc."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for parameter, value in {_TRIM_THRESHOLD: 2**28, _MMAP_MAX: 0, _ARENA_MAX: 1}.items():
            mallopt(parameter, value)
