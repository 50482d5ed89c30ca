"""Settings for a process of our own, such as a command or a worker. They only save time."""

import gc

ENVIRONMENT = {
    # Polars' allocator then uses freed memory again, where it would return it and fault it back in.
    "_RJEM_MALLOC_CONF": "dirty_decay_ms:10000,oversize_threshold:0",
    "POLARS_THP": "1",
    # NumPy multiplies no matrices here, and its idle threads spin.
    "OPENBLAS_NUM_THREADS": "1",
    # Pydantic would search every installed package for them.
    "PYDANTIC_DISABLE_PLUGINS": "__all__",
}
"""Read as the libraries are imported."""

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def collect_less_often() -> None:
    """At Python's 700 objects, a process spends a good part of its imports looking for cycles."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
