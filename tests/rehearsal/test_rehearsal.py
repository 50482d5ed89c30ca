"""The rehearse, compare and calibrate commands, on the small case with its late facts."""

import csv
import hashlib
import json
import re
import shutil
from decimal import Decimal

import openpyxl
import polars as pl
import pytest

from pensionbook import Fund
from pipelines.setup import init
from rehearsal.results import is_thin, span
from tests.support import (
    OPTIONS,
    cli,
    edit,
    expected_balances,
    load_folder,
    load_text,
    small_fund,
    snapshot,
)

pytestmark = pytest.mark.slow

# A legal age within a few years of the data keeps the projection short.
SOON = ("--set", "assumptions.legal_age=60", "--set", "rehearsal.sensitivity=false")


def rows_of(file):
    with file.open(encoding="utf-8") as text:
        return list(csv.DictReader(text))


def sheet(out, name):
    return list(openpyxl.load_workbook(out / "summary.xlsx")[name].values)[3:]


@pytest.fixture(scope="module")
def fund(tmp_path_factory):
    fund = load_folder(load_folder(small_fund(tmp_path_factory.mktemp("fund")), "inbox"), "late")
    member = rows_of(fund.path / "inbox" / "members.csv")[0]["member_id"]
    load_text(fund, "earnings", f"member_id,year,earnings\n{member},2011,lots\nghost,2011,5\n")
    return fund


@pytest.fixture(scope="module")
def pack(fund, tmp_path_factory):
    out, before = tmp_path_factory.mktemp("pack"), snapshot(fund.path)
    done = cli("rehearse", "--fund", fund.path, "--out", out)
    assert done.status == 0, done.err
    assert snapshot(fund.path) == before
    return out


@pytest.fixture(scope="module")
def members(pack):
    return rows_of(pack / "members.csv")


@pytest.mark.parametrize("option", OPTIONS)
def test_the_openings_are_those_of_the_books(members, option):
    expected = expected_balances("inbox-and-late", "account", option)
    expected = [row for row in expected if row["year"] == "2019"]
    opened = {row["member_id"] for row in expected}
    found = [row for row in members if row["option"] == option and row["member_id"] in opened]
    assert [{name: row[name] for name in expected[0]} for row in found] == expected


@pytest.mark.parametrize("option", OPTIONS)
def test_a_retirement_on_record_gives_the_pension_of_the_books(fund, members, option):
    books = expected_balances("inbox-and-late", "account", option)
    paid = {(row["member_id"], row["year"]): row["pension_in_payment"] for row in books}
    prices = {
        row["year"]: Decimal(row["price_index"]) for row in rows_of(fund.path / "employee.csv")
    }
    retired = [row for row in members if (row["option"], row["status"]) == (option, "retired")]
    assert retired
    for row in retired:
        year = row["retirement_date"][:4]
        today = Decimal(paid[row["member_id"], year]) * prices["2024"] / prices[year]
        assert row["projected_pension"] == f"{today:.2f}"


def test_the_report_adds_up_to_the_table_of_members(pack, members):
    pure = [row for row in members if row["option"] == "pure" and row["projected_pension"]]
    old, new = (
        [Decimal(row[name]) for row in pure]
        for name in ("old_projected_pension", "projected_pension")
    )
    figures = {row[0]: row[2] for row in sheet(pack, "The figures behind the verdict")}
    assert figures["Cost of all new pensions"] == pytest.approx(float(sum(new) / sum(old) - 1))
    losers = sum(after < before * Decimal("0.99") for before, after in zip(old, new, strict=True))
    assert figures["Members who lose at retirement"] == pytest.approx(losers / len(pure))
    assert sheet(pack, "Largest losses pure")[0][5] == float(
        min(Decimal(row["difference"]) for row in pure)
    )
    assert sum(row[1] for row in sheet(pack, "By income decile")) == len(pure)


def test_two_regimes_run_until_the_last_old_career_ends(pack, members):
    figures = json.loads((pack / "manifest.json").read_text())["figures"]
    staying = [row for row in members if row["option"] == "mixed" and row["new_share"] != "1"]
    last = max(row["retirement_date"] for row in staying)[:4]
    assert figures["mixed"]["years_side_by_side"] == int(last) - 2019
    assert figures["pure"]["years_side_by_side"] == 0
    assert figures["combined"]["rights_cut"] == 0 < figures["pure"]["rights_cut"]


