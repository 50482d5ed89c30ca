"""The demo: an example fund taken through the flows."""

from itertools import count
from pathlib import Path

from pipelines.batches import Batch
from pipelines.setup import init
from schema.process.progress import log

DEMO_MEMBERS = 1000


def unused_folder() -> Path:
    """An earlier demo may hold somebody's trials, so it is never replaced."""
    names = (Path(f"demo-fund{f'-{n}' if n > 1 else ''}") for n in count(1))
    return next(name for name in names if not name.exists())


def demo(folder: Path) -> list[Batch]:
    from pipelines import flows
    from pipelines.flows.server import prefect_server

    with prefect_server():
        init(folder, "belgium", DEMO_MEMBERS)
        log.info("Migrating %s made-up members.", f"{DEMO_MEMBERS:,}")
        migration = flows.migrate(folder)
        log.info("Rehearsing the four transition options.")
        rehearsal = flows.rehearsal(folder)
        log.info("Closing the years and writing statements.")
        return [migration, rehearsal, flows.annual(folder)]
