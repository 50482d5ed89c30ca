"""What must hold under every regime and every option."""

import json
from datetime import date
from decimal import Decimal
from functools import cache

import polars as pl
import pytest

from pipelines.folder import FundFolder
from pipelines.quoting import quote
from regimes.catalogue import REGIMES
from statements.languages import LANGUAGES, catalogue
from tests.regimes.population import books, load_late_facts
from tests.support import OPTIONS, cli

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def corrected(fund_under):
    """Gives the fund whose late facts came after the close of 2021. It is closed to 2024."""

    @cache
    def lived(regime, option):
        fund = fund_under(regime)
        fund.open(option)
        fund.close(2021)
        load_late_facts(fund)
        fund.close(2024)
        return fund

    return lived


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("regime", REGIMES)
def test_a_funds_life(corrected, regime, option):
    fund = corrected(regime, option)
    assert fund.export("entries")["corrects"].is_not_null().any()
    assert fund.close(2024).run is None
    # The audit replays all facts from the opening, as if none had been late.
    assert fund.audit().passed
    assert_statements_add_up(fund, regime)


@pytest.mark.parametrize("regime", REGIMES)
def test_late_facts_end_at_the_books_of_a_fund_that_had_them_on_time(fund_under, corrected, regime):
    on_time = fund_under(regime)
    load_late_facts(on_time)
    on_time.open("mixed")
    on_time.close(2024)
    assert books(corrected(regime, "mixed")).equals(books(on_time))


def assert_statements_add_up(fund, regime):
    assert cli("statements", 2024, "--format", "json", "--fund", fund.path).status == 0
    statements = [json.loads(file.read_text()) for file in fund.path.glob("out/**/*-2024.json")]
    assert len(statements) >= 9
    balances, words = fund.balances(2024), catalogue("en", {regime}, {}, "")["regimes"][regime]
    for statement in statements:
        own = balances.filter(member_id=statement["member_id"])
        for figure in ("accrued_pension", "pension_in_payment"):
            assert Decimal(statement[figure]) == own[figure].sum()
        for account in (each for scheme in statement["schemes"] for each in scheme["accounts"]):
            lines = {line["kind"]: line["amount"] for line in account["lines"]}
            parts = [account["previous"], account["corrections"], *lines.values()]
            assert sum(map(Decimal, parts)) == Decimal(account["closing"])
            assert account["account"] in words["accounts"]
            assert lines.keys() <= {kind.split(".")[-1] for kind in words["kinds"]}


@pytest.mark.parametrize("regime", REGIMES)
def test_a_combined_opening_is_worth_the_old_rights(corrected, regime):
    worth, old = (
        corrected(regime, option).balances(2019)["accrued_pension"]
        for option in ("combined", "progressive")
    )
    assert old.sum() > 0
    assert worth.equals(old)


@pytest.mark.parametrize("regime", REGIMES)
def test_members_are_explained_and_quoted(corrected, regime):
    fund = corrected(regime, "mixed")
    for member in ("mover", "gradual"):
        explained = cli("explain", member, "--fund", fund.path)
        accrued = fund.balances().filter(pl.col("member_id") == member)["accrued_pension"]
        assert (explained.status, explained.err) == (0, "")
        assert all(f"{amount}" in explained.out for amount in accrued)
    early, late = (
        quote(FundFolder(fund.path), "mover", date(year, 2, 1)).pension for year in (2029, 2031)
    )
    assert 0 < early <= late


@pytest.mark.parametrize("regime", ["notional", "defined-return", "purchased-points", "indexed"])
def test_a_fund_is_rehearsed(fund_under, regime):
    outcome = cli("rehearse", "--fund", fund_under(regime).path)
    assert outcome.status == 0
    assert all(option.capitalize() in outcome.out for option in OPTIONS)


@pytest.mark.parametrize("regime", REGIMES)
def test_every_language_has_the_same_words(regime):
    english, *others = (catalogue(each, {regime}, {}, "")["regimes"][regime] for each in LANGUAGES)
    for words in others:
        assert words["kinds"].keys() == english["kinds"].keys()
        assert words["accounts"].keys() == english["accounts"].keys()
        assert words["earned"] != english["earned"]
