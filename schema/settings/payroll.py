"""The `[payroll]` table."""

from decimal import Decimal

from pydantic import Field

from schema.settings.base import Section


class PayrollSettings(Section):
    recovery_share: Decimal = Field(default=Decimal("0.10"), ge=0, le=1)
    """The share of a month's pension that may be kept back to recover an overpayment."""