def test_cliffs_early_leavers_and_held_rows_are_reported(pack):
    assert [row[:2] for row in sheet(pack, "Cliffs at the bands edges")] == [(40, 1979), (56, 1963)]
    changes = [row[2] for row in sheet(pack, "Leaving early employee")]
    assert changes == sorted(changes)
    assert changes[0] < 0 <= changes[-1]
    assert sum(row[2] for row in sheet(pack, "Rows held, by cause")) == 2
    assert {row[0]: row[1] for row in sheet(pack, "Records")}["With a row held"] == 1


def test_the_manifest_vouches_for_inputs_and_outputs(fund, pack):
    manifest = json.loads((pack / "manifest.json").read_text())
    assert {file.name for file in pack.iterdir()} == {*manifest["outputs"], "manifest.json"}
    for name, digest in manifest["outputs"].items():
        assert hashlib.sha256((pack / name).read_bytes()).hexdigest() == digest
    loaded = (fund.path / "inbox" / "earnings.csv").read_bytes()
    assert hashlib.sha256(loaded).hexdigest() in [each["sha256"] for each in manifest["inputs"]]


def test_the_bytes_are_the_same_after_the_opening_and_in_other_partitions(
    fund, pack, tmp_path, monkeypatch
):
    # As in a large fund, where each option is projected on its own.
    monkeypatch.setattr("rehearsal.sharing._MOST_PROJECTED_TOGETHER", 0)
    copy = shutil.copytree(fund.path, tmp_path / "fund")
    assert cli("open", "--fund", copy).status == cli("close", 2024, "--fund", copy).status == 0
    with (copy / "fund.toml").open("a") as rules:
        rules.write("\n[resources]\npartition_members = 8\n")
    assert cli("rehearse", "--fund", copy).status == 0
    again = snapshot(copy / "out" / "rehearsal")
    assert {file.name: content for file, content in again.items()} == {
        file.name: content for file, content in snapshot(pack).items()
    }


def test_other_rules_are_tried_and_compared(fund, pack, tmp_path):
    changes = ["transition.year=2018", "transition.bands=0:0.5", "replacement_rate=0.5"]
    arguments = [part for change in changes for part in ("--set", change)]
    extras = ["--format", "parquet", "--wage-revaluation", "--beside", "points", *SOON]
    done = cli("rehearse", "--fund", fund.path, "--out", tmp_path, *arguments, *extras)
    assert done.status == 0, done.err
    rows = pl.read_parquet(tmp_path / "members.parquet")
    assert set(rows["year"]) == {2017}
    assert set(rows["option"]) == {*OPTIONS, "wage-revaluation"}
    assert Decimal("0.5") in set(rows.filter(option="mixed")["new_share"])
    earlier = rows.filter(status="retired before the transition")
    assert earlier.height
    assert earlier.unique(["member_id", "pension_in_payment"]).height == earlier.height / 5
    _, _, account, points = sheet(tmp_path, "Regimes in figures")[0]
    assert points == pytest.approx(account, abs=0.5)

    compared = cli("compare", pack, tmp_path).out
    assert ["transition.year", "2020", "2018"] in [line.split() for line in compared.splitlines()]
    assert "Figures: the same." not in compared
    same = cli("compare", pack, pack).out
    assert same.count("the same.") == 3
    assert ["pure", "0"] in [line.split() for line in same.splitlines()]


def test_two_folders_of_one_name_are_not_taken_for_one(fund, tmp_path):
    first, second = (small_fund(tmp_path / year / "fund").path for year in ("2023", "2024"))
    beside = ["--beside", first, "--beside", second]
    done = cli("rehearse", "--fund", fund.path, "--out", tmp_path / "out", *beside, *SOON)
    assert done.status != 0 and "would both be shown as “Under fund”" in done.err


def test_the_losses_shown_are_those_of_the_verdicts_option(tmp_path):
    fund = load_folder(small_fund(tmp_path / "fund"), "inbox")
    edit(fund.path / "fund.toml", 'option = "combined"', "")
    assert cli("rehearse", "--fund", fund.path, "--out", tmp_path / "out", *SOON).status == 0
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Under the combined option" in page
    assert re.findall(r"<figcaption>Largest losses: (\w+)", page) == ["combined"]


