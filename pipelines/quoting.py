"""The quote step: one member's pension, should they retire on a given date."""

from datetime import date
from decimal import Decimal

from ledger.fund_notices import warn_if_rules_changed
from pipelines.folder import FundFolder
from projections.expected_quote import with_expected_pension
from projections.quote import Quote, provisional_pension


def quote(
    fund: FundFolder,
    member_id: str,
    retire_on: date,
    share: Decimal = Decimal(1),
    family: bool | None = None,
) -> Quote:
    rules = fund.rules()
    with fund.reading() as store:
        warn_if_rules_changed(store, rules)
        found = provisional_pension(store, rules, member_id, retire_on, share, family)
        return with_expected_pension(found, fund.path, store, rules) if share == 1 else found
