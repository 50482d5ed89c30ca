"""Running the checks on stored rows: after the register, a merge, an undo or a correction."""

from collections.abc import Iterable

import polars as pl

from loaders import notices
from loaders.checks.arrival import Arrival
from loaders.checks.people import People
from loaders.checks.table import CHECKS, findings
from loaders.facts.aliases import merged_keys
from loaders.facts.naming import Names
from loaders.facts.storing import as_before, current_rows
from loaders.facts.undone import UNDONE_FILES, not_undone
from loaders.kinds import employers
from loaders.kinds.base import FactKind
from loaders.kinds.catalogue import KINDS, MEMBER_TABLES
from loaders.kinds.meanings import MEANING, Meanings
from regimes.rules import Rules
from schema.partitions import Partition, selections
from schema.store.fingerprints import fingerprints
from schema.store.reader import Store
from schema.store.writer import Run


def subjects(store: Store, kind: FactKind, rows: pl.DataFrame) -> pl.Series:
    """What a notice knows its row by. A file that says the same again does not change it."""
    columns = [name for name in kind.noticed_columns if name in store.schema(kind.table)]
    return fingerprints(store, rows, columns).cast(pl.String).rename("subject")


def as_notices(store: Store, kind: FactKind, found: pl.DataFrame) -> pl.DataFrame:
    """Findings that are joined to their rows, in the columns of NOTICES."""
    return found.select(
        *("other_member", "file", "line", "message"),
        subjects(store, kind, found),
        member=pl.col("member") if kind.by_member else None,
        check_name="check",
        table_name=pl.lit(kind.table),
    )


def _findings_on_stored(
    people: People,
    run: Run,
    kind: FactKind,
    partition: Partition,
    rows: pl.DataFrame,
    stored: pl.DataFrame,
    checks: Iterable[str],
) -> pl.DataFrame:
    """Check some of the `stored` rows as if they were arriving among the others."""
    meanings = Meanings()
    rows = rows.with_row_index("position").with_columns(
        meanings.of_stored(run, rows).alias(MEANING), existed=False
    )
    changed = rows.clear().drop("existed").hstack(as_before(run, kind, stored.clear()))
    beside = stored.filter(~kind.withdrawn).join(rows, "id", "anti")
    arrival = Arrival(run, kind, partition, rows, changed, beside, meanings, Names(run), people)
    return findings(arrival, checks).join(rows, "position")


def close_settled(run: Run, rules: Rules) -> None:
    """Close the notices that this run's facts have settled."""
    if not run.last_id("notices"):
        return
    undone = run.frame(
        f"select id from {notices.OPEN} where table_name is null and file in {UNDONE_FILES}"
    )
    notices.close(run, undone["id"])
    _close_known_employers(run)
    due = _concerned(run)
    lasting = _with_cause(run, rules, due)
    # This check has several causes. If one has gone and another stays, its words must change.
    reworded = lasting.filter(check_name="implausible").join(due, ["id", "message"], "anti")
    lasting = lasting.join(reworded, "id", "anti")
    notices.close(run, due.join(lasting, "id", "anti")["id"].sort())
    notices.raise_notices(run, rules.settings.controls, reworded.drop("id"))


def raise_again(run: Run, rules: Rules, members: pl.Series) -> pl.DataFrame:
    """NOTICES that had closed, but whose cause an undo has brought back for these members."""
    closed = run.frame(
        f"""from {not_undone(run, "notices", "table_name is not null and member in (from touched)")}
            where id in {notices.CAUSE_GONE} order by id""",
        touched=members.to_frame(),
    )
    return _with_cause(run, rules, closed).select(notices.NOTICES.names())


def _with_cause(run: Run, rules: Rules, stored_notices: pl.DataFrame) -> pl.DataFrame:
    """Those of `stored_notices` whose cause is there now, in the words that it has now."""
    parts, people = [stored_notices.clear()], People(run)
    for (table,), own in stored_notices.group_by("table_name", maintain_order=True):
        for partition in selections(own["member"], run.resources.members_per_partition):
            part = own.filter(partition.holds(pl.col("member")))
            parts.append(_lasting(people, run, KINDS[table](rules), partition, part))
    return pl.concat(parts)


