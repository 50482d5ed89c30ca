"""The backups that flows take, and how many of them are kept."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from loaders.rules.reading import read_settings
from pipelines.backups.archive import backup
from pipelines.folder import FundFolder

DEFAULT_FOLDER = "backups"


def take_backup(fund: FundFolder, occasion: Literal["nightly", "before-close"]) -> Path:
    """Older ones of this fund and occasion are removed only once the new one is on disk."""
    settings = read_settings(fund.path).flows
    folder = fund.path / (settings.backup_folder or DEFAULT_FOLDER)
    with fund.reading() as store:
        # Several funds can share the folder. The first run's hash tells them apart.
        first_hash = store.value("select hash from runs where run = 1") or ""
        prefix, run = f"{fund.path.resolve().name}-{first_hash[:8]}-{occasion}-", store.state.run
    file = folder / f"{prefix}{datetime.now(UTC):%Y%m%dT%H%M%SZ}-run-{run:06d}.zip"
    backup(fund, file)
    own = re.compile(re.escape(prefix) + r"\d{8}T\d{6}Z-run-\d+\.zip")
    others = sorted(each for each in folder.iterdir() if own.fullmatch(each.name) and each != file)
    for old in others[::-1][settings.keep_backups - 1 :]:
        with suppress(FileNotFoundError):
            old.unlink()
    return file
