"""What a member's accounts are worth together."""

import polars as pl

from regimes.engine.formulas import OLD_RIGHTS, pension_in_payment
from regimes.engine.scheme import Scheme
from schema.money import ONE, times


def valued(scheme: Scheme, accounts: pl.DataFrame, year: int) -> pl.DataFrame:
    """Add balance_value, accrued_pension and pension_in_payment, in cents, to a sheet's rows.

    accrued_pension = [value(balance) × w] + [old × (1 − w)]
    """
    new_share = pl.col("new_share")
    new_part = times(pl.col("balance_value"), new_share)
    old_part = times(pl.col(OLD_RIGHTS.name), ONE - new_share)
    return accounts.with_columns(balance_value=scheme.regime.value(accounts, year)).with_columns(
        accrued_pension=new_part + old_part, pension_in_payment=pension_in_payment(scheme.accounts)
    )
