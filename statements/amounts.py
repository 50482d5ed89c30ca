"""Amounts as the exact text that a document holds."""

import polars as pl

from regimes.engine.annuities import MONTHS
from schema.money import CENTS, as_decimal, prorated


def as_text(amount: pl.Expr | str, decimals: int = CENTS) -> pl.Expr:
    units = pl.col(amount) if isinstance(amount, str) else amount
    return as_decimal(units, decimals).cast(pl.String)


def per_month(yearly: str) -> pl.Expr:
    return as_text(prorated(pl.col(yearly), 1, MONTHS))
