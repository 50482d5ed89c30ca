"""The year as a sum, for each account: built from the ledger's own kinds, so it always adds up."""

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
    """member, and as last_statement the run that issued the statement which this one follows.

    Once this year's has been issued on a member's present books, it keeps its starting point:
    to issue last year's again, or late, must not make this year's a replacement.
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
    """member and accounts, from one scheme's entries with their member's last_statement."""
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
