"""A month's lines: what is due, the adjustment for earlier months, and its reason."""

from decimal import Decimal

import polars as pl

from payroll.causes import years_in_words
from payroll.record import by_person, not_undone
from projections.monthly import MONTHLY
from schema.money import Factor, as_decimal, times
from schema.store.reader import Store
from transition.memberships import MEMBERSHIP

_due, _gap, _adjustment, _overpaid = map(pl.col, ("due", "gap", "adjustment", "overpaid"))


def lines_of(pensions: pl.DataFrame, gaps: pl.DataFrame, recovery_share: Decimal) -> pl.DataFrame:
    """From member, scheme and annual_pension, and the `amount` owed for earlier months."""
    recoverable = times(_due, Factor.of(recovery_share))
    return (
        pensions.select(*MEMBERSHIP, "annual_pension")
        .join(gaps.select(*MEMBERSHIP, gap="amount"), MEMBERSHIP, "full", coalesce=True)
        .fill_null(0)
        .with_columns(due=MONTHLY)
        .with_columns(adjustment=pl.max_horizontal(_gap, -recoverable))
        .with_columns(amount=_due + _adjustment, overpaid=_adjustment - _gap)
        .filter((_due != 0) | (_gap != 0))
        .drop("gap")
        .sort(MEMBERSHIP)
    )


def with_reasons(store: Store, lines: pl.DataFrame, since_run: int) -> pl.DataFrame:
    """`lines` with a `reason` wherever something is adjusted or overpaid.

    This run's revisions must be in the store.
    """
    adjusted = lines.filter((_adjustment != 0) | (_overpaid != 0))
    if adjusted.is_empty():
        return lines.with_columns(reason=pl.lit(None, pl.String))
    kept, left = as_decimal(-_adjustment), as_decimal(_overpaid)
    outcome = (
        pl.when(_adjustment > 0)
        .then(pl.format("Arrears of {} are paid.", as_decimal(_adjustment)))
        .when(_adjustment == 0)
        .then(pl.format("{} was overpaid, and is still to be recovered.", left))
        .when(_overpaid == 0)
        .then(pl.format("{} is kept back, which clears an overpayment.", kept))
        .otherwise(pl.format("{} is kept back of an overpayment, and {} remains.", kept, left))
    )
    reasons = adjusted.join(_explanations(store, adjusted, since_run), MEMBERSHIP, "left").select(
        *MEMBERSHIP, reason=pl.concat_str(outcome, "explanation", separator=" ", ignore_nulls=True)
    )
    return lines.join(reasons, MEMBERSHIP, "left", maintain_order="left")


def _explanations(store: Store, adjusted: pl.DataFrame, since_run: int) -> pl.DataFrame:
    """In words: how an earlier overpayment arose, then what was revised or settled since."""
    overpaid = by_person(
        store,
        f"select member, scheme from payroll_lines where run = {since_run:d} and overpaid > 0",
    ).join(adjusted, MEMBERSHIP, "semi")
    found = by_person(
        store,
        f"""select member, scheme, run, cause, sum(amount)::bigint as amount,
                min(year) as first, max(year) as last
            from {not_undone("revisions", "year is not null")}
            where run > {since_run:d} or member in (select member from revisions_of)
            group by all""",
        revisions_of=pl.concat(
            [overpaid.select("member"), store.frame("select member from merges")]
        ),
    )
    amount, run = pl.col("amount"), pl.col("run")
    origins = (
        found.filter(run <= since_run, amount < 0)
        .join(overpaid, MEMBERSHIP, "semi")
        .sort("run", "cause")
        .unique(MEMBERSHIP, keep="last")
    )
    told = pl.concat([origins, found.filter(run > since_run, amount != 0)]).select(
        *MEMBERSHIP,
        run,
        explanation=pl.format(
            "For the earlier months of {}, {} {} was due than we had worked out: {}.",
            years_in_words(),
            as_decimal(amount.abs()),
            pl.when(amount > 0).then(pl.lit("more")).otherwise(pl.lit("less")),
            "cause",
        ),
    )
    settled = by_person(store, f"from {not_undone('settlements', f'run > {since_run:d}')}").select(
        *MEMBERSHIP,
        run,
        explanation=pl.format(
            "{} was settled: {}.", as_decimal(amount), pl.col("reason").str.strip_chars_end(".")
        ),
    )
    every = pl.concat([told, settled]).sort("run")
    return every.group_by(MEMBERSHIP).agg(pl.col("explanation").str.join(" "))
