"""Progress of long work: a bar on a terminal, plain lines in a log, and silence if it is quick."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

log = logging.getLogger("pensionbook")

Item = TypeVar("Item")
_SECONDS_BETWEEN_LINES = 5


def tracked(items: Iterable[Item], label: str, total: int) -> Iterator[Item]:
    """Yield `items`, showing how many of about `total` are done."""
    if total > 1 and sys.stderr.isatty() and log.isEnabledFor(logging.INFO):
        from rich.console import Console
        from rich.progress import track

        yield from track(items, label, total, console=Console(stderr=True), transient=True)
        return
    last_line = time.monotonic()
    for done, item in enumerate(items, start=1):
        yield item
        if done < total and time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            log.info("%s: %d of %d parts done", label, done, total)
            last_line = time.monotonic()
