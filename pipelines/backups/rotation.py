"""The backups that flows take, and how many of them are kept."""

import hashlib
import os
import re
import secrets
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from loaders.rules.reading import read_settings
from pipelines.backups.archive import backup
from pipelines.folder import FundFolder
from schema.process.files import written_whole

DEFAULT_FOLDER = "backups"
_ID_FILE = ".folder-id"


def take_backup(fund: FundFolder, occasion: Literal["nightly", "before-close"]) -> Path:
    """Older ones of this folder and occasion are removed only once the new one is on disk."""
    settings, home = read_settings(fund.path).flows, fund.path.resolve()
    folder = fund.path / (settings.backup_folder or DEFAULT_FOLDER)
    with fund.reading() as store:
        first_hash = store.value("select hash from runs where run = 1") or ""
        stem, run = f"{home.name}-{first_hash[:8]}-", store.state.run
    tag, now = f"{_tag(home)}-", datetime.now(UTC)
    file = folder / f"{stem}{tag}{occasion}-{now:%Y%m%dT%H%M%SZ}-run-{run:06d}.zip"
    backup(fund, file)
    # Release 1.2 wrote no tag, so its backups are surely ours only inside our own folder.
    untagged = "?" if folder.resolve().is_relative_to(home) else ""
    own = re.compile(
        rf"{re.escape(stem)}(?:{tag}){untagged}{occasion}-(\d{{8}}T\d{{6}}Z-run-\d+)\.zip"
    )
    others = sorted(
        (found[1], each)
        for each in folder.iterdir()
        if (found := own.fullmatch(each.name)) and each != file
    )
    for _, old in others[::-1][settings.keep_backups - 1 :]:
        with suppress(FileNotFoundError):
            old.unlink()
    return file


def _tag(home: Path) -> str:
    """Tells a fund's folder from its copies, which have the same records and settings.

    A copied folder has another path. One that is restored under the same path on another machine
    has another id, since no backup holds that.
    """
    file = home / _ID_FILE
    if not file.exists():
        with written_whole(file, durable=True) as scratch:
            scratch.write_text(secrets.token_hex(16))
    return hashlib.sha256(file.read_bytes() + os.fsencode(home)).hexdigest()[:8]
