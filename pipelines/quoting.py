"""The quote step."""

from datetime import date
from decimal import Decimal

from pipelines.cautions import warn_if_rules_changed
from pipelines.folder import FundFolder
from projections import quote as quoting


def quote(
    fund: FundFolder,
    member_id: str,
    retire_on: date,
    share: Decimal = Decimal(1),
    family: bool = False,
) -> quoting.Quote:
    rules = fund.rules()
    with fund.reading() as store:
        warn_if_rules_changed(store, rules)
        return quoting.quote(store, rules, member_id, retire_on, share, family)