def test_planted_errors_are_all_found_and_stop_the_go_live(fund, members, tmp_path):
    right = {
        row["member_id"]: row["old_accrued_pension"]
        for row in members
        if row["option"] == "progressive"
    }
    low, near, absent, unreadable, *_ = (
        key for key, value in right.items() if Decimal(value) > 500
    )
    planted = right | {
        low: str(Decimal(right[low]) - 123),
        near: str(Decimal(right[near]) + Decimal("0.05")),
        unreadable: "n/a",
        "stranger": "10.00",
    }
    del planted[absent]
    legacy = tmp_path / "legacy.csv"
    lines = ["member_id,accrued_pension", *(f"{key},{value}" for key, value in planted.items())]
    legacy.write_text("\n".join(lines) + "\n")
    out = tmp_path / "out"
    done = cli("rehearse", "--fund", fund.path, "--out", out, "--against", legacy, *SOON)
    assert done.status == 1
    assert "fails: 4 of" in done.err
    assert [(row["member_id"], row["result"]) for row in rows_of(out / "differences.csv")] == [
        (absent, "only here"),
        (low, "different"),
        ("stranger", "only there"),
        (unreadable, "unreadable"),
    ]


def test_the_legacy_file_is_read_by_its_source_profile_and_may_differ_a_little(loaded, tmp_path):
    with (loaded.path / "fund.toml").open("a") as rules:
        rules.write(
            '\n[[sources]]\nname = "old"\npattern = "old*"\ncolumns.accrued_pension = "X9"\n'
        )
    books = expected_balances("inbox", "account", "progressive")
    lines = [
        f"{row['member_id']},EMPLOYEE,{row['accrued_pension']},-\n"
        for row in books
        if row["year"] == "2019"
    ]
    legacy = tmp_path / "old.csv"
    legacy.write_text("member_id,scheme,X9,remark\n" + "".join(lines) + "ghost,employee,5,-\n")
    lenient = ["--against", legacy, "--set", "rehearsal.max_unmatched=0.1", *SOON]
    done = cli("rehearse", "--fund", loaded.path, *lenient)
    assert done.status == 0, done.err
    assert f"{len(lines)} matched, 0 different, 1 only there" in done.out
    assert "remark" in done.err


def test_a_two_life_annuity_counts_a_partner_who_retired_before(tmp_path):
    init(tmp_path, "sweden")
    edit(tmp_path / "fund.toml", '"computed"', '"none"')
    fund, people = Fund(tmp_path), ("alone", "joint", "partner")
    members = "".join(f"{name},1957-03-01\n" for name in people)
    load_text(fund, "members", f"member_id,birth_date\n{members}")
    rows = "".join(f"{name},{year},400000\n" for name in people for year in range(2010, 2025))
    load_text(fund, "earnings", f"member_id,year,earnings\n{rows}")
    events = "alone,2024-03-01,retire,\njoint,2024-03-01,retire,partner\npartner,2023-03-01,retire,"
    load_text(fund, "events", f"member_id,date,event,partner\n{events}\n")
    assert cli("rehearse", "--fund", tmp_path).status == 0
    rows = rows_of(tmp_path / "out" / "rehearsal" / "members.csv")
    found = [Decimal(row["projected_pension"]) for row in rows if row["option"] == "pure"]
    fund.open()
    fund.close(2024)
    assert found[:2] == fund.balances(2024)["pension_in_payment"].to_list()[:2]
    assert found[1] < found[0]


def test_a_small_fund_is_charted_by_five_years():
    years = pl.Series("year", range(1998, 2012))
    assert is_thin(years * 0 + 99)
    assert not is_thin(years * 0 + 100)
    spans = years.to_frame().select(span(pl.col("year"))).to_series().unique(maintain_order=True)
    assert spans.to_list() == ["1995–99", "2000–04", "2005–09", "2010–14"]


def test_a_fund_without_bands_or_life_table_is_rehearsed_and_told(loaded):
    rules = loaded.path / "fund.toml"
    text = rules.read_text()
    edit(rules, text[text.index("bands") : text.index("[schemes")], "")
    edit(rules, 'life_table = "life_table.csv"', "")
    done = cli("rehearse", "--fund", loaded.path, *SOON)
    page = (loaded.path / "out" / "rehearsal" / "report.html").read_text(encoding="utf-8")
    assert done.status == 0
    for words in ("no age bands", "no life table"):
        assert words in done.err
        assert words in page


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["rehearse", "--set", "transition.year"], "write KEY=VALUE"),
        (["rehearse", "--set", "transition.yeer=2021"], "Did you mean 'year'"),
        (["rehearse", "--set", "resources.threads=1"], "Set them in fund.toml"),
        (["rehearse", "--set", "name.first=x"], "not a table"),
        (["rehearse", "--set", "replacement_rate=half"], "no number"),
        (["rehearse", "--set", "replacement_rate=55"], "replacement_rate"),
        (["rehearse", "--beside", "swedn"], "Did you mean 'sweden'"),
        (["rehearse", "--against", "nowhere.csv"], "nowhere.csv"),
        (["calibrate", "--year", "2150"], "No pension starts in 2150"),
    ],
)
def test_a_mistake_is_refused_and_nothing_is_written(fund, arguments, words):
    before = snapshot(fund.path)
    done = cli(*arguments, "--fund", fund.path)
    assert (done.status, snapshot(fund.path)) == (1, before)
    assert words in done.err


