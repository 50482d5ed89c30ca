"""Settings for a process of our own, such as a command or a worker. They only save time."""

import gc

ENVIRONMENT = {
    # Make Polars' allocator reuse freed memory: returning it to the system costs page faults.
    "_RJEM_MALLOC_CONF": "dirty_decay_ms:10000,oversize_threshold:0",
    "POLARS_THP": "1",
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
