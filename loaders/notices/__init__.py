"""Notices: the one kind of warning. Each stays open until its cause is gone or it is dismissed."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import polars as pl

from schema.errors import Refused
from schema.process.progress import log
from schema.settings.controls import Controls
from schema.store.reader import Store
from schema.store.writer import Run

NOTICES = pl.Schema(
    {
        "check_name": pl.String,
        "subject": pl.String,
        "table_name": pl.String,
        "member": pl.Int32,
        "other_member": pl.Int32,
        "file": pl.Int32,
        "line": pl.Int32,
        "message": pl.String,
    }
)
OPEN = "(from notices where id not in (select notice from closed_notices))"
_DISMISSED = "(select notice from closed_notices where dismissed_for is not null)"
CAUSE_GONE = "(select notice from closed_notices where dismissed_for is null)"
_KEY = ["check_name", "subject", "member"]
_MOST_SHOWN = 10


def raise_notices(run: Run, controls: Controls, notices: pl.DataFrame) -> pl.DataFrame:
    """Store those that are not yet open or dismissed. Gives all that a person should be shown.

    `notices` has some of the columns of NOTICES.
    """
    notices = pl.concat([NOTICES.to_frame(), notices], how="diagonal_relaxed").cast(NOTICES)
    switched_off = [name for name, level in controls.levels.items() if level == "off"]
    notices = notices.filter(~pl.col("check_name").is_in(switched_off))
    if notices.is_empty():
        return notices
    known = run.frame(
        f"select {', '.join(_KEY)}, id in {_DISMISSED} as dismissed from notices "
        f"where id not in {CAUSE_GONE} and subject in (from wanted)",
        wanted=notices.select("subject"),
    )
    new = notices.join(known, _KEY, "anti", nulls_equal=True, maintain_order="left")
    run.append("notices", new.unique(_KEY, keep="first", maintain_order=True))
    dismissed = known.filter("dismissed")
    return notices.join(dismissed, _KEY, "anti", nulls_equal=True, maintain_order="left")


def record(run: Run, controls: Controls, check: str, messages: Mapping[str, str]) -> list[str]:
    """Raise notices about the fund, given by their subject. Gives those not dismissed."""
    if not messages:
        return []
    notices = pl.DataFrame({"subject": list(messages), "message": list(messages.values())})
    named = notices.with_columns(check_name=pl.lit(check))
    return raise_notices(run, controls, named)["message"].to_list()


def notify(run: Run, controls: Controls, check: str, messages: Mapping[str, str]) -> None:
    """`record` them, and show the first on the terminal."""
    raised = record(run, controls, check, messages)
    for message in raised[:_MOST_SHOWN]:
        log.warning("%s", message)
    if len(raised) > _MOST_SHOWN:
        log.warning("%s more of [%s].", f"{len(raised) - _MOST_SHOWN:,}", check)


def open_subjects(store: Store, check: str) -> dict[str, int]:
    """The id of each open notice of `check` that is about no single row, by its subject."""
    where = "where check_name = ? and table_name is null"
    return dict(store.rows(f"select subject, id from {OPEN} {where}", check))


def close_others(run: Run, check: str, subjects: Collection[str]) -> None:
    """Close the notices of `check` whose subject is no longer among `subjects`."""
    found = open_subjects(run, check)
    close(run, [notice for subject, notice in found.items() if subject not in subjects])


def close(run: Run, notices: Iterable[int] | pl.Series, dismissed_for: str | None = None) -> None:
    closed = pl.DataFrame({"notice": notices}, {"notice": pl.Int64})
    run.append(
        "closed_notices", closed.with_columns(dismissed_for=pl.lit(dismissed_for, pl.String))
    )


def dismiss(run: Run, notices: Sequence[int], checks: Sequence[str], reason: str) -> int:
    """Dismiss notices by number, and all the open ones of `checks`. Gives how many."""
    if not notices and not checks:
        raise Refused("Name notices by number, or use --check. See `pensionbook export notices`.")
    every = run.frame(f"select id, check_name from {OPEN} order by id")
    if unknown := sorted(set(notices) - set(every["id"])):
        raise Refused(f"Notice {unknown[0]} is not open. `pensionbook export notices` lists those.")
    chosen = every.filter(pl.col("id").is_in(notices) | pl.col("check_name").is_in(checks))
    close(run, chosen["id"], reason)
    return chosen.height


def open_notices(store: Store, condition: str = "true") -> pl.DataFrame:
    """The open notices that meet an SQL `condition`, as `export notices` shows them."""
    return store.frame(
        f"""select n.id as notice, n.run, check_name as "check", member_id, name as file,
                line, message
            from (from {OPEN} where {condition}) n left join member_keys k on k.id = member
            left join files f on f.id = n.file order by n.id"""
    )


def count_open(store: Store) -> int:
    return int(store.value(f"select count(*) from {OPEN}"))
