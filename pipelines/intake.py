"""Taking in what waits in the inbox, and filing each file away."""

import shutil
import stat
import time
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from itertools import count
from pathlib import Path

from ledger.recorded_rules import books_of, refuse_if_changed
from loaders import notices
from loaders.inbox import table_of
from loaders.kinds.catalogue import KINDS
from loaders.load import LoadReport
from pipelines.folder import FundFolder
from pipelines.loading import load
from regimes.rules import Rules
from schema.errors import Refused, StorageFailure
from schema.process.files import private_folder, write_text

_QUIET_SECONDS = 2
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart")


@dataclass
class Intake:
    loaded: list[LoadReport] = field(default_factory=list)
    refused: list[Path] = field(default_factory=list)
    """Where each refused file now is. Its reason, which may quote it, is in a file beside it."""
    skipped: list[str] = field(default_factory=list)
    """Files still being written, left for the next run."""

    @property
    def needs_attention(self) -> bool:
        return bool(self.refused) or any(each.held or each.newly_held for each in self.loaded)


def take_inbox(fund: FundFolder) -> Intake:
    """Load the files table by table, oldest first. A table's files are one run."""
    rules = fund.rules()
    with fund.reading() as store:
        if store.state.option is not None:
            refuse_if_changed(books_of(store), rules)
    _notice_folders(fund, rules)
    intake = Intake()
    ready, intake.skipped = _finished_files(fund.inbox)
    by_table: dict[str, list[Path]] = {table: [] for table in KINDS}
    for file in ready:
        try:
            by_table[_required(table_of(file, rules), file)].append(file)
        except Refused as refusal:
            intake.refused.append(_refuse(fund, file, refusal))
    for table, files in by_table.items():
        reports = load(fund, table, files, skip_refused=True) if files else []
        for file, report in zip(files, reports, strict=True):
            if report.refusal:
                intake.refused.append(_refuse(fund, file, report.refusal))
                continue
            intake.loaded.append(report)
            if _size_and_time(file) == ready[file]:
                _move(file, fund.path / "archive")
    return intake


def _listed(inbox: Path) -> list[Path]:
    return [file for file in inbox.glob("*") if not file.name.startswith((".", "~$"))]


def _notice_folders(fund: FundFolder, rules: Rules) -> None:
    names = sorted(ascii(each.name)[1:-1] for each in _listed(fund.inbox) if not each.is_file())
    advice = "is no file, and is left there. Put files in inbox/ itself."
    with fund.reading() as store:
        if not names and not notices.open_subjects(store, "inbox"):
            return
    with fund.writing("load") as run:
        notices.close_others(run, "inbox", names)
        found = {name: f"inbox/{name} {advice}" for name in names}
        notices.notify(run, rules.settings.controls, "inbox", found)


def _required(table: str | None, file: Path) -> str:
    if table is None:
        raise Refused(
            f"Cannot tell whether {file.name} holds members, earnings, rights, events or "
            "employers. "
            "Put one of those words in its name, or give it a source profile in fund.toml."
        )
    return table


def _size_and_time(file: Path) -> tuple[int, int] | None:
    with suppress(FileNotFoundError):
        status = file.stat()
        return status.st_size, status.st_mtime_ns
    return None


def _finished_files(inbox: Path) -> tuple[dict[Path, tuple[int, int]], list[str]]:
    """The files that nobody is writing, oldest first; and the names of the others."""
    listed = _listed(inbox)
    seen = {file: mark for file in listed if file.is_file() and (mark := _size_and_time(file))}
    if any(time.time_ns() - modified < 60 * 10**9 for _, modified in seen.values()):
        time.sleep(_QUIET_SECONDS)
    being_written = _open_for_writing(inbox)
    ready = {
        file: mark
        for file, mark in sorted(seen.items(), key=lambda item: (item[1][1], item[0]))
        if mark == _size_and_time(file)
        and file.name not in being_written
        and file.suffix.lower() not in _UNFINISHED
    }
    return ready, sorted(file.name for file in seen.keys() - ready.keys())


def _open_for_writing(inbox: Path) -> set[str]:
    """Names in `inbox` that a process holds open to write, where the system shows it (Linux)."""
    names, folder = set(), inbox.resolve()
    for descriptors in Path("/proc").glob("[0-9]*/fd"):
        with suppress(OSError):  # Another user's process, or one that has ended.
            for link in list(descriptors.iterdir()):
                with suppress(OSError):
                    target = link.readlink()
                    if target.parent == folder and link.lstat().st_mode & stat.S_IWUSR:
                        names.add(target.name)
    return names


def _refuse(fund: FundFolder, file: Path, refusal: Refused) -> Path:
    moved = _move(file, fund.path / "refused")
    write_text(moved.with_name(moved.name + ".reason.txt"), f"{refusal}\n")
    return moved


def _move(file: Path, root: Path) -> Path:
    """Into today's folder, overwriting nothing. It keeps its name, which source profiles go by."""
    days = (root / f"{date.today()}{f'.{n}' if n > 1 else ''}" for n in count(1))
    try:
        folder = private_folder(next(day for day in days if not (day / file.name).exists()))
        return Path(shutil.move(file, folder / file.name))
    except OSError as error:
        raise StorageFailure(
            f"Cannot move {file} to {root}: {error.strerror}. Check its permissions."
        ) from None
