"""The audit: check tables, hashes, control totals and SQL invariants, and recompute every entry."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

import duckdb
import polars as pl

from ledger.audit.chain import broken_links, broken_seals
from ledger.audit.control_totals import wrong_totals
from ledger.audit.invariants import broken_invariants
from ledger.audit.layout import wrong_layout
from ledger.audit.replay import replay_differences
from ledger.late_facts import touched_members
from ledger.recorded_rules import Books, books_of
from schema.errors import Refused
from schema.partitions import Partition, Runner, selections
from schema.store.reader import Store

_MOST_FINDINGS = 20
_ERRORS_FROM_DAMAGE = (
    *(duckdb.DataError, duckdb.ProgrammingError, pl.exceptions.PolarsError),
    *(pl.exceptions.PanicException, ArithmeticError, AssertionError, AttributeError),
    *(LookupError, TypeError, ValueError),
)

Check = Callable[[Store], Iterable[str]]
"""Gives the problems that it finds. The store is its own, so it may rewind it."""


@dataclass
class AuditReport:
    last_run: int
    last_hash: str
    findings: dict[str, list[str]] = field(default_factory=dict, repr=False)
    """The first problems that each check found. They can quote amounts."""

    @property
    def passed(self) -> bool:
        return not any(self.findings.values())


def audit(
    store: Store, runner: Runner, first_run: int = 1, further: Mapping[str, Check] | None = None
) -> AuditReport:
    """Check the whole store, or only the rows and members of the runs from `first_run` on.

    `further` has the checks of the packages above this one, by name.
    """
    report = AuditReport(0, "", {"tables": list(islice(wrong_layout(store), _MOST_FINDINGS))})
    with suppress(duckdb.Error, TypeError, ValueError):  # The table of runs may be the damaged one.
        report.last_run, report.last_hash = int(store.state.run), str(store.state.hash)
    if not report.passed:
        return report
    records: dict[str, Check] = {
        "chain of runs": broken_links,
        "sealed rows": lambda own: broken_seals(own, first_run),
        "control totals": lambda own: wrong_totals(own, first_run),
    }
    books = _checks_of_books(runner, first_run) if store.state.option is not None else {}
    with store.twin() as twin, ThreadPoolExecutor(1) as background:
        sealed = background.submit(_outcomes, twin, records)
        others = _outcomes(store, books | dict(further or {}))
        outcomes = sealed.result() | others
    report.findings |= {name: outcome.problems for name, outcome in outcomes.items()}
    if errors := {name: each.error for name, each in outcomes.items() if each.error}:
        if report.passed:  # The damage may lie before `first_run`.
            report.findings["sealed rows"] = list(islice(broken_seals(store), _MOST_FINDINGS))
        if report.passed:  # On sound rows the fault is the product's own, and no restore helps.
            raise next(iter(errors.values()))
        for name in errors:
            report.findings[name].append("The check cannot finish on rows damaged in this way.")
    return report


@dataclass
class _Outcome:
    problems: list[str] = field(default_factory=list)
    error: BaseException | None = None
    """What stopped the check. The problems found until then are kept."""


def _outcomes(store: Store, checks: Mapping[str, Check]) -> dict[str, _Outcome]:
    outcomes = {name: _Outcome() for name in checks}
    for name, outcome in outcomes.items():
        with store.twin() as own:
            try:
                outcome.problems.extend(islice(checks[name](own), _MOST_FINDINGS))
            except Refused as refusal:
                outcome.problems.append(f"The check cannot finish: {refusal}")
            except _ERRORS_FROM_DAMAGE as error:
                outcome.error = error
    return outcomes


def _checks_of_books(runner: Runner, first_run: int) -> dict[str, Check]:
    def as_posted(store: Store) -> tuple[Books, list[Partition]]:
        store.rewind_to_last_posting()
        books = books_of(store)
        return books, _partitions(store, first_run, books.closed_year)

    return {
        "invariants": lambda store: broken_invariants(store, *as_posted(store)),
        "replay": lambda store: replay_differences(store, runner, *as_posted(store)),
    }


def _partitions(store: Store, first_run: int, closed_year: int) -> list[Partition]:
    if first_run <= 1:
        return store.partitions()
    posted = store.frame("select distinct member from entries where run >= ?", first_run)
    touched = touched_members(store, first_run - 1, closed_year)
    members = pl.concat([posted["member"], touched["member"]])
    return selections(members, store.resources.members_per_partition)
