"""What an export is, and the exports of the facts. `ledger.exports` has those of the books."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import polars as pl

from loaders.facts import records
from loaders.facts.aliases import Person
from loaders.facts.changes import changes
from loaders.facts.held import held_parts
from loaders.facts.returns import returns
from loaders.notices import open_notices
from regimes.rules import Rules
from schema.errors import Refused
from schema.partitions import Partition
from schema.store.reader import Store


@dataclass(frozen=True)
class Request:
    store: Store
    rules: Callable[[], Rules]
    """Reads the folder's rules. The books can be exported even if those are broken."""
    year: int | None = None
    as_of: int | None = None
    as_text: bool = False
    """The output has no types, so each amount can keep its own number of decimals."""
    run: int | None = None
    member: Person | None = None

    def in_year(self, year: str = "year") -> str:
        """An SQL condition on the expression `year`."""
        return "true" if self.year is None else f"{year} = {self.year:d}"

    def of_member(self) -> str:
        """An SQL condition on the column `member`."""
        return "true" if self.member is None else self.member.condition

    def partitions(self) -> list[Partition]:
        return self.store.partitions() if self.member is None else [self.member.partition]


@dataclass(frozen=True)
class Export:
    about: str
    parts: Callable[[Request], Iterator[pl.DataFrame]]
    """The table in parts of bounded size. There is always at least one."""
    filters: tuple[str, ...] = ()
    """The fields of a request that narrow this table."""


def _facts(table: str, year: str, request: Request) -> Iterator[pl.DataFrame]:
    rules = request.rules()
    for partition in request.partitions():
        condition = f"{partition.condition} and {request.in_year(year)}"
        yield records.in_force(request.store, rules, table, condition)


def _employers(request: Request) -> Iterator[pl.DataFrame]:
    yield records.in_force(request.store, request.rules(), "employers")


def _notices(request: Request) -> Iterator[pl.DataFrame]:
    in_run = "true" if request.run is None else f"run = {request.run:d}"
    yield open_notices(request.store, f"{in_run} and {request.of_member()}")


def _returns(request: Request) -> Iterator[pl.DataFrame]:
    store, year = request.store, request.year
    if year is not None and not 1800 <= year <= 2400:
        raise Refused(f"There is no year {year} in a fund. Choose one from 1800 to 2400.")
    first, last = store.rows("select min(year), max(year) from earnings")[0]
    last = max(last or 0, (store.state.closed_year or -1) + 1)
    yield returns(store, [year] if year else range(first or last + 1, last + 1))


EXPORTS = {
    "members": Export("the members in force", partial(_facts, "members", ""), ("member",)),
    "earnings": Export(
        "the earnings in force", partial(_facts, "earnings", "year"), ("year", "member")
    ),
    "rights": Export("the stated rights in force", partial(_facts, "rights", ""), ("member",)),
    "events": Export(
        "the events in force", partial(_facts, "events", "year(date)"), ("year", "member")
    ),
    "employers": Export("the register of employers", _employers),
    "returns": Export("each employer's returns, received and missing", _returns, ("year",)),
    "changes": Export(
        "what rows have changed, with before and after",
        lambda request: changes(request.store, request.rules(), request.run, request.of_member()),
        ("run", "member"),
    ),
    "notices": Export("the notices that are open", _notices, ("run", "member")),
    "held": Export(
        "the rows that are held, to mend and load",
        lambda request: held_parts(request.store, request.rules(), request.member),
        ("member",),
    ),
}
