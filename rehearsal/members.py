"""The rehearsal's table of members: a row per member, scheme and option."""

from collections.abc import Iterator

import polars as pl

from ledger.balances import published
from rehearsal.outcomes import AT_OPENING, OLD, column
from rehearsal.results import Results, pension, value
from rehearsal.underpins import UNDERPINS
from schema.money import as_decimal, without_trailing_zeros

_MEMBERSHIPS_PER_SORT = 1_000_000
_MEMBERSHIPS_PER_PART = 100_000
_id = pl.col("member_id")


def member_rows(results: Results, *, as_text: bool) -> Iterator[pl.DataFrame]:
    """The table in one or more parts of bounded size, sorted by member, scheme and option."""
    ids = results.memberships.select(_id.sort().gather_every(_MEMBERSHIPS_PER_SORT)).collect()[
        "member_id"
    ]
    starts = ["", *ids[1:]]
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        wanted = (_id >= start) & (pl.lit(True) if end is None else _id < end)
        memberships = results.memberships.filter(wanted).collect().sort("member_id", "scheme")
        for first in range(0, max(memberships.height, 1), _MEMBERSHIPS_PER_PART):
            yield _rows(
                results, memberships.slice(first, _MEMBERSHIPS_PER_PART).with_row_index(), as_text
            )


def _top_up(memberships: pl.DataFrame, option: str, name: str) -> pl.Expr:
    """Empty under wage revaluation, which moves nobody."""
    known = column(option, name) in memberships
    return as_decimal(pl.col(column(option, name)) if known else pl.lit(None, pl.Int64))


def _rows(results: Results, memberships: pl.DataFrame, as_text: bool) -> pl.DataFrame:
    rules = results.trial.rules
    units = {name: scheme.regime.balance.decimals for name, scheme in rules.schemes.items()}
    balance_type = pl.String() if as_text else pl.Decimal(38, max(units.values()))
    parts = []
    for name, decimals in units.items():
        own = memberships.filter(scheme=name)
        shared = own.select(
            "index",
            "birth_year",
            "sex",
            "status",
            retirement_date="date",
            old_accrued_pension=as_decimal(pl.col("old_accrued")),
            old_projected_pension=as_decimal(pension(OLD)),
        )
        for option in results.options:
            position = own.rename({column(option, figure): figure for figure in AT_OPENING})
            opening = published(position, rules.opening_year, decimals).cast(
                {"balance": balance_type}
            )
            projected = own.select(
                projected_pension=as_decimal(pension(option)),
                difference=as_decimal(pension(option) - pension(OLD)),
                **{name: _top_up(own, option, name) for name in UNDERPINS.values()},
                old_present_value=as_decimal(value(OLD)),
                present_value=as_decimal(value(option)),
            )
            opening.insert_column(2, pl.lit(option).alias("option"))
            parts.append(opening.hstack(shared).hstack(projected))
    rows = pl.concat(parts).sort("index", maintain_order=True).drop("index")
    return rows.with_columns(without_trailing_zeros(pl.col("new_share"))) if as_text else rows
