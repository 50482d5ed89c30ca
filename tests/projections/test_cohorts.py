"""`pensionbook project`: what must hold in theory, published tables, and the books themselves."""

import re
import shutil
from decimal import Decimal
from itertools import pairwise

import polars as pl
import pytest

from pensionbook import Fund
from pipelines import projecting
from pipelines.setup import init
from tests.projections.stationary import (
    add_settings,
    closed_with,
    command_on,
    projected,
    stationary_fund,
    wage,
    with_population,
    write_csv,
)
from tests.support import edit, load_folder, load_text, snapshot


@pytest.fixture(scope="module")
def points(tmp_path_factory):
    columns = {"replacement_rate": "0.5", "reference_career": 40}
    scheme = 'regime = "points"\nnormal_age_by = "start-age"'  # So that 65 is the normal age.
    return stationary_fund(tmp_path_factory.mktemp("points"), scheme, lambda _: columns)


def gaps(done):
    return {name: abs(ours / books - 1) for name, ours, books in done.results.against_books()}


@pytest.mark.slow
def test_a_balanced_scheme_stays_balanced_in_a_stationary_population(points):
    """Long enough for the projection's own entrants to retire."""
    years = projected(points, 2068).years
    assert set(years["dependency_ratio"]) == {Decimal("0.3625")}  # 14.5 years retired, 40 at work
    assert set(years["replacement_rate"]) == {Decimal("0.5")}
    assert set(years["contribution_rate"]) == {Decimal("0.18125")}
    assert (set(years["workers"]), set(years["pensioners"])) == ({80}, {29})
    for row in years.iter_rows(named=True):
        assert abs(row["reserve"]) < row["spending"] / 10_000
        # Forty and a half years of points, against a reference career of forty.
        assert round(row["benefit_ratio"], 5) == Decimal("0.50625")
        assert abs(row["average_new_pension"] - row["average_pension"]) < 1


@pytest.mark.slow
def test_entrants_are_as_often_out_of_work_as_todays_members(points, tmp_path):
    """Or the average pension would jump when the first of them retire."""
    fund = Fund(shutil.copytree(points.path, tmp_path / "fund"))
    left = range(1970, 1984)  # Beside the 70 workers under 60, so one more for every five.
    load_text(fund, "members", "member_id,birth_date\n" + "".join(f"{n},{n}-07-01\n" for n in left))
    pay = "".join(f"{n},2010,{wage(2010)}\n" for n in left)
    load_text(fund, "earnings", f"member_id,year,earnings\n{pay}")
    fund.post()
    without, last = (
        projected(each, 2068, steering="defined-benefit").years.row(-1, named=True)
        for each in (points, fund)
    )
    assert (last["workers"], last["wage_bill"]) == (without["workers"], without["wage_bill"])
    assert last["new_pensioners"] == without["new_pensioners"] * Decimal("1.2") > 0
    assert abs(last["average_new_pension"] * Decimal("1.2") - without["average_new_pension"]) < 1


@pytest.mark.slow
def test_the_balance_ratio_stays_at_1_in_a_stationary_population(tmp_path):
    def columns(year):
        limits = {"price_base_amount": 1, "income_base_amount": 1, "cap_multiple": "none"}
        rates = {"floor_share": 0, "own_contribution_rate": 0, "notional_rate": "0.16"}
        return limits | rates | {"income_index": wage(year)}

    years = projected(stationary_fund(tmp_path, 'regime = "notional"', columns), 2034).years
    # A divisor allows for the month of death in full, and a projection pays to the day. That is
    # 1/24 of a year in 14.5, or 0.3% of spending, which adds 0.0001 a year to the ratio.
    for row in years.iter_rows(named=True):
        assert abs(row["balance_ratio"] - 1) <= Decimal("0.0001") * (row["year"] - 2020)
        assert abs(row["spending"] / row["contributions"] - 1) < Decimal("0.003")


def test_under_ageing_musgrave_keeps_its_ratio_and_lies_between_the_other_rules(closed):
    with_population(closed, {2024: 2644, 2030: 3826})
    benefit, musgrave, contribution = (
        projected(closed, 2030, steering=rule).years.select("replacement_rate", "contribution_rate")
        for rule in ("defined-benefit", "musgrave", "defined-contribution")
    )
    start = Decimal("0.55") / (1 - Decimal("0.55") * Decimal("0.2644"))
    for high, (delta, pi), low in zip(
        benefit.rows(), musgrave.rows(), contribution.rows(), strict=True
    ):
        assert abs(delta / (1 - pi) - start) < Decimal("1e-7")
        assert low[0] < delta < high[0] == Decimal("0.55")
        assert Decimal("0.14542") == round(low[1], 7) < pi < high[1]
    assert (round(delta, 4), round(pi, 4)) == (Decimal("0.5164"), Decimal("0.1976"))


