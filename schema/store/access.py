"""The way to a fund's store, for work that opens it more than once."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from schema.settings.resources import ResourceSettings
from schema.store.reader import Store, reading
from schema.store.writer import Run, writing


@dataclass(frozen=True)
class StoreAccess:
    folder: Path
    resources: ResourceSettings
    wait: bool = False
    """Wait for another process to finish with the fund, in place of refusing."""

    def reading(self, as_of: int | None = None) -> AbstractContextManager[Store]:
        return reading(self.folder, self.resources, wait=self.wait, as_of=as_of)

    def writing(self, command: str, dry_run: bool = False) -> AbstractContextManager[Run]:
        return writing(self.folder, command, self.resources, wait=self.wait, dry_run=dry_run)
