"""The underpin and stated rights, as a board and a member read of them."""

import shutil

import polars as pl
import pytest

from pensionbook import Fund
from rehearsal.underpins import UNDERPINS
from statements.languages import LANGUAGES
from tests.statements.support import documents, issued, page_of, renderer_of
from tests.support import SMALL, cli, edit, load_folder


def retirees(folder):
    return Fund(shutil.copytree(SMALL.parent / "retirees", folder))


def rehearsed(fund, underpin):
    out = fund.path / underpin
    setting = f"transition.underpin={underpin}"
    outcome = cli(
        "rehearse", "--set", setting, "--out", out, "--format", "parquet", "--fund", fund.path
    )
    assert outcome.status == 0
    return pl.read_parquet(out / "members.parquet"), (out / "report.html").read_text()


@pytest.mark.slow
def test_the_top_ups_shown_are_what_setting_the_underpin_gives(tmp_path):
    fund = load_folder(retirees(tmp_path / "fund"), "inbox")
    without, report = rehearsed(fund, "none")
    assert "An underpin: whom it helps" in report
    assert "4 members under pure and 2 members under mixed" in report
    assert "keeps all" not in report.lower()
    for underpin, name in UNDERPINS.items():
        members, _ = rehearsed(fund, underpin)
        assert (members["projected_pension"] - without["projected_pension"]).equals(without[name])
        assert members[name].equals(without[name])
        assert without.filter(option="combined")[name].sum() > 0


def test_a_fund_with_no_history_rehearses_opens_closes_and_issues_statements(tmp_path):
    fund = retirees(tmp_path / "fund")
    (fund.path / "inbox" / "earnings.csv").unlink()
    series = pl.read_csv(fund.path / "employee.csv", infer_schema=False)
    series.filter(pl.col("year") >= "2019").write_csv(fund.path / "employee.csv")
    edit(fund.path / "fund.toml", 'old_regime = "employee"', 'old_regime = "none"')
    load_folder(fund, "inbox")
    members, report = rehearsed(fund, "none")
    assert set(members["option"]) == {"pure", "combined"}
    assert "The progressive and mixed options are left out" in report
    fund.open("pure")
    fund.close(2024)
    document = documents(issued(fund))["stated-less"]
    assert document["history"][0]["accrued_pension"] == "11000.00"
    assert len(document["outlook"]["estimates"]) > 1
    past = page_of(renderer_of(fund), document)["paragraphs"][0][1]
    assert "€11,000.00" in past
    assert "counted again" not in past


def test_explain_and_the_statement_account_for_a_top_up(tmp_path):
    fund = load_folder(retirees(tmp_path / "fund"), "inbox")
    fund.open()
    fund.close(2020)
    edit(fund.path / "fund.toml", "bands =", 'underpin = "past-rights"\nbands =')
    assert "transition.underpin" in fund.status().next_step
    assert list(fund.restate().changed_pensions["member_id"]) == ["first-day"]
    [entry] = [
        each
        for each in fund.explain("first-day")["schemes"][0]["entries"]
        if each["kind"] == "underpin"
    ]
    assert entry["note"].startswith("22796.63 × ")
    found, renderer = documents(issued(fund, 2020)), renderer_of(fund)
    [paid] = [
        each
        for each in found["first-day"]["schemes"][0]["accounts"]
        if each["account"] == "pension_in_payment"
    ]
    assert {"kind": "underpin", "amount": str(entry["amount"])} in paid["lines"]
    assert "underpin" not in found["died"]["schemes"][0]
    for language in LANGUAGES:
        texts = renderer.theme.texts[language]
        rows = [
            row[0]
            for each in page_of(renderer, found["first-day"], language)["sums"]
            for row in each["rows"]
        ]
        assert texts["regimes"]["account"]["kinds"]["underpin"] in rows
        promises = page_of(renderer, found["waited"], language)["paragraphs"][1][1]
        assert texts["guarantee"]["past_rights_underpin"] in promises
