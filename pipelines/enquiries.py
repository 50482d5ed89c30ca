"""The steps for a clerk with a member on the telephone: find and show."""

from typing import Any

import polars as pl

from ledger.fund_notices import warn_if_rules_changed
from ledger.member_file import member_file
from loaders.facts import search
from loaders.facts.aliases import member_key, person_of
from payroll.member import member_pension
from pipelines.folder import FundFolder


def find(fund: FundFolder, text: str) -> pl.DataFrame:
    with fund.reading() as store:
        return search.find(store, text)


def show(fund: FundFolder, member_id: str) -> dict[str, Any]:
    rules = fund.rules()
    with fund.reading() as store:
        member_key(store, member_id)
        warn_if_rules_changed(store, rules)
        person = person_of(store, member_id)
        currency = {"currency": rules.settings.currency}
        return currency | member_file(store, rules, person) | member_pension(store, rules, person)
