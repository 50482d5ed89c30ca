"""The books at the end of a year, by member and scheme."""

import polars as pl

from ledger.partition_frames import read_balances, read_memberships
from ledger.recorded_rules import Books
from regimes.engine.formulas import OLD_RIGHTS
from schema.errors import Refused
from schema.money import FACTOR_DECIMALS, ONE, as_decimal, overflow_refused, without_trailing_zeros
from schema.partitions import Partition
from schema.store.reader import Store
from transition.due import with_accounts
from transition.valuation import valued

SHARE_DECIMALS = 6


def closed_year_or_refuse(books: Books, year: int | None) -> int:
    """`year`, by default the last closed one."""
    year = books.closed_year if year is None else year
    if year > books.closed_year:
        raise Refused(
            f"{year} is not closed: the books stand at the end of {books.closed_year}. "
            f"Run `pensionbook close {year}` first."
        )
    if year < books.rules.opening_year:
        raise Refused(
            f"The books begin at the end of {books.rules.opening_year}. "
            "Ask for that year or a later one."
        )
    return year


def positions(
    store: Store, books: Books, partition: Partition, year: int
) -> dict[str, pl.DataFrame]:
    """By scheme: each member's membership, accounts and their value, as scaled integers."""
    # Birth dates as they were posted: a correction that is only loaded must not show yet.
    members = store.frame(
        "select member, member_id, year(arg_max(birth_date, m.id))::integer as birth_year "
        f"from (from members where {partition.condition} and run <= ?) m "
        "join member_keys k on k.id = member group by all",
        store.state.facts_posted_to_run,
        **partition.frames,
    )
    memberships = (
        read_memberships(store, partition)
        .filter(pl.col("first_year") <= year)
        .join(members, "member")
    )
    balances = read_balances(store, partition, year)
    with overflow_refused():
        return {
            name: valued(
                scheme, with_accounts(memberships.filter(scheme=name), scheme, balances), year
            )
            for name, scheme in books.rules.schemes.items()
        }


def published(position: pl.DataFrame, year: int, decimals: int) -> pl.DataFrame:
    """One scheme's valued rows in the columns of `export balances`."""
    new_share = pl.col("new_share")
    return position.select(
        "member_id",
        "scheme",
        year=pl.lit(year, pl.Int32),
        new_share=as_decimal(new_share // 10 ** (FACTOR_DECIMALS - SHARE_DECIMALS), SHARE_DECIMALS),
        balance=pl.when(new_share > 0).then(as_decimal(pl.col("balance"), decimals)),
        old_rights=pl.when(new_share < ONE).then(as_decimal(pl.col(OLD_RIGHTS.name))),
        accrued_pension=as_decimal(pl.col("accrued_pension")),
        pension_in_payment=as_decimal(pl.col("pension_in_payment")),
    )


def balances(
    store: Store,
    books: Books,
    year: int | None,
    partitions: list[Partition] | None = None,
    *,
    as_text: bool = False,
) -> pl.DataFrame:
    """Every member's balances. With `as_text`, cents and points each keep their own decimals."""
    year = closed_year_or_refuse(books, year)
    units = {name: scheme.regime.balance.decimals for name, scheme in books.rules.schemes.items()}
    balance_type = pl.String() if as_text else pl.Decimal(38, max(units.values()))
    rows = pl.concat(
        published(position, year, units[name]).cast({"balance": balance_type})
        for partition in partitions or store.partitions()
        for name, position in positions(store, books, partition, year).items()
    ).sort("member_id", "scheme")
    return rows.with_columns(without_trailing_zeros(pl.col("new_share"))) if as_text else rows
