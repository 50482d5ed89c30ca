"""The status step: where a fund stands, and what to do next."""

from dataclasses import dataclass
from datetime import date

from ledger.late_facts import members_awaiting_post
from ledger.open_events import count_open_events
from ledger.recorded_rules import books_of, corrections_not_adopted, refuse_if_changed
from loaders.facts.records import count_held
from loaders.facts.returns import missing_returns
from loaders.notices import count_open, refusals
from payroll.record import recorded_months
from pipelines.backups.left_behind import LeftRun, left_behind
from pipelines.folder import FundFolder
from pipelines.lists import unwritten
from schema.errors import Refused


@dataclass(frozen=True)
class Status:
    name: str
    transition_year: int
    option: str | None
    closed_year: int | None
    members: int
    earnings_rows: int
    stated_rights: int
    events: int
    held_rows: int
    open_notices: int
    entries: int
    members_awaiting_post: int
    last_run: int
    last_hash: str
    next_step: str
    corrections_not_adopted: list[str]
    """Rules corrected since the books' own, each with the setting that adopts it."""
    refused_files: list[str]
    """Those that nobody has dealt with yet."""
    missing_returns: int
    """Of the last closed year and the one after it."""
    provisional_events: dict[str, int]
    """By kind: the events of years that are not closed."""
    last_payroll: str | None
    unwritten_lists: list[str]
    """Months that are on record, and whose list has not gone out."""
    left_behind: list[LeftRun]
    """By a restore, and not yet done again."""


def status(fund: FundFolder) -> Status:
    rules = fund.rules()
    with fund.reading() as store:
        state, waiting = store.state, members_awaiting_post(store)
        members, earnings, rights, events = (
            store.value(f"select count(*) from {store.in_force(table)}")
            for table in ("members", "earnings", "rights", "events")
        )
        missing_count = 0
        if state.closed_year is None:
            missing = "members" if not members else "earnings"
            next_step = (
                "pensionbook open" if earnings or rights else f"pensionbook load {missing} FILE"
            )
        else:
            year = state.closed_year + 1
            missing_count = missing_returns(store, [year - 1, year]).height
            next_step = "pensionbook post" if waiting else _closing_step(year)
            try:
                refuse_if_changed(books_of(store), rules)
            except Refused as changed:
                next_step = str(changed)
        lists, left = unwritten.remedies(fund.path, store), left_behind(fund.path, store)
        next_step = next(iter(lists.values()), next_step)
        if left:
            next_step = f"pensionbook {left[0].again}".removeprefix("pensionbook # ")
        return Status(
            name=rules.settings.name,
            transition_year=rules.settings.transition.year,
            option=state.option,
            closed_year=state.closed_year,
            members=members,
            earnings_rows=earnings,
            stated_rights=rights,
            events=events,
            held_rows=count_held(store),
            open_notices=count_open(store),
            entries=store.last_id("entries"),
            members_awaiting_post=waiting,
            last_run=state.run,
            last_hash=state.hash,
            next_step=next_step,
            corrections_not_adopted=corrections_not_adopted(store),
            refused_files=refusals.still_open(store, fund.path),
            missing_returns=missing_count,
            provisional_events=count_open_events(store),
            last_payroll=next((str(each.month) for each in recorded_months(store)[-1:]), None),
            unwritten_lists=list(lists),
            left_behind=left,
        )


def _closing_step(year: int) -> str:
    if year < date.today().year:
        return f"pensionbook close {year}"
    return f"pensionbook run nightly, until {year} is over"
