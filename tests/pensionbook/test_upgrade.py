"""A fund that release 1.0 kept, with a made-up retiree for each rule corrected since."""

import json
import shutil
import zipfile

import pytest

from pensionbook import Fund, Refused
from tests.regimes.population import books
from tests.support import SMALL, cli, edit, load_folder, load_text, snapshot

pytestmark = pytest.mark.slow

ADOPTIONS = {
    'old_regime = "employee"\nseries = "employee.csv"': 'normal_age_by = "years-worked"',
    'series = "civil-servant.csv"': 'normal_age_by = "years-worked"\n'
    'old = { mean_salary_by = "days", maximum_limits = "award" }',
    'old_regime = "wage-revaluation"': 'normal_age_by = "years-worked"\n'
    'old.revalue_for = "new-retirees"',
    'series = "notional.csv"': 'guarantee_pension_for = "everyone"',
}


def unpacked(folder):
    with zipfile.ZipFile(SMALL.parent / "kept-by-release-1.zip") as archive:
        archive.extractall(folder)
    edit(
        folder / "fund.toml",
        "old = { correction_coefficient = 0.85 }",
        "old.correction_coefficient = 0.85",
    )
    return Fund(folder)


@pytest.fixture(scope="module")
def _upgraded(tmp_path_factory):
    fund = unpacked(tmp_path_factory.mktemp("upgraded"))
    fund.status()
    return fund.path


@pytest.fixture
def kept(_upgraded, tmp_path):
    return Fund(shutil.copytree(_upgraded, tmp_path / "kept"))


@pytest.fixture
def new(tmp_path):
    """The same facts and fund.toml, in books opened today."""
    fund = unpacked(tmp_path / "new")
    (fund.path / "fund.duckdb").unlink()
    load_folder(fund, "inbox").open()
    fund.close(2022)
    return fund


def adopt(fund, *places):
    for place in places:
        edit(fund.path / "fund.toml", place, f"{place}\n{ADOPTIONS[place]}")


def exported(fund):
    return cli("export", "balances", "--year", 2022, "--fund", fund.path).out


def test_the_books_go_on_as_they_were_posted(kept):
    assert kept.audit().passed
    assert (kept.post().entries, kept.restate().entries) == (0, 0)
    kept.close(2023)
    assert kept.restate().entries == 0
    assert exported(kept) == (kept.path / "balances.csv").read_text()
    assert kept.audit().passed
    assert len(kept.status().corrections_not_adopted) == 7


def test_quotes_and_rehearsals_follow_the_books_rule(kept):
    quoted = cli("quote", "GAPS", "--retire-on", "2021-07-01", "--json", "--fund", kept.path)
    paid = kept.balances(2021).filter(member_id="GAPS")["pension_in_payment"].item()
    assert json.loads(quoted.out)["pension"] == str(paid)
    manifest = json.loads((kept.rehearse().report.parent / "manifest.json").read_text())
    totals = [each for each in manifest["control_totals"] if each["option"] == "combined"]
    for total in totals:
        opening = kept.balances(2019).filter(scheme=total["scheme"])
        for figure in ("accrued_pension", "pension_in_payment"):
            assert float(total[figure]) == float(opening[figure].sum())
    assert len(totals) == 4


def test_no_statement_is_issued_again_until_the_fund_changes_its_theme(kept):
    before = snapshot(kept.path / "out")
    for format in ("html", "json"):
        report = kept.statements(2022, format=format)
        assert (report.issued, report.unchanged) == (0, 6)
    assert snapshot(kept.path / "out") == before
    register = kept.export("statements")
    (kept.path / "out/statements/2022/WORKS-2022.html").unlink()
    kept.statements(2022)
    assert snapshot(kept.path / "out") == before
    assert kept.export("statements").equals(register)
    edit(kept.path / "templates" / "en.toml", "made-up", "invented")
    report = kept.statements(2022)
    assert (report.issued, report.replacements) == (6, 0)


def test_a_correction_is_adopted_alone_and_by_restating(kept):
    setting = 'schemes.income.guarantee_pension_for = "everyone"'
    assert setting in cli("status", "--fund", kept.path).out
    adopt(kept, 'series = "notional.csv"')
    with pytest.raises(Refused, match="guarantee_pension_for"):
        kept.close(2023)
    assert list(kept.restate(dry_run=True).changed_pensions["member_id"]) == ["LOW"]
    kept.restate()
    assert setting not in cli("status", "--fund", kept.path).out
    assert kept.statements(2022).replacements == 1
    # Silence now means what was posted last.
    edit(kept.path / "fund.toml", 'guarantee_pension_for = "everyone"', "")
    assert kept.restate().entries == 0
    assert len(kept.status().corrections_not_adopted) == 6


def test_once_adopted_the_books_equal_a_new_funds(kept, new):
    adopt(kept, *ADOPTIONS)
    moved = kept.restate().changed_pensions
    assert set(moved["member_id"]) == {"GAPS", "ONE-DAY", "AT-MOST", "EARLIER", "LOW"}
    assert books(kept).equals(books(new))
    assert kept.audit().passed
    assert kept.status().corrections_not_adopted == new.status().corrections_not_adopted == []


def test_a_new_scheme_of_old_books_takes_the_corrected_rule(kept):
    with (kept.path / "fund.toml").open("a") as rules:
        rules.write(
            '[schemes.more]\nregime = "points"\nold_regime = "none"\nseries = "employee.csv"\n'
        )
    load_text(kept, "earnings", "member_id,scheme,year,earnings\nWORKS,more,2022,1000\n")
    assert kept.post().entries == 1
    assert not [each for each in kept.status().corrections_not_adopted if "schemes.more" in each]


def test_in_new_books_silence_means_the_corrected_rule(new):
    corrected, place = exported(new), "[schemes.employee]\n"
    edit(new.path / "fund.toml", place, f'{place}normal_age_by = "start-age"\n')
    assert list(new.restate().changed_pensions["member_id"]) == ["GAPS"]
    edit(new.path / "fund.toml", 'normal_age_by = "start-age"\n', "")
    new.restate()
    assert exported(new) == corrected
