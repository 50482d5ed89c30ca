"""Edits of the rule files that a restore takes back. No run records them."""

import hashlib
from datetime import UTC, datetime
from pathlib import Path

from pipelines.backups.runs import Work
from schema.process.files import sha256_of


def lost_edit(present: Path, restored: Path, name: str, kept_in: str) -> Work | None:
    """Its `steps` are the lines that only `present` has, and its `hash` is that of `restored`."""
    if not present.is_file() or _lines(present) == _lines(restored):
        return None
    edited_at = datetime.fromtimestamp(present.stat().st_mtime, UTC)
    return Work(
        run=0,
        hash=sha256_of(restored),
        started_at=edited_at.isoformat(timespec="seconds"),
        command="edit",
        files=name,
        again=f"# change {name} again: {kept_in}/{name} has it as it was",
        kind="rules",
        steps=sorted(_lines(present) - _lines(restored)),
    )


def is_made_again(folder: Path, edit: Work) -> bool:
    file = folder / str(edit.files)
    return file.is_file() and sha256_of(file) != edit.hash and set(edit.steps) <= _lines(file)


def _lines(file: Path) -> set[str]:
    return {hashlib.sha256(line).hexdigest()[:16] for line in file.read_bytes().splitlines()}