def doubled_by_merge(run: Run, rules: Rules, member: int) -> pl.DataFrame:
    """NOTICES for the rows that this run's merge has moved, if they look like the other id's."""
    found, partition = [notices.NOTICES.to_frame()], Partition(member, member)
    for kind in (KINDS[table](rules) for table in MEMBER_TABLES[1:]):
        stored = current_rows(run, kind, partition).filter(~kind.withdrawn)
        if not (moved := stored.filter(run=run.number)).is_empty():
            doubles = _findings_on_stored(
                People(run), run, kind, partition, moved, stored, ["near-miss"]
            )
            found.append(as_notices(run, kind, doubles))
    return pl.concat(found, how="diagonal_relaxed")


def _concerned(run: Run) -> pl.DataFrame:
    """Earlier runs' notices about rows of the members whom this run has touched."""
    now = f"run = {run.number:d}"
    touched = " union ".join(
        f"select member from {table} where {now} or id in "
        f"(select fact from retractions where table_name = '{table}' and {now})"
        for table in MEMBER_TABLES
    )
    everybody = run.value(
        " union all ".join(f"select 1 from {name} where {now}" for name in ("employers", "merges"))
    )
    due = run.frame(
        f"""with touched as ({touched})
            select id, check_name, subject, table_name, coalesce(member, 1) as member, other_member,
                file, line, message
            from {notices.OPEN} where table_name is not null and not {now}
                and (? or member is null or member in (from touched)
                    or other_member in (from touched))""",
        bool(everybody),
    )
    return due.with_columns(pl.col("member").replace(merged_keys(run)))


def _lasting(
    people: People, run: Run, kind: FactKind, partition: Partition, due: pl.DataFrame
) -> pl.DataFrame:
    stored = current_rows(run, kind, partition)
    stored = stored.with_columns(subjects(run, kind, stored))
    key = ["member", "subject"]
    due = due.join(stored, key, "semi")
    once = pl.col("check_name").is_in(
        [name for name, each in CHECKS.items() if each.on_arrival_only]
    )
    waiting = due.filter(check_name="unpostable").join(
        stored.filter(~pl.col("in_force")), key, "semi"
    )
    lasting, again = pl.concat([due.filter(once), waiting]), due.filter(~once)
    rows = stored.join(again, key, "semi")
    if rows.is_empty():
        return lasting
    found = _findings_on_stored(
        people, run, kind, partition, rows, stored, set(again["check_name"])
    )
    now = found.select(*key, "message", check_name="check").unique([*key, "check_name"])
    still = again.drop("message").join(now, [*key, "check_name"], maintain_order="left")
    return pl.concat([lasting, still.select(lasting.columns)])


def _close_known_employers(run: Run) -> None:
    if names := list(notices.open_subjects(run, "unknown-employer")):
        notices.close_others(run, "unknown-employer", unknown_employers(run, pl.Series(names)))


def unknown_employers(store: Store, written: pl.Series) -> list[str]:
    """Those of `written` that have earnings in force, and that the register, if any, lacks."""
    register = employers.spellings(store)
    unknown = written.filter(employers.registered(register, written).is_null())
    if register.is_empty() or unknown.is_empty():
        return []
    earning = store.frame(
        f"select distinct employer from {store.in_force('earnings', 'employer in (from unknown)')}",
        unknown=unknown.to_frame(),
    )
    return sorted(earning["employer"])


def doubled_by_register(run: Run, rules: Rules) -> pl.DataFrame:
    """Notices for earnings that count twice, under two spellings that the register now joins."""
    kind, found = KINDS["earnings"](rules), [notices.NOTICES.to_frame()]
    written = run.frame("select distinct employer from earnings where employer is not null")
    known = employers.registered(employers.spellings(run), written["employer"])
    members = run.frame(
        f"""select distinct member from {run.in_force("earnings")} join joined using (employer)
            group by member, year, job having count(distinct employer) > 1""",
        joined=written.with_columns(job=known).drop_nulls().filter(pl.col("job").is_duplicated()),
    )["member"]
    for partition in selections(members, run.resources.members_per_partition):
        stored = current_rows(run, kind, partition).filter(~kind.withdrawn).sort("id")
        later = stored.filter(~pl.struct(kind.identity).is_first_distinct())
        doubles = _findings_on_stored(
            People(run), run, kind, partition, later, stored, ["near-miss"]
        )
        found.append(as_notices(run, kind, doubles))
    return pl.concat(found, how="diagonal_relaxed")
