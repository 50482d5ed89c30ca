"""Accounts, and the named formulas that post to them."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import polars as pl

from regimes.engine.series import SeriesColumn
from schema.money import (
    CENTS,
    FACTOR_DECIMALS,
    POINTS,
    column_times,
    over,
    plain,
    rounded,
    times,
    to_decimal,
)


@dataclass(frozen=True)
class Account:
    name: str
    decimals: int = CENTS
    in_payment: bool = False


BALANCE = Account("balance")
POINTS_BALANCE = Account("balance", POINTS)
OLD_RIGHTS = Account("old_rights")
NEW_PENSION = Account("new_pension", in_payment=True)
OLD_PENSION = Account("old_pension", in_payment=True)


def pension_accounts(accounts: Iterable[Account]) -> list[str]:
    """The names of the accounts that hold a pension in payment."""
    return [account.name for account in accounts if account.in_payment]


def pension_in_payment(accounts: Iterable[Account]) -> pl.Expr:
    """A row's whole annual pension in payment, in cents."""
    return pl.sum_horizontal(pension_accounts(accounts))


Operation = Literal["×", "/"]
GROWTH_KINDS = ("indexation", "revaluation", "return", "costs")
"""The kinds of entry that wait for a year's own row of the series."""


@dataclass(frozen=True)
class Formula:
    """One kind of entry on one account."""

    account: Account
    kind: str
    rule: str
    """The formula as `explain` prints it."""
    reads: tuple[SeriesColumn, ...] = ()
    operation: Operation = "×"
    base_decimals: int | None = None
    """The decimals of the base, if they differ from the account's, as when cents buy points."""

    @property
    def shift(self) -> int:
        return 0 if self.base_decimals is None else self.account.decimals - self.base_decimals

    def amount(self, base: pl.Expr, factor: pl.Expr) -> pl.Expr:
        apply = times if self.operation == "×" else over
        return apply(base, factor, shift=self.shift)

    def applied(self, terms: pl.DataFrame) -> pl.DataFrame:
        """`terms` with the `amount` of each `base` and `factor`."""
        if self.operation == "×":
            amounts = column_times(terms["base"], terms["factor"], shift=self.shift)
            return terms.hstack([amounts])
        amount = self.amount(pl.col("base"), pl.col("factor"))
        return terms.lazy().with_columns(amount=amount).collect()


@dataclass(frozen=True)
class Posting:
    """The entries that one formula makes in one year."""

    scheme: str
    formula: Formula
    year: int
    step: int
    """Tells apart a member's several events of one year."""
    entries: pl.DataFrame
    """member, amount and, where there is a factor, base and factor. When traced, also note."""
    workings: tuple[pl.DataFrame, ...] = ()
    """When traced: printable tables, by member, that lead to the amount."""


def shown(value: Fraction) -> str:
    """A ratio as a note prints it."""
    return plain(to_decimal(rounded(value, FACTOR_DECIMALS), FACTOR_DECIMALS))


def shown_age(months: int) -> str:
    return "{} years {} months".format(*divmod(months, 12))
