"""The quote step: one member's pension, should they retire on a given date."""

from datetime import date
from decimal import Decimal

from ledger.fund_notices import warn_if_rules_changed
from pipelines.folder import FundFolder
from projections.expected_quote import with_expected_pension
from projections.quote import Quote, provisional_pension
from schema.errors import Refused


def quote(
    fund: FundFolder,
    member_id: str,
    retire_on: date,
    share: Decimal = Decimal(1),
    household: str | None = None,
) -> Quote:
    """With no `household`, the rate on record applies."""
    if household not in (None, "single", "family"):
        raise Refused(f"There is no household rate '{household}'. Use single or family.")
    rules, family = fund.rules(), None if household is None else household == "family"
    with fund.reading() as store:
        warn_if_rules_changed(store, rules)
        found = provisional_pension(store, rules, member_id, retire_on, share, family)
        return with_expected_pension(found, fund.path, store, rules) if share == 1 else found
