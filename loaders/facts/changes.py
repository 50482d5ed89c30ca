"""What rows have changed of the rows that they replace: a line for each column."""

from collections.abc import Iterator

import polars as pl

from loaders.facts.faults import readable
from loaders.facts.naming import Names
from loaders.facts.storing import as_before, differs, fetched
from loaders.kinds.base import FactKind, input_rows
from loaders.kinds.catalogue import KINDS
from regimes.rules import Rules
from schema.store.reader import Store

CHANGES = pl.Schema(
    {"run": pl.Int32, "file": pl.String, "line": pl.Int32}
    | dict.fromkeys(["table", "member_id", "column", "before", "after", "row"], pl.String)
)
WHOLE_ROW = "(whole row)"
"""In place of a column, for a row that an undo or a merge took away, or that came back."""
_ROWS_PER_PART = 250_000


def described(names: Names, kind: FactKind, rows: pl.DataFrame) -> pl.DataFrame:
    """CHANGES and the `file_id`, for rows that have a `run` and their `was(...)` columns."""
    store = names.store
    earlier = rows.select(pl.selectors.starts_with("was ").name.map(lambda name: name[4:]))
    before, after = (_as_text(store, kind, each) for each in (earlier, rows))
    if "retracted" in rows and (rows["retracted"] | rows["restored"]).any():
        cells = pl.concat_str(pl.exclude("member_id", "currency"), separator=" ", ignore_nulls=True)
        before = before.with_columns(pl.when(rows["retracted"]).then(cells).alias(WHOLE_ROW))
        after = after.with_columns(pl.when(rows["restored"]).then(cells).alias(WHOLE_ROW))
    about = rows.select(
        pl.col("run").cast(pl.Int32),
        "line",
        file=names.files(rows["file"]),
        file_id="file",
        table=pl.lit(kind.table),
        member_id=names.members(rows["member"]) if kind.by_member else pl.lit(None, pl.String),
        row=names.labels(kind, rows).replace("", None),
    ).with_row_index("position")
    columns = (
        about.with_columns(column=pl.lit(name), before=before[name], after=after[name]).filter(
            before[name].ne_missing(after[name])
        )
        for name in after.columns
        if name != "currency"
    )
    return pl.concat(columns).sort("position", maintain_order=True).select(*CHANGES, "file_id")


def _as_text(store: Store, kind: FactKind, rows: pl.DataFrame) -> pl.DataFrame:
    typed = input_rows(store, kind, rows.drop("written_member", strict=False))
    return readable(typed, kind.spec).cast(pl.String)


def changes(
    store: Store, rules: Rules, run: int | None = None, whose: str = "true"
) -> Iterator[pl.DataFrame]:
    """The changes of one run or of all, in parts. There is always at least one.

    `whose` is an SQL condition on the member.
    """
    yield CHANGES.to_frame()
    names, in_run = Names(store), "true" if run is None else f"run = {run:d}"
    for table, kind in ((table, each(rules)) for table, each in KINDS.items()):
        if whose != "true" and not kind.by_member:
            continue
        own = whose if whose == "true" else f"fact in (select id from {table} where {whose})"
        same_member = "gone.member = later.member" if kind.by_member else "true"
        # A first row is a change only after a retracted one, as when an undone file is reloaded.
        pairs = store.frame(
            f"""select run, id, replaces, false as retracted, false as restored from {table}
                    where replaces is not null and {in_run} and {whose}
                union all select run, fact, fact, true, false from retractions
                    where table_name = '{table}' and {in_run} and {own}
                union all select run, id, id, false, true from {table} later
                    semi join {_retracted(table)} gone
                        on {same_member} and gone.retracted_in < later.run
                    where replaces is null and {in_run} and {whose}
                order by run, retracted, id"""
        )
        for part in pairs.iter_slices(_ROWS_PER_PART):
            after, before = (_by_id(store, kind, part[name]) for name in ("id", "replaces"))
            rows = after.hstack(as_before(store, kind, before)).with_columns(
                part["run", "retracted"]
            )
            rows = rows.with_columns(restored=_restored(store, kind, rows, part["restored"]))
            moved = pl.col("member") != pl.col("was member") if kind.by_member else False
            rows = rows.filter(pl.col("retracted") | pl.col("restored") | differs(kind) | moved)
            yield described(names, kind, rows).select(*CHANGES)


def _retracted(table: str) -> str:
    return f"""(select facts.*, retractions.run as retracted_in from {table} facts
        join retractions on fact = facts.id and table_name = '{table}')"""


def _restored(store: Store, kind: FactKind, rows: pl.DataFrame, is_first: pl.Series) -> pl.Series:
    """Which of the first rows have the identity of an earlier row that was retracted."""
    if not is_first.any():
        return is_first
    wanted = rows.filter(is_first).select("member").unique()
    whose = "member in (from wanted)" if kind.by_member else "true"
    theirs = f"(from {_retracted(kind.table)} where {whose})"
    identity = list(kind.identity)
    gone = fetched(store, kind, theirs, wanted=wanted).group_by(identity).agg(gone=pl.min("id"))
    found = rows.join(gone, identity, "left", nulls_equal=True, maintain_order="left")
    return is_first & (found["gone"] < found["id"]).fill_null(False)


def _by_id(store: Store, kind: FactKind, ids: pl.Series) -> pl.DataFrame:
    wanted = ids.to_frame("id")
    rows = fetched(store, kind, f"(from {kind.table} where id in (from wanted))", wanted=wanted)
    return wanted.join(rows, "id", maintain_order="left")
