"""The accounts that the regime keeps beside the balance and its pension."""

from regimes.engine.formulas import Account

INCOME = Account("pensionable_income")
"""The year's pensionable income, which waits here to be credited in the next."""
FUNDED = Account("funded_balance")
FUNDED_PENSION = Account("funded_pension", in_payment=True)
JOINT_PENSION = Account("joint_pension", in_payment=True)
"""A funded annuity on two lives."""
GUARANTEE_PENSION = Account("guarantee_pension", in_payment=True)
