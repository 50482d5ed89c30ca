"""Files that a flow has refused. Each is a notice, so that no later run forgets it."""

from collections.abc import Collection, Mapping
from pathlib import Path, PurePosixPath

from loaders import notices
from schema.settings.controls import Controls
from schema.store.reader import Store
from schema.store.writer import Run

CHECK = "refused-file"


def printable_name(path: str) -> str:
    """A name from another system may hold bytes that are no text."""
    return path.encode(errors="replace").decode()


def record(run: Run, controls: Controls, reasons: Mapping[str, str]) -> None:
    """`reasons` are by the file's path within the fund."""
    messages = {
        printable_name(path): printable_name(f"{path} is refused: {reason}")
        for path, reason in reasons.items()
    }
    notices.record(run, controls, CHECK, messages)


def still_open(store: Store, folder: Path) -> list[str]:
    """Paths of those that are still there, where no file of that name has been loaded since."""
    refused = store.rows(
        f"select subject, run from {notices.OPEN} where check_name = ? order by id", CHECK
    )
    if not refused:
        return []
    last_loaded = dict(store.rows("select name, max(run) from files group by name"))
    there = {
        printable_name(file.relative_to(folder).as_posix()) for file in folder.glob("refused/*/*")
    }
    return [
        path
        for path, run in refused
        if path in there and last_loaded.get(PurePosixPath(path).name, 0) < run
    ]


def close_settled(run: Run, folder: Path, accepted: Collection[str] = ()) -> None:
    """`accepted` names files that have just been taken, also as a resend."""
    left = {path for path in still_open(run, folder) if PurePosixPath(path).name not in accepted}
    notices.close_others(run, CHECK, left)
