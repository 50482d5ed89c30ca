"""A run's report as a page. It opens on whether anything needs a person."""

from collections.abc import Iterator
from decimal import Decimal

import polars as pl

from ledger.audit import AuditReport
from pipelines.batches import Listing
from pipelines.reporting.record import RunRecord
from reports import Figures, Report, Section, Table
from reports.content import Block, Verdict, shown
from schema.errors import counted

_SHOWN = 10
_FOLDED = 200
_HEADLINES = {
    "unfinished": "This run has not ended",
    "failed": "The run failed, and needs a person",
    "stopped": "The run stopped, and needs a person",
    "needs-attention": "This run needs a person",
    "clean": "Nothing in this run needs a person",
}
_UNFINISHED = (
    "It is still going, or it was killed. No run of the books is ever stored in part, so it is "
    "safe to run again."
)
_AMOUNTS = ("before", "after", "amount")


def page_of(record: RunRecord) -> Report:
    who, began = record.invocation, record.started_at
    took = record.ended_at and counted(int((record.ended_at - began).total_seconds()), "second")
    subtitle = (
        f"Started on {began:%Y-%m-%d at %H:%M} by {who['user']} on {who['host']}"
        f"{f', and took {took}' if took else ''}."
    )
    sections = [Section("Summary", list(_summary(record)))]
    sections += [_section(each) for each in record.listings if each.count]
    if record.batch.audit:
        sections.append(Section("Audit", [_audit(record.batch.audit)]))
    return Report(f"{record.fund}: {record.flow} run", subtitle, sections)


def _summary(record: RunRecord) -> Iterator[Block]:
    batch, outcome = record.batch, record.outcome
    if outcome == "unfinished":
        yield Verdict(_HEADLINES[outcome], [_UNFINISHED], good=False)
        return
    reasons = [*([str(batch.failure)] if batch.failure else []), *batch.concerns]
    yield Verdict(_HEADLINES[outcome], reasons, good=outcome == "clean")
    counts = batch.counts
    figures = ("files_loaded", "rows_loaded", "entries_posted", "pensions_changed")
    yield Figures({_label(key): f"{counts[key]:,}" for key in figures})
    if any(record.still_open.values()):
        nouns = {"refused_files": "refused file", "held_rows": "held row", "notices": "notice"}
        left = [counted(number, nouns[key]) for key, number in record.still_open.items() if number]
        yield f"Open in the whole fund, earlier runs included: {', '.join(left)}."
    for line in batch.step_lines():
        yield line.encode(errors="replace").decode()


def _section(listing: Listing) -> Section:
    rows, title = listing.rows, listing.title
    blocks: list[Block] = [listing.advice] if listing.advice else []
    if rows.height <= _SHOWN:
        blocks.append(Table("", _readable(rows)))
        return Section(f"{title} ({listing.count:,})", blocks)
    if listing.summary is not None:
        kinds = listing.summary.height
        commonest = "In all" if kinds <= _SHOWN else f"The {_SHOWN} commonest of {kinds:,} kinds"
        blocks.append(Table(commonest, _readable(listing.summary.head(_SHOWN))))
    first = _SHOWN if listing.summary is None else _SHOWN // 2
    rest = rows.slice(first, _FOLDED)
    beyond = "The JSON file beside this page has more." if rows.height > first + _FOLDED else ""
    blocks += [
        Table(f"The first {first}", _readable(rows.head(first))),
        Table(f"The next {rest.height:,}", _readable(rest), note=beyond, folded=True),
    ]
    return Section(f"{title} ({listing.count:,})", blocks)


def _readable(rows: pl.DataFrame) -> pl.DataFrame:
    """Without empty columns, and with numbers that name something kept as text."""
    rows = rows.drop(each.name for each in rows if each.null_count() == rows.height)
    rows = rows.with_columns(pl.col("^(notice|line)$").cast(pl.String))
    rows = rows.with_columns(pl.col(pl.Boolean).replace_strict({True: "yes", False: "no"}))
    amounts = [each for each in rows if each.name in _AMOUNTS and each.dtype == pl.String]
    return rows.with_columns(map(_as_numbers, amounts)).rename(_label)


def _as_numbers(texts: pl.Series) -> pl.Series:
    """Cents as numbers. In a column of mixed kinds, amounts get their separators and stay text."""
    is_cents = texts.str.contains(r"^-?[0-9]{1,18}\.[0-9]{2}$")
    if is_cents.all():
        return texts.cast(pl.Decimal(38, 2))
    cells = zip(texts, is_cents, strict=True)
    return pl.Series(texts.name, [shown(Decimal(x), "cents") if ok else x for x, ok in cells])


def _label(key: str) -> str:
    return key.removesuffix("_id").replace("_", " ").capitalize()


def _audit(audit: AuditReport) -> Table:
    results = [(check, " ".join(found) or "passed") for check, found in audit.findings.items()]
    return Table("", pl.DataFrame(results, ["Check", "Result"], orient="row"))
