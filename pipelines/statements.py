"""The statements step: issue what is due for a year, and put it in the register."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from ledger.balances import closed_year_or_refuse
from ledger.late_facts import warn_if_behind
from ledger.recorded_rules import Books, books_of
from loaders.rules.reading import read_settings
from pipelines.cautions import warn_if_rules_changed, warn_of_held_rows
from pipelines.folder import FundFolder
from pipelines.runners.processes import affordable_workers, process_pool
from regimes.rules import Rules
from reports.table_files import write_table
from schema.errors import Refused, suggestion
from schema.partitions import Partition, Runner, in_process, ranges
from schema.process.progress import log, tracked
from schema.settings.fund import FundSettings
from schema.settings.resources import ResourceSettings
from schema.store.locks import sole_writer
from schema.store.reader import Store
from statements.issuing import Issuing, StatementsReport
from statements.rendering import FORMATS, HTML, MERGED, PDF
from statements.shelf import Shelf

__all__ = ["StatementsReport", "issue"]

_LARGEST_PARTITION = 25_000
_GB_PER_PARTITION = 2
"""With its careers continued to three ages, and its documents waiting their turn."""
_WORTH_A_POOL = {HTML: 4_000, PDF: 100, MERGED: 200}
"""Members whose statements take longer than it takes workers to start."""
_BATCHES_PER_WORKER = 3
_IDS_IN_A_WARNING = 5


def issue(
    fund: FundFolder,
    year: int,
    *,
    format: str = HTML,
    member: str | None = None,
    out: Path | None = None,
    merged: bool = False,
) -> StatementsReport:
    """Write the statements that `out` lacks or that have changed. `merged` is for a print shop."""
    if format not in FORMATS:
        raise Refused(f"There is no format '{format}'. {suggestion(format, FORMATS)}")
    if merged and format != PDF:
        raise Refused("Only PDF statements can be merged. Add --format pdf.")
    settings, format = read_settings(fund.path), MERGED if merged else format
    with sole_writer(fund.path, fund.wait):
        with fund.reading() as store:
            books = books_of(store)
            closed_year_or_refuse(books, year)
            warn_if_behind(store)
            warn_of_held_rows(store)
            with suppress(Refused):  # The books have their own copy of the rules.
                warn_if_rules_changed(store, fund.rules())
            members = store.last_id("member_keys")
            size = _partition_size(settings.resources)
            partitions = ranges(members, size) if member is None else [_only(store, member)]
        folder = Path(out or fund.out / "statements" / str(year))
        shelf = Shelf(folder, year, format, members, whole_set=member is None)
        job = Issuing(
            fund.store, settings, _with_life_table(books, fund, settings), year, format, shelf
        )
        is_large = member is None and members >= _WORTH_A_POOL.get(format, members + 1)
        with (
            _runners(fund, settings.resources, len(partitions), is_large) as runners,
            shelf.in_use(),
        ):
            parts = job.index_parts(partitions, *runners)
            if member is None:
                write_table(tracked(parts, "Statements", -(-members // job.per_batch)), shelf.index)
                job.report.index = shelf.index
            else:
                list(parts)
                _refuse_if_none(job.report, member)
    _warn_of_glyphs(job.report.lacking_glyphs)
    return job.report


def _partition_size(resources: ResourceSettings) -> int:
    affordable = int(_LARGEST_PARTITION * resources.memory_gb / (2 * _GB_PER_PARTITION))
    return min(resources.partition_members or affordable, _LARGEST_PARTITION)


@contextmanager
def _runners(
    fund: FundFolder, resources: ResourceSettings, partitions: int, is_large: bool
) -> Iterator[tuple[Runner, Runner]]:
    """Where the documents are worked out, and where they are rendered."""
    workers = affordable_workers(resources)
    with fund.runner() as runner:
        if runner is not in_process or workers == 1 or not (is_large or partitions > 1):
            yield runner, runner
            return
        with process_pool(workers) as pool:
            # With two under way, the next partition is worked out while this one is rendered.
            at_once = max(2, affordable_workers(resources, _GB_PER_PARTITION))
            yield (
                pool(at_once) if partitions > 1 else runner,
                pool(workers * _BATCHES_PER_WORKER) if is_large else runner,
            )


def _only(store: Store, member_id: str) -> Partition:
    key = store.value(
        f"select member from {store.in_force('members')} m join member_keys k on k.id = member "
        "where member_id = ?",
        member_id,
    )
    if key is None:
        raise Refused(f"There is no member '{member_id}'. `pensionbook export members` lists them.")
    return Partition(key, key)


def _with_life_table(books: Books, fund: FundFolder, settings: FundSettings) -> Books:
    """A first life table counts at once: it changes no closed year, so no run records it."""
    if books.rules.settings.life_table or not settings.life_table:
        return books
    files = fund.rules().tables | books.rules.tables
    given = {**books.rules.given, "life_table": settings.life_table}
    return replace(books, rules=Rules(given, lambda file, _: files[file]))


def _refuse_if_none(report: StatementsReport, member_id: str) -> None:
    if report.dead:
        raise Refused(
            f"Member '{member_id}' has died, and gets no statement. Try `pensionbook explain`."
        )
    if not report.statements:
        raise Refused(
            f"Member '{member_id}' has no posted career year up to {report.year}, so there is "
            "nothing to state. Load their earnings and run `pensionbook post`."
        )


def _warn_of_glyphs(member_ids: list[str]) -> None:
    if member_ids:
        log.warning(
            "%s statements hold a character that no font has, and show its code in its place "
            "(members %s). Put a font that has it in a folder, and name that in statements.fonts.",
            f"{len(member_ids):,}",
            ", ".join(map(ascii, member_ids[:_IDS_IN_A_WARNING])),
        )
