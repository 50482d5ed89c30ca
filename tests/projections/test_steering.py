"""`pensionbook steer`: published figures, each regime's steps, and writing the row."""

import json
from decimal import Decimal
from fractions import Fraction

import pytest

from pipelines.setup import init
from projections.steering.notional import propose_ratio
from projections.steering.steering_model import Proposal
from tests.projections.stationary import (
    add_settings,
    closed_with,
    command_on,
    with_population,
    write_csv,
)
from tests.support import edit, snapshot

# Swedish Pensions Agency: year, income index, balance ratio, and the balance index while it is on.
SWEDEN = [
    (2010, "139.74", "0.9826", "137.31"),
    (2011, "142.34", "0.9549", "133.56"),
    (2012, "149.32", "1.0024", "140.45"),
    (2013, "154.84", "1.0198", "148.53"),
    (2014, "155.61", "0.9837", "146.84"),
    (2015, "158.91", "1.0040", "150.55"),
    (2016, "162.14", "1.0375", "159.37"),
    (2017, "168.16", "1.0201", "166.39"),
    (2018, "170.73", "1.0395", None),
]


def steered(fund, *arguments):
    """The first scheme's row, and its steps by label."""
    outcome = command_on(fund, "steer", "--json", *arguments)
    assert outcome.status == 0, outcome.err
    scheme = next(iter(json.loads(outcome.out)["schemes"].values()))
    return scheme["row"], {step["label"]: Decimal(step["value"]) for step in scheme["steps"]}


def preset_with(folder, preset, earnings, *edits, closed=2024):
    """Members born in 1970, with `earnings` by member and year."""
    init(folder, preset)
    for old, new in edits:
        edit(folder / "fund.toml", old, new)
    return closed_with(
        folder,
        closed,
        members=["member_id,birth_date", *(f"{member},1970-07-01" for member in earnings)],
        earnings=["member_id,year,earnings"]
        + [f"{who},{year},{pay}" for who, years in earnings.items() for year, pay in years.items()],
    )


def test_swedens_balance_index_of_2010_to_2017_and_its_stop_in_2018(tmp_path):
    edits = ("year = 2020", "year = 2009"), ('gains = "computed"', 'gains = "none"')
    edits += (('life_table = "life_table.csv"', ""),)
    earnings = {"A": dict.fromkeys(range(2009, 2019), 300_000)}
    fund = preset_with(tmp_path, "sweden", earnings, *edits, closed=2009)
    series = tmp_path / "notional.csv"
    series.write_text(series.read_text().partition("\n2010,")[0] + "\n")
    for year, income_index, ratio, published in SWEDEN:
        known = "--set", f"income_index={income_index}", "--set", f"balance_ratio={ratio}"
        row, steps = steered(fund, *known, "--write")
        assert row.get("balance_index") == published
        assert steps[f"Balance index G, {year}"] == Decimal(published or income_index)
        fund.close(year)


def test_swedens_balance_ratio_of_1_0824():
    proposal = Proposal(2022, {})
    propose_ratio(proposal, 8_893_004, 1_696_441, 9_783_248)
    assert proposal.values == {"balance_ratio": Decimal("1.0824")}


@pytest.fixture(scope="module")
def swedish(tmp_path_factory):
    earnings = {"A": dict.fromkeys(range(2015, 2025), 300_000)}
    return preset_with(tmp_path_factory.mktemp("sweden"), "sweden", earnings)


def test_a_damped_ratio_of_0_99_turns_growth_of_4_percent_into_3_653(swedish):
    _, steps = steered(swedish, "--set", "income_index=216.7464", "--set", "balance_ratio=0.99")
    assert steps["Income index I, 2025"] / steps["Income index I, 2024"] == Decimal("1.04")
    # The index has two decimals, which is 0.0024% of it at most.
    assert abs(steps["Growth of the accounts"] - Decimal("0.036533")) < Decimal("0.000024")


def test_the_balance_sheet_adds_up_and_counts_the_buffer_fund(swedish):
    row, steps = steered(swedish, "--reserve", "50000")
    assert steps["Contributions, 2024"] == Decimal("44640")  # 300,000 less 7%, at 16%
    assert steps["Mean age of contributions"] == 54
    assert steps["Turnover duration"] == steps["Mean age of pensions"] - 54
    assert steps["Contribution asset"] == round(44640 * steps["Turnover duration"], 2)
    owed = swedish.balances()["balance"].item() + 44640
    assert steps["Liability"] == owed
    assert Decimal(row["balance_ratio"]) == round((steps["Contribution asset"] + 50000) / owed, 4)


