"""Looking again at stored facts whose member, or whose rules, have changed."""

import polars as pl

from loaders.checks.rechecks import as_notices
from loaders.facts.naming import Names
from loaders.facts.storing import Stored, review
from loaders.kinds.base import FactKind
from loaders.kinds.catalogue import KINDS, MEMBER_TABLES
from loaders.kinds.earnings import BEFORE_SERIES, Earnings
from loaders.kinds.event_holds import TOO_OLD
from loaders.kinds.events import Events
from loaders.notices import raise_notices
from regimes.engine.facts import RETIRE
from regimes.rules import Rules
from schema.partitions import Partition, selections
from schema.process.progress import log
from schema.store.writer import Run

_ODD_ONE_IN = 100
"""If more members than one in so many have years before the series, the series is at fault."""
_SURELY_IN_A_LIFE_TABLE = 75


def review_members(run: Run, rules: Rules, members: pl.Series) -> dict[str, Stored]:
    """By table: the facts that name these members, held or released as their rows now require."""
    outcomes = {}
    for table in MEMBER_TABLES[1:]:
        if not run.last_id(table):
            continue
        concerned = members
        if table == "events":
            concerned = run.frame(
                "select member from events where member in (from named) or partner in (from named)",
                named=members.to_frame(),
            )["member"]
        if len(concerned):
            outcomes[table] = review(run, KINDS[table](rules), Partition.of(concerned))
    return outcomes


def hold_unpostable(run: Run, rules: Rules) -> None:
    """Hold the facts that the series or the life table cannot serve, so that others can be posted.

    Those that they can serve by now are released.
    """
    earnings = Earnings(rules)
    first_years = earnings.series_starts(run)
    early = run.frame(
        f"""select distinct member from {run.current("earnings", "year < ?")} e
            join starts using (type) where year < first and (days > 0 or cents > 0)""",
        first_years.max() or 0,
        starts=first_years.to_frame("first").with_row_index("type", 1),
    )["member"]
    earnings.holds_before_series = len(early) <= max(1, run.last_id("member_keys") // _ODD_ONE_IN)
    # What is posted already needed no more of the life table, and stays as it is.
    state = run.state
    unposted = f"run > {state.facts_posted_to_run:d} or year(date) > {state.closed_year or 0:d}"
    old = run.frame(
        f"""select member from {run.in_force("events", unposted)} join {run.in_force("members")}
            using (member) where year(date) - year(birth_date) > ?""",
        _SURELY_IN_A_LIFE_TABLE,
    )["member"]
    events = pl.concat([old, _let_through(run, rules, unposted)])
    for kind, suspects, cause in (
        (earnings, early, BEFORE_SERIES),
        (Events(rules), events, TOO_OLD),
    ):
        waiting = run.frame(f"select member from {run.current(kind.table, 'held_for = ?')}", cause)
        members = pl.concat([suspects, waiting["member"]])
        for partition in selections(members, run.resources.members_per_partition):
            _name_held(run, kind, review(run, kind, partition).newly_held)


def _let_through(run: Run, rules: Rules, unposted: str) -> pl.Series:
    """The members with such an event as release 1.2 stored, although it cannot be posted."""
    earlier = f"event = '{RETIRE}' and year(date) <= {rules.opening_year:d}"
    return run.frame(
        f"""select member from {run.in_force("events", f"({unposted}) and partner = member")}
            union select member from {run.in_force("events", earlier)} group by member
                having count(*) > count(distinct scheme) and count(*) > 1
                    and bool_or({unposted})"""
    )["member"]


def _name_held(run: Run, kind: FactKind, held: pl.DataFrame) -> None:
    if held.is_empty():
        return
    names = Names(run)
    found = held.with_columns(
        message="Member " + names.members(held["member"]) + ": " + names.rows(kind, held),
        check=pl.lit("unpostable"),
        other_member=None,
    ).with_columns(message=pl.format("{} is held, as {}.", "message", "held_for"))
    notices = as_notices(run, kind, found.unique("member", keep="first", maintain_order=True))
    for message in raise_notices(run, kind.rules.settings.controls, notices)["message"]:
        log.warning("%s", message)
