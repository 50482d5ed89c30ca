"""Each account's year as a sum: opening balance, the year's entries by kind, closing balance."""

import polars as pl

from regimes.engine.formulas import pension_accounts
from regimes.engine.scheme import Scheme
from schema.money import CENTS
from statements.amounts import as_text

IN_PAYMENT = "pension_in_payment"
"""The accounts that are in payment make one sum, under this name."""

_PREVIOUS, _CORRECTIONS = "(previous)", "(corrections)"
_amount, _kind, _run, _year = pl.col("amount"), pl.col("kind"), pl.col("run"), pl.col("year")


def last_statements(entries: pl.DataFrame, issued: pl.DataFrame, year: int) -> pl.DataFrame:
    """For each member, `last_statement`: the run that issued the previous year's statement.

    Runs after this year's statement was issued on the member's current entries are ignored.
    Otherwise, issuing last year's again or late would turn this year's into a replacement.
    """
    last_entries = entries.group_by("member").agg(last_entry=_run.max())
    settled = (
        issued.filter(year=year)
        .join(last_entries, "member", "left")
        .filter(_run > pl.col("last_entry").fill_null(0))
        .group_by("member")
        .agg(settled=_run.min())
    )
    return (
        issued.filter(year=year - 1)
        .join(settled, "member", "left")
        .filter((_run < pl.col("settled")).fill_null(True))
        .group_by("member")
        .agg(last_statement=_run.max())
    )


def yearly_sums(scheme: Scheme, entries: pl.DataFrame, year: int) -> pl.DataFrame:
    """For each member, `accounts`: a sum per account. `entries` need a column `last_statement`."""
    line = (
        pl.when(_year == year)
        .then(_kind)
        .when(_run > pl.col("last_statement"))
        .then(pl.lit(_CORRECTIONS, pl.Categorical))
        .otherwise(pl.lit(_PREVIOUS, pl.Categorical))
    )
    shown = {
        each.name: ([each.name], each.decimals) for each in scheme.accounts if not each.in_payment
    }
    shown[IN_PAYMENT] = (pension_accounts(scheme.accounts), CENTS)
    sums = [
        _sum_of(
            entries.filter(pl.col("account").is_in(accounts)).with_columns(kind=line),
            name,
            decimals,
        )
        for name, (accounts, decimals) in shown.items()
    ]
    return pl.concat(sums).group_by("member").agg("accounts")


def _sum_of(entries: pl.DataFrame, account: str, decimals: int) -> pl.DataFrame:
    def part(name: str) -> pl.Expr:
        return (_amount * (_kind == name)).sum()

    lines = (
        entries.group_by("member", "kind")
        .agg(_amount.sum())
        .filter(_amount != 0)
        .with_columns(_kind.cast(pl.String))
        .sort("member", "kind")
        .with_columns(line=pl.struct("kind", amount=as_text(_amount, decimals)))
    )
    sums = lines.group_by("member").agg(
        pl.col("line").filter(~_kind.is_in([_PREVIOUS, _CORRECTIONS])),
        previous=part(_PREVIOUS),
        corrections=part(_CORRECTIONS),
        closing=_amount.sum(),
    )
    return sums.select(
        "member",
        accounts=pl.struct(
            account=pl.lit(account),
            unit=pl.lit("money" if decimals == CENTS else "points"),
            previous=as_text("previous", decimals),
            corrections=as_text("corrections", decimals),
            lines="line",
            closing=as_text("closing", decimals),
        ),
    )
