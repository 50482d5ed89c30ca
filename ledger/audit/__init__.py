"""The audit: check hashes, control totals and SQL invariants, and recompute every entry."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import islice

import polars as pl

from ledger.audit.chain import broken_links, broken_seals
from ledger.audit.control_totals import wrong_totals
from ledger.audit.invariants import broken_invariants
from ledger.audit.replay import replay_differences
from ledger.late_facts import touched_members
from ledger.recorded_rules import books_of
from schema.errors import Refused
from schema.partitions import Partition, Runner, selections
from schema.store.reader import Store

MOST_FINDINGS = 20


@dataclass
class AuditReport:
    last_run: int
    last_hash: str
    findings: dict[str, list[str]] = field(default_factory=dict, repr=False)
    """The first problems that each check found. They can quote amounts."""

    @property
    def passed(self) -> bool:
        return not any(self.findings.values())


def audit(store: Store, runner: Runner, first_run: int = 1) -> AuditReport:
    """Check the whole store, or only the rows and members of the runs from `first_run` on."""
    report = AuditReport(store.state.run, store.state.hash)
    # The replay rewinds `store` to the last posting, so the seals get a reader of their own.
    with store.twin() as twin, ThreadPoolExecutor(1) as background:
        records = background.submit(_check_records, twin, first_run)
        books: dict[str, list[str]] = {}
        try:
            if store.state.option is not None:
                # One by one, so that a replay that stops does not lose what was found before it.
                for check, problems in _check_books(store, runner, first_run):
                    books[check] = _first(problems)
        except Refused as refusal:
            books["replay"] = [f"The replay cannot finish: {refusal}"]
        except (pl.exceptions.PolarsError, ValueError, TypeError, KeyError, IndexError):
            if not any((records.result() | books).values()):
                raise
            books["replay"] = ["The replay cannot finish on rows damaged in this way."]
        report.findings = records.result() | books
    return report


def _check_records(store: Store, first_run: int) -> dict[str, list[str]]:
    return {
        "chain of runs": _first(broken_links(store)),
        "sealed rows": _first(broken_seals(store, first_run)),
        "control totals": _first(wrong_totals(store, first_run)),
    }


def _check_books(store: Store, runner: Runner, first_run: int) -> list[tuple[str, Iterable[str]]]:
    store.rewind_to_last_posting()
    books = books_of(store)
    partitions = _partitions(store, first_run, books.closed_year)
    return [
        ("invariants", broken_invariants(store, books, partitions)),
        ("replay", replay_differences(store, runner, books, partitions)),
    ]


def _first(problems: Iterable[str]) -> list[str]:
    return list(islice(problems, MOST_FINDINGS))


def _partitions(store: Store, first_run: int, closed_year: int) -> list[Partition]:
    if first_run <= 1:
        return store.partitions()
    posted = store.frame("select distinct member from entries where run >= ?", first_run)
    touched = touched_members(store, first_run - 1, closed_year)
    members = pl.concat([posted["member"], touched["member"]])
    return selections(members, store.resources.members_per_partition)