TWO_PERIODS = """name = "Two Periods (made up)"
life_table = "life_table.csv"
transition = { year = 2024, option = "pure" }
schemes.all = { regime = "defined-return", old_regime = "employee", series = "series.csv" }

[scenarios]
"""


def test_the_french_tables_of_a_lasting_reserve_and_a_lasting_debt(tmp_path):
    """The Conseil d'orientation des retraites' model: a period at work, then one retired."""
    still = "inflation = 0, real_wage_growth = 0, changes.2029.contribution_rate"
    scenarios = f"rise = {{ {still} = 0.25 }}\ncut = {{ {still} = 0.15 }}\n"
    (tmp_path / "fund.toml").write_text(TWO_PERIODS + scenarios)
    row = {"reference_wage": 100, "price_index": 1, "ceiling": "none", "wage_bill": 100}
    rows = [{"year": year, **row, "contribution_rate": "0.2"} for year in (2023, 2024)]
    write_csv(tmp_path / "series.csv", rows)
    lives = [{"year": 2023, "age": age, "ex": Decimal("64.5") - age} for age in (62, 63, 64)]
    write_csv(tmp_path / "life_table.csv", lives)
    members, earnings = ["member_id,birth_date", "A,1961-01-01"], ["member_id,year,earnings"]
    fund = closed_with(tmp_path, 2024, members=members, earnings=[*earnings, "A,2024,100"])
    for scenario, later, left in (("rise", 25, 5), ("cut", 15, -5)):
        years = projected(fund, 2033, scenario=scenario).years
        assert list(years["contributions"]) == [20] * 4 + [later] * 5
        assert list(years["spending"]) == [20] * 5 + [later] * 4
        assert list(years["reserve"]) == [0] * 4 + [left] * 5


def test_closed_years_land_on_the_books_where_members_do_as_assumed(points):
    assert max(gaps(projected(points, 2024, start=2014)).values()) < 1e-6


def test_cohorts_retire_once_they_have_worked_the_reference_career(tmp_path):
    columns = {"replacement_rate": "0.5", "reference_career": "40.5"}
    fund = stationary_fund(tmp_path, 'regime = "points"', lambda _: columns)
    assert max(gaps(projected(fund, 2024, start=2014)).values()) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(("normal_age_by", "within"), [("start-age", 0.10), ("years-worked", 0.15)])
def test_closed_years_land_near_the_books_where_members_do_as_they_please(
    tmp_path, normal_age_by, within
):
    init(tmp_path, "belgium", 1000)
    edit(tmp_path / "fund.toml", "\nregime =", f'\nnormal_age_by = "{normal_age_by}"\nregime =')
    fund = load_folder(Fund(tmp_path), "inbox")
    fund.open()
    fund.close(2023)
    done = projected(fund, 2023, start=2020, by_scheme=True)
    found = gaps(done)
    assert found["Both together"] < 0.03
    # They leave between 60 and 66, while a career with gaps has its normal age at up to 67.
    assert max(found.values()) < within
    by_scheme = done.years.group_by("year").agg(pl.col("spending").sum()).sort("year")
    assert set(done.years["scheme"]) == {"employee", "self-employed", "civil-servant"}
    whole = done.results.fund_years(done.results.chosen)
    assert list(by_scheme["spending"]) == list(whole["spending"])


def test_the_reserve_earns_the_scenarios_return_and_takes_the_surplus(closed):
    years = projected(closed, 2027, scenario="optimistic", reserve=Decimal(1_000_000)).years
    reserves = pairwise([1_000_000, *years["reserve"]])
    for (before, after), row in zip(reserves, years.iter_rows(named=True), strict=True):
        earned = before * Decimal("1.055") * Decimal("1.02")
        assert abs(after - earned - row["contributions"] + row["spending"]) <= Decimal("0.005")


def test_longer_lives_lengthen_the_reference_career(closed):
    add_settings(closed, "[scenarios.base]\nmortality_improvement = 0.02")
    careers = projected(closed, 2028).years["reference_career"]
    assert all(before < after for before, after in pairwise([43, *careers]))


def test_partitions_do_not_change_the_result(closed):
    whole = projected(closed, 2027).years
    add_settings(closed, "[resources]\npartition_members = 4")
    assert projected(closed, 2027).years.equals(whole)


