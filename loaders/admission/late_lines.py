"""Lines that come out of their turn: held ones that load after later files have, and the like.

Such a line is checked against the stored row like any other, but it counts where it was sent.
"""

import polars as pl

from loaders.facts.folding import Refolded, folded, impossible, refold
from loaders.facts.history import History
from loaders.facts.naming import Names
from loaders.facts.storing import fetched
from loaders.facts.undone import TAKEN_BACK, TAKING_BACK, not_undone
from loaders.kinds.amounts import summed_lines
from loaders.kinds.base import FactKind
from loaders.kinds.meanings import Meanings
from loaders.notices import NOTICES
from schema.store.writer import Run


def late_rows(
    run: Run, kind: FactKind, rows: pl.DataFrame, stored: pl.DataFrame, meanings: Meanings
) -> pl.DataFrame:
    """Those of the applied `rows` whose facts must be folded from the start."""
    bearing, late = list(kind.bearing), [rows["group"].clear()]
    if stored.is_empty() or rows.is_empty():
        return rows.clear()
    sent_in = rows.select(pl.coalesce(meanings.origin(), "file")).to_series()
    if not (newer := stored.filter(pl.col("file") > sent_in.min())).is_empty():
        newest = newer.group_by(bearing).agg(newest=pl.col("file").max())
        pairs = rows.with_columns(sent_in=sent_in).join(newest, bearing, nulls_equal=True)
        late.append(pairs.filter(pl.col("newest") > pl.col("sent_in"))["group"])
    if meanings.any(lambda meaning: meaning.amounts == "year-to-date"):
        # A difference hides whether the period under it came as a running total.
        running = rows.filter(meanings.under("year-to-date"))
        late.append(before_periods(run, kind, running, stored, meanings, "difference")["group"])
    return rows.filter(pl.col("group").is_in(pl.concat(late).implode()))


def before_periods(
    run: Run,
    kind: FactKind,
    rows: pl.DataFrame,
    stored: pl.DataFrame,
    meanings: Meanings,
    *amounts: str,
) -> pl.DataFrame:
    """The `rows` of earnings with a later period in `stored` that last came as one of `amounts`."""
    job, period = list(kind.bearing), pl.col("period_number")
    first = rows.group_by(job).agg(first=period.min())
    later = stored.join(first, job, nulls_equal=True).filter(period > pl.col("first"))
    if later.is_empty():
        return rows.clear()
    later = later.filter(meanings.stored(run, later)["amounts"].is_in(amounts))
    last = later.group_by(job).agg(last=period.max())
    return rows.join(last, job, nulls_equal=True).filter(period < pl.col("last")).drop("last")


def faults_in_turn(
    run: Run, kind: FactKind, lines: pl.DataFrame, late: pl.DataFrame, meanings: Meanings
) -> pl.DataFrame:
    """`group`, `cause` and `column_name` of the `late` rows whose `lines` lead to no sound fact."""
    history = History(run, kind, late, meanings.loading)
    sent = lines.join(late, "row", "semi", maintain_order="left")
    if kind.takes_amounts:
        sent = summed_lines(sent).update(late.select("row", "employer"), "row", include_nulls=True)
    earlier, _ = history.around(late)
    first = run.last_id(kind.table) + 1
    sent = history.placed(sent).with_columns(id=pl.int_range(first, first + sent.height))
    every = pl.concat([earlier, sent], how="diagonal_relaxed").select(earlier.columns)
    faults = impossible(history, folded(history, every.cast(earlier.schema)))
    bearing = list(kind.bearing)
    found = late.join(faults.select(*bearing, "cause", "column_name"), bearing, nulls_equal=True)
    return found.select("group", "cause", "column_name")


def with_values_of(kind: FactKind, rows: pl.DataFrame, facts: pl.DataFrame) -> pl.DataFrame:
    """`rows` as they have turned out, so that a report shows what is in force."""
    outcome = facts.select(*kind.lineage, pl.col(kind.values).name.prefix("now "), is_redone=True)
    joined = rows.join(outcome, list(kind.lineage), "left", nulls_equal=True, maintain_order="left")
    return joined.with_columns(
        pl.when("is_redone").then(f"now {name}").otherwise(name).alias(name) for name in kind.values
    ).select(rows.columns)


def overtaken(history: History, late: pl.DataFrame, names: Names) -> pl.DataFrame:
    """Notices for the `late` rows that change nothing, as a later file has replaced them."""
    kind, key = history.kind, list(history.kind.lineage)
    counting = history.lines.filter("counts")
    own = counting.join(late, ["file", "line", *key], "semi", nulls_equal=True)
    wholes = counting.filter(~history.meanings.under("difference")).sort("sent_in", "id")
    # A column that either file lacks is no matter of dispute between them.
    given = {name: ~history.meanings.lacks(kind.keepable.get(name, name)) for name in kind.values}
    later = wholes.select(
        *key,
        pl.col("sent_in", "sent_on", *kind.values).name.prefix("later "),
        *(each.alias(f"later has {name}") for name, each in given.items()),
    )
    differs = (
        each & pl.col(f"later has {name}") & pl.col(name).ne_missing(pl.col(f"later {name}"))
        for name, each in given.items()
    )
    pairs = (
        own.join(later, key, nulls_equal=True)
        .filter(pl.col("later sent_in") > pl.col("sent_in"), pl.any_horizontal(differs))
        .sort("later sent_in")
        .unique("id", keep="last", maintain_order=True)
    )
    if pairs.is_empty():
        return NOTICES.to_frame()
    message = "{} was sent after this row, and has the last word. To put it back, send it anew."
    return pairs.select(
        "file",
        "line",
        member=pl.col("member") if kind.by_member else None,
        check_name=pl.lit("overwritten"),
        subject=pl.format("{} {}", "file", "line"),
        message=pl.format(message, names.places(pairs["later sent_in"], pairs["later sent_on"])),
    )


def earlier_copies(
    run: Run, kind: FactKind, rows: pl.DataFrame, meanings: Meanings
) -> pl.DataFrame:
    """The stored lines that earlier sheets made of the held rows which `rows` mend once more."""
    if not (kind.withdrawal and meanings.any(lambda meaning: meaning.origin is not None)):
        return rows.clear()
    copies = run.frame(
        """select old.file, old.line, max(new.file) as taken_by
           from resubmitted_lines new semi join arriving using (file, line)
           join resubmitted_lines old on old.held_id = new.held_id and old.file < new.file
           where new.held_id <> '' and old.line > 0 group by all""",
        arriving=rows.select("file", "line"),
    )
    if copies.is_empty():
        return copies
    standing = (
        f"(file, line) in (select (file, line) from copies) and (id, file) not in {TAKEN_BACK}"
    )
    stored = fetched(run, kind, not_undone(run, kind.table, standing), copies=copies)
    return stored.join(copies, ["file", "line"]).sort("id")


def take_back(run: Run, kind: FactKind, lines: pl.DataFrame, meanings: Meanings) -> Refolded:
    """Let the stored `lines` count no more, as long as the file that each is `taken_by` stands."""
    marks = lines.select(
        held_id=pl.format("L{}.{}.{}", "id", "file", "line"),
        origin="file",
        origin_line="line",
        file="taken_by",
        line=TAKING_BACK,
        amounts=pl.lit("total"),
        lacks=pl.lit(""),
    )
    run.append("resubmitted_lines", marks)
    history = History(run, kind, lines, meanings.loading)
    return refold(run, history, lines.with_columns(file="taken_by"), in_load=True)
