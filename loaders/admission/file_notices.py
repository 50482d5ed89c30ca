"""The notices of a load that are about a whole file."""

from collections.abc import Iterator, Mapping

import polars as pl

from loaders.admission.gathering import Delivery
from loaders.admission.tally import Tally
from loaders.checks.rechecks import unknown_employers
from loaders.dmfa.grid import UNOFFICIAL
from loaders.kinds.base import FactKind
from loaders.reader.batch import UNREAD_COLUMNS
from schema.errors import counted
from schema.store.writer import Run

_COLUMNS = pl.Schema(
    {"file": pl.Int32, "check_name": pl.String, "subject": pl.String, "message": pl.String}
)
_NOTICED_ONCE = (UNREAD_COLUMNS, UNOFFICIAL)

Notice = tuple[int, str, str, str]


def about(file: int, check: str, subject: str, message: str) -> pl.DataFrame:
    return pl.DataFrame([(file, check, subject, message)], _COLUMNS, orient="row")


def of_load(
    run: Run, kind: FactKind, files: Mapping[int, Delivery], tally: Tally, again: bool
) -> list[pl.DataFrame]:
    found = [notice for each in files.items() for notice in _of_reading(*each, tally)]
    if again:
        found += _overwritten(run, kind.table, files)
    if kind.table == "earnings" and run.is_filled("employers", "employer"):
        found += _unknown_employers(run, files)
    return [pl.DataFrame(found, _COLUMNS, orient="row")]


def _of_reading(file: int, delivery: Delivery, tally: Tally) -> Iterator[Notice]:
    name = delivery.report.file
    if repeats := tally.repeated_exactly[file]:
        message = f"{name}: a row that is repeated exactly counts once ({repeats:,} left out)."
        if delivery.report.table == "earnings":
            message += " If such rows add up, undo the file and load it with --amounts lines."
        yield file, "repeated-row", str(file), message
    if delivery.resubmission and (stale := delivery.resubmission.stale):
        message = (
            f"{name}: {counted(stale, 'row')} left out, as no longer held. What you changed in "
            "such a row is not applied: undo the file that cleared it, or send it anew."
        )
        yield file, "resend", f"stale {file}", message
    if delivery.resubmission and (late := sorted(delivery.resubmission.discarded_too_late)):
        more = f" and {counted(len(late) - 1, 'other')}" if late[1:] else ""
        message = (
            f"{name}, line {late[0]}{more}: the row has loaded since the export, so it is not "
            "discarded. If it is wrong, undo its file or send a correction."
        )
        yield file, "resend", f"discarded {file}", message
    for message in delivery.reading_notices:
        text = message.removeprefix(f"{name}: ")
        # Thousands of employers send the same extra columns, and one notice will do for them all.
        subject = text if text.startswith(_NOTICED_ONCE) else f"{file} {text}"
        yield file, "reading", subject, message


def _overwritten(run: Run, table: str, files: Mapping[int, Delivery]) -> Iterator[Notice]:
    """Rows that a file replaces, of other files that were loaded since its first time."""
    for file, delivery in files.items():
        rows = run.value(
            f"""with same as (select id from files where sha256 = $2 or rows_hash = $3)
                select count(*) from {table}
                where id in (select replaces from {table} where file = $1)
                    and file > (select min(id) from same) and file not in (from same)""",
            *(file, delivery.sha256, delivery.rows_hash),
        )
        if rows and delivery.meaning.amounts != "difference":
            message = (
                f"{delivery.report.file} replaces {counted(rows, 'row')} of files that came after "
                "it. To keep any of those files, load it with --again too."
            )
            yield file, "overwritten", str(file), message


def _unknown_employers(run: Run, files: Mapping[int, Delivery]) -> Iterator[Notice]:
    named = run.frame(
        "select employer, min(file) from earnings where run = ? and file >= ? "
        "and employer is not null group by all",
        *(run.number, min(files)),
    )
    first_file = dict(named.rows())
    for employer in unknown_employers(run, named["employer"]):
        message = (
            f"{files[first_file[employer]].report.file}: the employer '{employer}' is not on the "
            "register. Add it there, or as an alias."
        )
        yield first_file[employer], "unknown-employer", employer, message