def test_somebody_elses_file_is_not_overwritten(fund):
    before = snapshot(fund.path)
    done = cli("rehearse", "--fund", fund.path, "--out", fund.path / "inbox")
    assert (done.status, snapshot(fund.path)) == (1, before)
    assert "members.csv is not from a rehearsal" in done.err


def test_an_empty_fund_is_told_what_to_load(empty):
    assert "load members" in cli("rehearse", "--fund", empty.path).err


def test_the_calibrated_rate_makes_the_rehearsed_year_cost_the_same(fund, tmp_path):
    [found] = json.loads(cli("calibrate", "--fund", fund.path, "--json", *SOON).out)
    rate = f"replacement_rate={found['replacement_rate']['value']}"
    arguments = ["--out", tmp_path, "--set", rate, "--wage-revaluation", *SOON]
    assert cli("rehearse", "--fund", fund.path, *arguments).status == 0
    [year] = [row for row in sheet(tmp_path, "Cost year by year") if row[0] == found["year"]]
    pure, wage_revaluation, old = year[3], year[6], year[7]
    assert pure == pytest.approx(old, rel=1e-4) == wage_revaluation
    k = Decimal(found["correction_coefficient"]["value"])
    done = cli("calibrate", "--fund", fund.path, *SOON)
    assert "So few pensions" in done.err
    assert f"single rate {k * 60:.2f}%, family rate {k * 75:.2f}%" in done.out


def page_of(fund, *arguments):
    done = cli("rehearse", "--fund", fund.path, *arguments)
    assert done.status == 0, done.err
    return (fund.path / "out" / "rehearsal" / "report.html").read_text(encoding="utf-8")


def test_another_option_can_be_tried_after_the_opening(closed):
    page = page_of(closed, *SOON, "--set", "transition.option=pure")
    assert "Under the pure option, the pensions" in page


def test_early_leavers_are_charted_though_the_first_scheme_has_none(empty):
    new = '[schemes.new]\nregime = "account"\nold_regime = "employee"\nseries = "employee.csv"\n'
    edit(empty.path / "fund.toml", "[schemes.employee]", f"{new}[schemes.employee]")
    empty.load("members", empty.path / "inbox" / "members.csv")
    earnings = pl.read_csv(empty.path / "inbox" / "earnings.csv", infer_schema=False)
    load_text(empty, "earnings", earnings.with_columns(scheme=pl.lit("employee")).write_csv())
    assert "by age of leaving: employee</figcaption>" in page_of(empty, *SOON)


def with_people(fund, rows):
    (fund.path / "people.csv").write_text(f"year,age,population\n{rows}")
    with (fund.path / "fund.toml").open("a") as file:
        file.write('[steering]\npopulation = "people.csv"\n')


def test_the_steered_future_counts_the_population_though_steering_is_off(loaded):
    with_people(loaded, "2020,18,1000\n2020,67,300\n2040,18,1000\n2040,67,600\n")
    out, legal_age = loaded.path / "out" / "rehearsal", SOON[:2]
    page_of(loaded, *legal_age, "--set", "assumptions.steered=false")
    cost = {row[0]: row[1] for row in sheet(out, "The verdict in other futures")}
    page_of(loaded, *SOON, "--set", "assumptions.steered=true")
    steered = json.loads((out / "manifest.json").read_text())["figures"]["combined"]
    assert cost["Steered by Musgrave's rule"] == pytest.approx(steered["lifetime_cost"])


def test_a_future_that_is_left_out_is_named_with_the_reason(loaded):
    with_people(loaded, "2020,18,1000\n2020,60,300\n")
    page = page_of(loaded, *SOON[:2])
    assert re.search("leave out “Steered by [^”]*”. people.csv ends at age 60", page)


def test_a_last_year_with_no_earnings_is_pointed_out(loaded, pack):
    page = page_of(loaded, *SOON, "--set", "rehearsal.last_year=2025")
    assert "No earnings are on record for 2025" in page
    assert "No earnings are on record" not in (pack / "report.html").read_text(encoding="utf-8")
