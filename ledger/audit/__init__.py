"""Proof that the books are right: hashes, control totals, SQL invariants and a replay."""

from collections.abc import Iterable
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

    def add(self, check: str, problems: Iterable[str]) -> None:
        self.findings[check] = list(islice(problems, MOST_FINDINGS))


def audit(store: Store, runner: Runner, first_run: int = 1) -> AuditReport:
    """Check the whole store, or only the rows and members of the runs from `first_run` on."""
    report = AuditReport(store.state.run, store.state.hash)
    report.add("chain of runs", broken_links(store))
    report.add("sealed rows", broken_seals(store, first_run))
    report.add("control totals", wrong_totals(store, first_run))
    if store.state.option is None:
        return report
    try:
        store.rewind_to_last_posting()
        books = books_of(store)
        partitions = _partitions(store, first_run, books.closed_year)
        report.add("invariants", broken_invariants(store, books, partitions))
        report.add("replay", replay_differences(store, runner, books, partitions))
    except Refused as refusal:
        report.add("replay", [f"The replay cannot finish: {refusal}"])
    except (pl.exceptions.PolarsError, ValueError, TypeError, KeyError, IndexError):
        if report.passed:
            raise
        report.add("replay", ["The replay cannot finish on rows damaged in this way."])
    return report


def _partitions(store: Store, first_run: int, closed_year: int) -> list[Partition]:
    if first_run <= 1:
        return store.partitions()
    posted = store.frame("select distinct member from entries where run >= ?", first_run)
    touched = touched_members(store, first_run - 1, closed_year)
    members = pl.concat([posted["member"], touched["member"]])
    return selections(members, store.resources.members_per_partition)
