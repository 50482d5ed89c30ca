"""Reconciling a rehearsal with the legacy system's own figures."""

from pathlib import Path

import polars as pl

from ledger.partition_frames import facts_in, read_facts
from loaders.reader import read_table
from loaders.reader.sources import declared_for
from loaders.reader.vocabulary import folded
from regimes.rules import Rules
from rehearsal.legacy import differences
from rehearsal.outcomes import column
from rehearsal.sections.reconciliation import DIAGNOSED, Reconciliation
from schema.errors import Refused, suggestion
from schema.money import CENTS, rounded
from schema.partitions import Partition
from schema.store.reader import Store

_ROWS = pl.Schema(
    {"member_id": pl.String, "scheme": pl.String, "line": pl.Int32, "accrued_pension": pl.Int64}
)
_DIAGNOSED_TOGETHER = 2_000
"""Members per batch. Leaving out each year in turn turns one career into up to 2,000 rows."""
_result, _cause = pl.col("result"), pl.col("cause")


def read_legacy(file: Path, rules: Rules, notices: list[str]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The file's rows, and those that cannot be read. With no scheme, a row is a member's total.

    The reader's notices are added to `notices`, so that the report has them.
    """
    settings = rules.settings
    declared = declared_for(file, settings, differences.LEGACY.name)
    reading = read_table(file, differences.LEGACY, settings.input, declared, settings.currency)
    batches = list(reading.batches)
    notices += reading.notices
    rows = pl.concat([_ROWS.to_frame(), *(each.rows for each in batches)], how="diagonal_relaxed")
    if "year" in rows and (others := set(rows["year"].drop_nulls()) - {rules.opening_year}):
        raise Refused(
            f"{file.name} has pensions of {min(others)}, but the accounts open at the end of "
            f"{rules.opening_year}. Give that year's, or add --set "
            f"transition.year={min(others) + 1}."
        )
    stated = rows["scheme"].drop_nulls().unique().sort()
    rows = rows.with_columns(
        pl.col("scheme").replace({name: _scheme_named(name, file, rules) for name in stated})
    )
    if len(rules.schemes) == 1 or rows["scheme"].is_not_null().any():
        rows = rows.with_columns(pl.col("scheme").fill_null(next(iter(rules.schemes))))
    faults = [
        each.faults.select(
            "line",
            member_id=pl.col("cells").str.json_path_match("$.member_id"),
            result=pl.lit(differences.UNREADABLE),
            cause=pl.format("{}: {}", pl.col("column_name").fill_null("the row"), "cause"),
        )
        for each in batches
    ]
    none = pl.Schema({"line": pl.Int32, "member_id": pl.String}).to_frame()
    return (
        rows.select(*_ROWS).rename({"accrued_pension": "legacy"}),
        pl.concat([none, *faults], how="diagonal_relaxed"),
    )


def _scheme_named(name: str, file: Path, rules: Rules) -> str:
    for scheme in (name, *rules.schemes):
        if scheme in rules.schemes and folded(scheme) == folded(name):
            return scheme
    raise Refused(f"{file.name} has the scheme '{name}'. {suggestion(name, rules.schemes)}")


def reconcile(
    store: Store,
    rules: Rules,
    memberships: pl.LazyFrame,
    theirs: pl.DataFrame,
    faults: pl.DataFrame,
) -> Reconciliation:
    settings = rules.settings.rehearsal
    tolerance = rounded(settings.tolerance, CENTS)
    ours = memberships.select(
        "member",
        "member_id",
        "scheme",
        ours="old_accrued",
        in_payment=column("combined", "pension_in_payment"),
    )
    if theirs["scheme"].has_nulls():
        ours = ours.group_by("member", "member_id").agg(
            pl.col("ours", "in_payment").sum(), scheme=pl.lit(None, pl.String)
        )
    rows = differences.compared(ours.collect(), theirs, tolerance)
    # A row that could not be read is one fault, not a missing member as well.
    unread = pl.col("member_id").is_in(faults["member_id"].drop_nulls().implode())
    rows = rows.filter(~((_result == differences.ONLY_HERE) & unread))
    different = rows.filter(_cause.is_null(), result=differences.DIFFERENT).head(DIAGNOSED)
    if not different.is_empty():
        facts = facts_in(read_facts(store, Partition.of(different["member"])))
        causes = pl.concat(
            differences.likely_causes(facts, rules, part, tolerance)
            for part in different.iter_slices(_DIAGNOSED_TOGETHER)
        )
        key = ["member", "scheme"]
        rows = rows.join(causes, key, "left", nulls_equal=True, maintain_order="left")
        rows = rows.with_columns(_cause.fill_null(pl.col("cause_right"))).drop("cause_right")
    rows = _with_strangers_explained(store, rows)
    return Reconciliation(pl.concat([rows, faults], how="diagonal_relaxed"), rules)


def _with_strangers_explained(store: Store, rows: pl.DataFrame) -> pl.DataFrame:
    """Give a cause to rows that only the legacy file has. A known member's 0 is a match."""
    known = store.frame(
        "select member_id from member_keys where member_id in (from strangers) "
        f"and id in (select member from {store.in_force('members')})",
        strangers=rows.filter(result=differences.ONLY_THERE).select("member_id"),
    )
    is_stranger = _result == differences.ONLY_THERE
    is_known = is_stranger & pl.col("member_id").is_in(known["member_id"].implode())
    is_empty = is_known & (pl.col("legacy") == 0)
    return rows.with_columns(
        result=pl.when(is_empty).then(pl.lit(differences.MATCHED)).otherwise(_result),
        cause=pl.when(is_empty)
        .then(None)
        .when(is_known)
        .then(pl.lit("the member has no career here, or died before the transition"))
        .when(is_stranger)
        .then(pl.lit("no such member here"))
        .otherwise(_cause),
    )