def test_the_command_writes_a_table_and_a_report_and_changes_nothing(closed, tmp_path, monkeypatch):
    add_settings(closed, "[resources]\nthreads = 2")
    monkeypatch.setattr(projecting, "_YEARS_WORTH_A_POOL", 0)
    edit(closed.path / "fund.toml", 'name = "', 'name = "<b>')
    before, out = snapshot(closed.path), tmp_path / "outlook"
    outcome = command_on(closed, "project", "--to", 2026, "--out", out)
    assert outcome.status == 0, outcome.err
    assert snapshot(closed.path) == before
    header, *rows = (out / "projection.csv").read_text(encoding="utf-8-sig").splitlines()
    assert header.startswith(
        "year,dependency_ratio,reference_career,replacement_rate,contribution_rate,contributions,"
        "spending,reserve,average_new_pension,average_pension,benefit_ratio,"
    )
    assert [row[:4] for row in rows] == ["2025", "2026"]
    assert rows == projected(closed, 2026).years.write_csv().splitlines()[1:]  # with no workers
    page = (out / "projection.html").read_text(encoding="utf-8")
    for name in ("pessimistic", "defined-contribution", "progressive", "mixed"):
        assert re.search(f"<text[^>]*>{name}</text>", page)
    assert "&lt;b&gt;" in page
    assert not re.search(r"<script|<link|<img|<b>", page)


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ("", ["--to", 2100], "can reach 2025 to 2099"),
        ("", ["--to", 2024], "--from"),
        ("", ["--from", 2030], "2030"),
        ("", ["--scenario", "bass"], "base"),
        ("", ["--set", "transition.year=2022"], "pensionbook rehearse"),
        ("", ["--set", "assumptions.inflaton=0"], "inflation"),
        ("[scenarios.x.changes.2030]\nceilling = 1", [], "'ceiling'"),
        ("[scenarios.x.changes.2022]\nceiling = 1", [], "Change a later one"),
        ('[steering]\npopulation = "nowhere.csv"', [], "nowhere.csv"),
    ],
)
def test_a_wrong_request_is_refused(closed, settings, arguments, message):
    add_settings(closed, settings)
    outcome = command_on(closed, "project", *arguments)
    assert (outcome.status, message in outcome.err) == (1, True), outcome.err
    assert not (closed.path / "out" / "projection").exists()


def test_an_assumption_is_tried_without_editing_the_rules(closed):
    tried = projected(closed, 2026, changes=["assumptions.inflation=0.1"]).years
    assert tried["price_level"].cast(float).to_list() == pytest.approx([1.1, 1.21], 1e-4)


def test_the_baseline_is_the_old_formula_and_wage_revaluation_is_neutral_under_steady_growth(
    points, tmp_path
):
    fund = Fund(shutil.copytree(points.path, tmp_path / "fund"))
    add_settings(fund, "[assumptions]\ngdp = 10000000")
    done = fund.project(2026)
    first = done.years.row(0, named=True)
    career = wage(2025) / 2 + sum(map(wage, range(1985, 2025)))
    assert abs(first["old_average_new_pension"] - career * Decimal("0.6") / 45) < Decimal("0.25")
    assert first["old_spending"] < first["spending"]
    assert abs(first["gdp"] - 10_200_000) < 10
    revalued = done.results.fund_years(done.results.chosen._replace(option="wage revaluation"))
    assert abs(done.results.coefficients["all"] - career / wage(2025) / Decimal("40.5")) < 1e-4
    assert (
        abs(revalued["average_new_pension"][1] / done.years["old_average_new_pension"][1] - 1)
        < 1e-4
    )
    assert "as a share of GDP" in done.files[1].read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_defined_return_preset_balances_and_has_no_trough(tmp_path):
    init(tmp_path, "france-defined-return", 300)
    fund = load_folder(Fund(tmp_path), "inbox")
    fund.open()
    fund.close(2024)
    assert "correction" in fund.steer(write=True).rows[0].cells
    assert fund.close(2025).entries and fund.audit().passed
    done = projected(fund, 2099, start=2024)
    years = done.years.cast({pl.selectors.decimal(): pl.Float64})
    reserves = (years["reserve"] / years["wage_bill"]).abs()
    assert reserves.max() < 1 and reserves[-1] < 0.5
    new = pl.col("new_pensioners")
    rate = (pl.col("old_average_new_pension") / pl.col("average_wage") * new).sum() / new.sum()
    trough, end = (
        years.filter(pl.col("year").is_between(*span)).select(rate).item()
        for span in ((2050, 2069), (2080, 2099))
    )
    assert trough > 0.95 * end
    # Wages grow by 1.8% a year, and the first generations also get the surplus.
    returns = done.results.returns[0]["rate"]
    assert returns[0] > returns[-1] == pytest.approx(0.018, abs=0.005)


@pytest.mark.slow
def test_the_report_says_all_that_sets_a_scenario_apart(closed, tmp_path):
    add_settings(
        closed,
        "[assumptions]\nyears_later = 1\n"
        "[scenarios.base.changes.2026]\nreplacement_rate = 0.4\n"
        "[scenarios.late]\nretirement_age = 66\nentry_age = 25\nreal_ceiling_growth = 0",
    )
    assert command_on(closed, "project", "--to", 2026, "--out", tmp_path / "out").status == 0
    page = (tmp_path / "out" / "projection.html").read_text(encoding="utf-8")
    for words in ("1 year later than at 66", "Age of entrants", "0% beyond prices; As wages"):
        assert words in page
    # Among the scenarios, and among the assumptions of the chosen one.
    assert page.count("replacement_rate 0.4 in 2026") == 2