@pytest.mark.parametrize(
    ("rule", "replacement", "contribution"),
    [
        ("musgrave", "0.5164", "0.1976"),
        ("defined-benefit", "0.55", "0.2104"),  # 0.55 × 0.3826
        ("defined-contribution", "0.3801", "0.1454"),  # 0.55 × 0.2644 / 0.3826
    ],
)
def test_the_musgrave_figures_and_those_of_the_other_rules(closed, rule, replacement, contribution):
    row, steps = steered(with_population(closed, {2024: 2644, 2025: 3826}), "--steering", rule)
    assert round(Decimal(row["replacement_rate"]), 4) == Decimal(replacement)
    assert round(steps["Contribution rate π, 2025"], 4) == Decimal(contribution)


def test_the_reference_career_keeps_retirements_share_of_adult_life(empty):
    tables = [
        {"year": year, "age": age, "ex": end - age}
        for year, end in ((2019, 85), (2025, 89))
        for age in range(85)
    ]
    write_csv(empty.path / "life_table.csv", tables)
    members, earnings = ["member_id,birth_date", "A,1970-01-01"], ["member_id,year,earnings"]
    fund = closed_with(empty.path, 2024, members=members, earnings=[*earnings, "A,2024,30000"])
    # Adult life, from 21, grows from 64 years to 68.
    assert Fraction(steered(fund)[0]["reference_career"]) == Fraction(43 * 68, 64)


def test_half_of_the_change_reaches_pensions_in_a_new_column(closed):
    add_settings(with_population(closed, {2024: 2000, 2025: 2500}), "pensioners_share = 0.5")
    row, _ = steered(closed, "--steering", "defined-contribution", "--write")
    assert (row["replacement_rate"], row["sustainability"]) == ("0.44", "0.9")
    closed.close(2025)
    assert closed.audit().passed


WAGES = {"A": {2022: 30_000, 2023: 30_000, 2024: 33_000}, "B": {2024: 3_000}}


def test_a_defined_return_follows_the_wage_bill(tmp_path):
    _, steps = steered(preset_with(tmp_path, "france-defined-return", WAGES))
    assert round(steps["Growth of the rights"], 5) == Decimal("0.2")


def test_a_defined_return_follows_the_average_wage_and_the_trend_in_contributors(tmp_path):
    by_wage = ('indexation = "wage-bill"', 'indexation = "average-wage"')
    fund = preset_with(tmp_path, "france-defined-return", WAGES, by_wage)
    row, steps = steered(fund, "--set", "reference_wage=48455")  # 10% up
    assert row["contributors_trend"] == "0.5"  # the mean of no change and a doubling
    assert steps["Growth of the rights"] == Decimal("0.65")


@pytest.mark.parametrize(
    "preset", ["belgium", "sweden", "france-defined-return", "agirc-arrco", "own-plan"]
)
@pytest.mark.slow
def test_every_preset_is_steered_into_a_year_that_closes_and_projected_on(tmp_path, preset):
    fund = preset_with(tmp_path, preset, {"A": dict.fromkeys(range(2015, 2025), 30_000)})
    assert "Added 2025 to" in command_on(fund, "steer", "--write").out
    fund.close(2025)
    outcome = command_on(fund, "project", "--from", 2024, "--to", 2026, "--no-report")
    assert outcome.status == 0, outcome.err


def test_a_service_value_saved_with_few_decimals_still_follows_prices(tmp_path):
    init(tmp_path, "agirc-arrco")
    edit(tmp_path / "complementary.csv", "19.6321,1.4386", "19.6321,1.2")
    members, earnings = ["member_id,birth_date", "A,1970-01-01"], ["member_id,year,earnings"]
    fund = closed_with(tmp_path, 2024, members=members, earnings=[*earnings, "A,2024,30000"])
    add_settings(fund, "[scenarios.low]\ninflation = 0.004")
    assert steered(fund, "--scenario", "low")[0]["service_value"] == "1.2048"


