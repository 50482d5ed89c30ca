"""What must hold under every regime and every option."""

import json
from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from pipelines.folder import FundFolder
from pipelines.quoting import quote
from regimes.catalogue import REGIMES
from statements.words import LANGUAGES, catalogue
from tests.regimes.population import books, load_late_facts
from tests.support import OPTIONS, cli


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("regime", REGIMES)
def test_a_funds_life(fund_under, regime, option):
    on_time, late = fund_under(regime, complete=True), fund_under(regime)
    on_time.open(option)
    on_time.close(2024)

    late.open(option)
    late.close(2022)
    load_late_facts(late)
    assert late.post().entries > 0
    late.close(2024)

    assert late.close(2024).run is None
    assert books(late).equals(books(on_time))
    assert late.audit().passed
    assert_statements_add_up(late, regime)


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
def test_a_combined_opening_is_worth_the_old_rights(fund_under, regime):
    combined, progressive = fund_under(regime), fund_under(regime)
    combined.open("combined")
    progressive.open("progressive")
    worth, old = (fund.balances()["accrued_pension"] for fund in (combined, progressive))
    assert old.sum() > 0
    assert worth.equals(old)


@pytest.mark.parametrize("regime", REGIMES)
def test_members_are_explained_and_quoted(fund_under, regime):
    fund = fund_under(regime)
    fund.open("mixed")
    fund.close(2024)
    for member in ("mover", "gradual"):
        explained = cli("explain", member, "--fund", fund.path)
        accrued = fund.balances().filter(pl.col("member_id") == member)["accrued_pension"]
        assert (explained.status, explained.err) == (0, "")
        assert all(f"{amount}" in explained.out for amount in accrued)
    early, late = (
        quote(FundFolder(fund.path), "mover", date(year, 2, 1)).pension for year in (2034, 2038)
    )
    assert 0 < early <= late


@pytest.mark.parametrize("regime", REGIMES)
def test_every_language_has_the_same_words(regime):
    english, *others = (catalogue(each, {regime}, {}, "")["regimes"][regime] for each in LANGUAGES)
    for words in others:
        assert words["kinds"].keys() == english["kinds"].keys()
        assert words["accounts"].keys() == english["accounts"].keys()
        assert words["earned"] != english["earned"]
