"""Backup and restore. A backup is a zip of the store, the rules, and a manifest of their hashes."""

import json
import shutil
import zipfile
import zlib
from dataclasses import dataclass, field
from itertools import chain, count
from pathlib import Path

from ledger.audit.chain import broken_links, broken_seals
from loaders.rules.named_files import rule_files, stays_inside
from pipelines.backups.left_behind import LeftRun, left_behind
from pipelines.backups.replaced import Loss, note_loss
from pipelines.folder import FundFolder
from schema.errors import Busy, Refused, StorageFailure
from schema.process.files import flush, private_folder, sha256_of, written_whole
from schema.process.scratch import scratch_folder
from schema.store import formats
from schema.store.connection import STORE_NAME, connected
from schema.store.locks import sole_writer
from schema.store.reader import reading
from schema.store.writer import write_ahead_log

MANIFEST = "manifest.json"


@dataclass(frozen=True)
class BackupReport:
    last_run: int
    last_hash: str
    set_aside: Path | None = None
    """Where a restore put the files that it replaced."""
    left_behind: list[LeftRun] = field(default_factory=list)
    """After a restore: all that is to be done again, also from earlier restores."""
    loss: Loss = field(default_factory=Loss, repr=False)

    @property
    def rules_replaced(self) -> list[str]:
        """Rule files that differed from the backup's."""
        if (aside := self.set_aside) is None:
            return []
        names = (str(each.relative_to(aside)) for each in aside.rglob("*") if each.is_file())
        return sorted(name for name in names if not name.startswith(STORE_NAME))


def backup(fund: FundFolder, file: Path) -> BackupReport:
    """Write a backup, and check it by unpacking it, before it takes the name `file`."""
    store = fund.path / STORE_NAME
    names = sorted({STORE_NAME, *rule_files(fund.path)})
    if not store.exists():
        raise Refused(f"{fund.path} has no records to back up yet. Load some first.")
    if file.exists() and not _is_backup(file):
        raise Refused(
            f"{file} exists and is not a backup, so it is left as it is. Choose another name."
        )
    with fund.sole_writer(), written_whole(file, durable=True) as scratch:
        if write_ahead_log(store).exists():
            with connected(store, wait=fund.wait) as connection:
                connection.checkpoint()
        with fund.reading() as records:
            last_run = records.state.run
        _refuse_if_later(file, last_run)
        with zipfile.ZipFile(scratch, "w", strict_timestamps=False) as archive:
            archive.comment = b"%d" % last_run
            for name in names:
                archive.write(fund.path / name, name)
            archive.writestr(
                MANIFEST,
                json.dumps({name: sha256_of(fund.path / name) for name in names}, indent=2),
            )
        with scratch_folder(file.parent) as unpacked:
            _unpack(scratch, unpacked)
            return _verified(unpacked, str(store))


def _refuse_if_later(file: Path, last_run: int) -> None:
    """A backup's comment is its last run."""
    if file.exists():
        with zipfile.ZipFile(file) as archive:
            if archive.comment.isdigit() and int(archive.comment) > last_run:
                raise Refused(
                    f"{file} goes up to run {int(archive.comment)}, and this fund only to run "
                    f"{last_run}, so it is left as it is. Choose another name."
                )


def restore(fund: FundFolder, file: Path) -> BackupReport:
    """Check a backup, then put its files in place. Those that it replaces are kept beside them."""
    if not _is_backup(file):
        raise Refused(f"{file} is not a whole backup. Name a file written by `pensionbook backup`.")
    if fund.path.is_file():
        raise Refused(f"{fund.path} is a file. Name a folder with --fund.")
    is_new = not fund.path.exists()
    try:
        private_folder(fund.path)
        with sole_writer(fund.path, fund.wait), scratch_folder(fund.path) as unpacked:
            names = _unpack(file, unpacked)
            report = _verified(unpacked, str(file))
            _wait_for_readers(fund)
            numbered = (fund.path / f"before-restore-{number}" for number in count(1))
            aside = next(each for each in numbered if not each.exists())
            loss = note_loss(fund, unpacked, names, aside)
            set_aside = _put_in_place(names, unpacked, fund.path, aside)
            if not fund.inbox.exists():
                flush(private_folder(fund.inbox), fund.path)
            with reading(fund.path, wait=fund.wait) as restored:
                left = left_behind(fund.path, restored)
            if is_new:
                flush(fund.path.resolve().parent)
            return BackupReport(report.last_run, report.last_hash, set_aside, left, loss)
    except OSError as error:
        raise StorageFailure(
            f"Cannot restore into {fund.path}: {error.strerror}. "
            "Free some space or use another place."
        ) from None
    finally:
        if is_new and fund.path.is_dir() and not any(fund.path.iterdir()):
            fund.path.rmdir()


def _wait_for_readers(fund: FundFolder) -> None:
    try:
        if (store := fund.path / STORE_NAME).exists() and not write_ahead_log(store).exists():
            with connected(store, wait=fund.wait):
                pass
    except Busy:
        raise
    except StorageFailure:
        pass  # A damaged store is what a restore is for.


def _is_backup(file: Path) -> bool:
    try:
        with zipfile.ZipFile(file) as archive:
            return {MANIFEST, STORE_NAME} <= set(archive.namelist())
    except (OSError, zipfile.BadZipFile):
        return False


def _unpack(file: Path, folder: Path) -> list[str]:
    damaged = Refused(
        f"The backup {file} is damaged: a file in it does not match its hash. Use another."
    )
    try:
        with zipfile.ZipFile(file) as archive:
            hashes = dict(json.loads(archive.read(MANIFEST)))
            if STORE_NAME not in hashes or not all(map(stays_inside, hashes)):
                raise damaged
            for name, expected in hashes.items():
                with written_whole(folder / name) as scratch, scratch.open("wb") as out:
                    shutil.copyfileobj(archive.open(name), out)
                if sha256_of(folder / name) != expected:
                    raise damaged
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError):
        raise damaged from None
    return list(hashes)


def _verified(folder: Path, origin: str) -> BackupReport:
    formats.migrate(folder / STORE_NAME, wait=False, keep_copy=False)  # The backup is the copy.
    with reading(folder) as store:
        if problem := next(chain(broken_links(store), broken_seals(store)), None):
            raise Refused(
                f"The records in {origin} fail their check: {problem} Restore an earlier backup."
            )
        return BackupReport(store.state.run, store.state.hash)


def _put_in_place(names: list[str], unpacked: Path, folder: Path, aside: Path) -> Path | None:
    log = write_ahead_log(folder / STORE_NAME)
    for name in [*names, log.name]:
        present, restored = folder / name, unpacked / name
        if present.exists() and not (
            restored.exists() and sha256_of(present) == sha256_of(restored)
        ):
            # A copy, so that a restore cut short never leaves the fund without its store.
            with written_whole(aside / name, durable=True) as scratch:
                shutil.copyfile(present, scratch)
    flush(*(unpacked / name for name in names))
    log.unlink(missing_ok=True)
    flush(folder)  # The old log must never come back beside the restored store.
    for name in sorted(names, key=lambda name: name == STORE_NAME):
        private_folder((folder / name).parent)
        (unpacked / name).replace(folder / name)
    flush(*{folder / parent for name in names for parent in Path(name).parents})
    return aside if aside.exists() else None
