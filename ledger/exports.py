"""The exports of the books."""

from collections.abc import Iterator

import polars as pl

from ledger import journal
from ledger.balances import balances
from ledger.late_facts import warn_if_behind
from ledger.movements import movements
from ledger.recorded_rules import books_of
from loaders.exports import Export, Request
from schema.errors import Refused
from schema.partitions import ranges

_ROWS_PER_PART = 1_000_000


def _balances(request: Request) -> Iterator[pl.DataFrame]:
    store, year = request.store, request.year
    closed = store.state.closed_year
    if request.as_of is not None and (closed is None or (year or closed) > closed):
        raise Refused(
            f"After run {request.as_of} the books did not reach {year or 'the opening'} yet. "
            "Choose a later run from `pensionbook export runs`."
        )
    warn_if_behind(store)
    yield balances(store, books_of(store), year, request.partitions(), as_text=request.as_text)


def _conditions(request: Request, table: str) -> Iterator[str]:
    if request.member:
        yield f"{request.of_member()} and {request.in_year()}"
        return
    for part in ranges(request.store.last_id(table), _ROWS_PER_PART):
        yield f"id between {part.first} and {part.last} and {request.in_year()}"


def _entries(request: Request) -> Iterator[pl.DataFrame]:
    for condition in _conditions(request, "entries"):
        yield journal.entries(request.store, condition, as_text=request.as_text)


def _statements(request: Request) -> Iterator[pl.DataFrame]:
    for condition in _conditions(request, "issued_statements"):
        yield journal.issued_statements(request.store, condition)


def _movements(request: Request) -> Iterator[pl.DataFrame]:
    store = request.store
    warn_if_behind(store)
    yield movements(
        store, books_of(store), request.year, request.of_member(), as_text=request.as_text
    )


def _runs(request: Request) -> Iterator[pl.DataFrame]:
    yield journal.runs(request.store)


EXPORTS = {
    "balances": Export(
        "each member's accounts at the end of a year", _balances, ("year", "member")
    ),
    "entries": Export("all that was posted", _entries, ("year", "member")),
    "movements": Export("each account's roll-forward over a year", _movements, ("year", "member")),
    "runs": Export("every run, with its files and hash", _runs),
    "statements": Export("the register of statements issued", _statements, ("year", "member")),
}