def test_a_notional_scheme_with_no_members_holds_up_nothing(tmp_path):
    second = (
        '[schemes.new]\nregime = "notional"\nold_regime = "employee"\nseries = "notional.csv"\n'
    )
    earnings = {"A": dict.fromkeys(range(2015, 2025), 300_000)}
    fund = preset_with(
        tmp_path, "sweden", earnings, ("[scenarios.base]", second + "[scenarios.base]")
    )
    schemes = json.loads(command_on(fund, "steer", "--json").out)["schemes"]
    assert schemes["new"]["row"]["balance_ratio"] == "1"
    outcome = command_on(fund, "project", "--to", 2026, "--no-report")
    assert outcome.status == 0, outcome.err


def test_accounts_with_no_contributions_are_projected_but_not_steered(tmp_path):
    fund = preset_with(tmp_path, "sweden", {"A": dict.fromkeys(range(2015, 2024), 300_000)})
    assert ".balance_ratio=1" in command_on(fund, "steer").err
    outcome = command_on(fund, "project", "--to", 2026, "--no-report")
    assert outcome.status == 0, outcome.err


def test_a_scenarios_impossible_value_is_named_where_it_stands(closed):
    add_settings(closed, "[scenarios.high]\nchanges.2026.replacement_rate = 55")
    assert (
        "changes.2026.replacement_rate: found '55'"
        in command_on(closed, "project", "--to", 2026).err
    )


def test_nothing_is_written_unless_asked_and_a_row_is_never_replaced(closed):
    before, series = snapshot(closed.path), closed.path / "employee.csv"
    outcome = command_on(closed, "steer")
    assert "Add the row with --write" in outcome.out
    assert "too few pensioners" in outcome.err
    assert snapshot(closed.path) == before
    steered(closed, "--set", "employee.reference_wage=61250", "--write")
    written = series.read_bytes()
    assert written.removeprefix(before[series]).startswith(b"2025,61250,")
    again = command_on(closed, "steer", "--write")
    assert again.status == 1
    assert "already has a row for 2025" in again.err
    assert series.read_bytes() == written


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_row_is_written_as_the_file_is(closed, encoding):
    series = closed.path / "employee.csv"
    text = series.read_text().replace(";", " ").replace(",", ";").replace(".", ",")
    series.write_bytes(saved := text.replace("\n", "\r\n").encode(encoding))
    steered(closed, "--set", "reference_wage=61250.5", "--write")
    assert series.read_bytes().startswith(saved)
    assert series.read_text(encoding).splitlines()[-1].startswith("2025;61250,5;")
    closed.close(2025)


def test_the_row_is_written_under_the_headings_that_the_input_table_names(closed):
    series = closed.path / "employee.csv"
    edit(series, "year,reference_wage,", "year,average,")
    edit(series, ",source\n", ",remark\n")
    add_settings(closed, '[input]\ncolumns = { reference_wage = "average" }\nignore = ["remark"]')
    steered(closed, "--set", "reference_wage=61250", "--write")
    assert series.read_text().splitlines()[-1].startswith("2025,61250,")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--set", "referense_wage=1"], 1, "reference_wage"),
        (["--set", "staff.ceiling=1"], 1, "no scheme 'staff'"),
        (["--set", "reference_wage=-5"], 1, "reference_wage"),
        (["--set", "reference_wage=61.250"], 1, "--set reference_wage=61.250 is under half"),
        (["--set", "price_index=1330"], 1, "more than double"),
        (["--set", "replacement_rate=55"], 1, "--set replacement_rate=55: found '55'"),
        (["--set", "reference_wage=1,5"], 2, "not a number"),
        (["--set", "reference_wage"], 2, "has no value"),
        (["--scenario", "pesimistic"], 1, "pessimistic"),
    ],
)
def test_a_wrong_request_is_refused_and_writes_nothing(closed, arguments, status, message):
    before = snapshot(closed.path)
    outcome = command_on(closed, "steer", "--write", *arguments)
    assert (outcome.status, message in outcome.err) == (status, True), outcome.err
    assert snapshot(closed.path) == before


def test_a_fund_with_no_life_table_is_told_what_is_left_out(loaded):
    edit(loaded.path / "fund.toml", 'life_table = "life_table.csv"', "")
    assert "pensionbook open" in command_on(loaded, "steer").err
    loaded.open()
    for command in (["steer"], ["project", "--to", 2022, "--no-report"]):
        outcome = command_on(loaded, *command)
        assert (outcome.status, "everybody lives to 85" in outcome.err) == (0, True), outcome.err
