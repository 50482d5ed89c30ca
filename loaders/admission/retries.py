"""Trying held rows again: when a check is overruled, or the facts that held them have changed."""

from collections.abc import Iterable
from pathlib import Path

import polars as pl

from loaders.admission.admitting import Admitting
from loaders.admission.gathering import Gathering
from loaders.admission.mending import NO_FILE
from loaders.admission.staging import staging
from loaders.admission.tally import Tally
from loaders.dmfa.people import NO_MEMBER, SEVERAL_MEMBERS, NationalNumbers
from loaders.facts.aliases import merged_keys
from loaders.facts.faults import typed_cells
from loaders.facts.held import unmended
from loaders.facts.naming import Names
from loaders.kinds.catalogue import KINDS
from loaders.kinds.meanings import MEANING, Meanings
from loaders.kinds.members import NO_BIRTH_DATE
from loaders.report import LoadReport
from regimes.rules import Rules
from schema.store.writer import Run


def retry(
    run: Run,
    rules: Rules,
    folder: Path,
    table: str,
    faults: pl.DataFrame,
    accepted: Iterable[str] = (),
) -> list[LoadReport]:
    """Take rows of `faulty_rows` in again, under their own file and line. Reports by file."""
    if faults.is_empty():
        return []
    kind, meanings = KINDS[table](rules), Meanings()
    counts = faults["file"].value_counts().sort("file")
    names = Names(run).files(counts["file"])
    reports = {
        file: LoadReport(table, name, read=rows)
        for (file, rows), name in zip(counts.rows(), names, strict=True)
    }
    tally = Tally(reports)
    admitting = Admitting(run, kind, meanings, tally, None)
    rows = typed_cells(faults, kind.spec).with_columns(
        *faults.select("file", "line"), meanings.of_stored(run, faults, accepted).alias(MEANING)
    )
    run.append("mended_rows", faults.select(faulty_row="id", file=NO_FILE))
    with staging(folder, run.resources) as staged:
        gathering = Gathering(run, kind, meanings, staged)
        gathering.add(rows)
        gathering.flush()
        for again in staged.faults():
            admitting.keep_faults(again)
        for partition, lines in staged:
            admitting.admit(partition, lines)
    admitting.finish()
    return list(reports.values())


def held_by_checks(run: Run, table: str, file: int, checks: Iterable[str]) -> pl.DataFrame:
    """The rows of a file that one of `checks` holds, also those that came back in an export."""
    return run.frame(
        f"""select f.* from {unmended(run, table)} f left join resubmitted_lines using (file, line)
            where ? in (file, origin)
                and list_has_any(string_split(checks, ' '), ?) order by f.id""",
        file,
        list(checks),
    )


def retry_for_members(
    run: Run,
    rules: Rules,
    folder: Path,
    members: pl.Series | None,
    tables: Iterable[str] = KINDS,
    check: str | None = None,
    *,
    since_run: int = 0,
) -> int:
    """Retry what is held because of these members' facts, or anybody's. Gives the rows released."""
    released = 0
    for table in tables:
        faults = run.frame(
            f"from {unmended(run, table)} where member is not null and run >= ? order by id",
            since_run,
        )
        if check is not None:
            faults = faults.filter(pl.col("checks").str.contains(check, literal=True))
        if members is not None and KINDS[table].by_member:
            member = pl.col("member").replace(merged_keys(run))
            faults = faults.filter(member.is_in(members.implode()))
        released += sum(report.loaded for report in retry(run, rules, folder, table, faults))
    return released


def retry_for_new_members(run: Run, rules: Rules, folder: Path) -> int:
    """Retry the members rows that lacked a member to add to. Gives the rows released."""
    faults = run.frame(
        f"""from {unmended(run, "members")} where cause = $2 and run < $1
            and member in (select member from members where run = $1) order by id""",
        *(run.number, NO_BIRTH_DATE),
    )
    return sum(report.loaded for report in retry(run, rules, folder, "members", faults))


def retry_behind_mended(run: Run, rules: Rules, folder: Path, table: str) -> int:
    """Retry what a check has held since the rows that this run has mended were first sent.

    It may have been held for want of them. Gives the rows released.
    """
    member = "member" if KINDS[table].by_member else "1"
    faults = run.frame(
        f"""with mended as (select {member} as member, min(origin) as first from {table}
                join resubmitted_lines r using (file, line) where {table}.run = $1 group by all)
            select f.* from {unmended(run, table)} f join mended using (member)
            left join resubmitted_lines using (file, line)
            where f.run < $1 and checks is not null and coalesce(origin, file) > first
            order by f.id""",
        run.number,
    )
    return sum(report.loaded for report in retry(run, rules, folder, table, faults))


def retry_by_national_number(run: Run, rules: Rules, folder: Path) -> int:
    """Retry the earnings whose national number now finds its member. Gives the rows released."""
    if not run.is_filled("faulty_rows", "cause"):
        return 0
    faults = run.frame(
        f"from {unmended(run, 'earnings')} where cause in (?, ?) order by id",
        *(NO_MEMBER, SEVERAL_MEMBERS),
    )
    written = faults.select(member_id="value")
    found = NationalNumbers(run).resolved(written)[0]["member_id"] != written["member_id"]
    reports = retry(run, rules, folder, "earnings", faults.filter(found))
    return sum(report.loaded for report in reports)
