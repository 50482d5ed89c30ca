"""A fund's folder, as every step reaches it."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

from loaders.rules.reading import read_rules, read_settings
from pipelines.runners.cluster import Dispatch, cluster_runner, plain_dispatch
from regimes.rules import Rules
from schema.partitions import Runner, in_process
from schema.store.access import StoreAccess
from schema.store.connection import STORE_NAME
from schema.store.locks import sole_writer
from schema.store.reader import Store
from schema.store.writer import Run


@dataclass(frozen=True)
class FundFolder:
    path: Path
    wait: bool = False
    """Wait for another process to finish with the fund, in place of refusing."""
    scheduler: str | None = None
    """A Dask scheduler's address, in place of the one in fund.toml."""
    dispatch: Callable[[], Dispatch] = plain_dispatch

    @property
    def inbox(self) -> Path:
        return self.path / "inbox"

    @property
    def out(self) -> Path:
        return self.path / "out"

    @property
    def is_writable(self) -> bool:
        paths = (self.path, self.path / STORE_NAME)
        return all(os.access(path, os.W_OK) for path in paths if path.exists())

    def rules(self) -> Rules:
        """The rules as the folder has them now. Opened books keep their own copy."""
        return read_rules(self.path)

    @property
    def store(self) -> StoreAccess:
        return StoreAccess(self.path, read_settings(self.path).resources, self.wait)

    def reading(self, as_of: int | None = None) -> AbstractContextManager[Store]:
        return self.store.reading(as_of)

    def writing(self, command: str, dry_run: bool = False) -> AbstractContextManager[Run]:
        return self.store.writing(command, dry_run)

    def sole_writer(self) -> AbstractContextManager[None]:
        """Keep other writers out between several runs."""
        return sole_writer(self.path, self.wait, read_settings(self.path).resources.wait_seconds)

    @contextmanager
    def runner(self) -> Iterator[Runner]:
        """Where partitions are worked on."""
        resources = read_settings(self.path).resources
        address = self.scheduler or resources.scheduler
        if address is None:
            yield in_process
            return
        with cluster_runner(
            address, self.path / resources.shared_folder, self.dispatch()
        ) as runner:
            yield runner
