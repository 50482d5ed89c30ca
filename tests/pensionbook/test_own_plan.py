"""An indexed plan through the commands, with no average wage and no life table."""

import json
from decimal import Decimal

import pytest

from pensionbook import Fund
from pipelines.setup import init
from tests.support import cli, edit, load_text

pytestmark = pytest.mark.slow

LAST_ROW = "2024,1/60,"


def own_plan(folder, *edits):
    """Closed to 2024, with one member who earns 30,000 a year from 2019."""
    init(folder, "own-plan")
    for file, old, new in edits:
        edit(folder / file, old, new)
    fund = Fund(folder)
    load_text(fund, "members", "member_id,birth_date\nA,1962-01-01\n")
    years = "".join(f"A,{year},30000\n" for year in range(2019, 2025))
    load_text(fund, "earnings", f"member_id,year,earnings\n{years}")
    fund.open()
    fund.close(2024)
    return fund


def run(fund, *arguments):
    outcome = cli(*arguments, "--fund", fund.path)
    assert outcome.status == 0, outcome.err
    return outcome


@pytest.mark.parametrize(
    ("written", "credit"),
    [("1/49", "612.24"), ("1 / 55.3", "542.50"), ('"1/55,3"', "542.50"), ("1.875%", "562.50")],
)
def test_an_accrual_rate_is_read_as_plans_write_it(tmp_path, written, credit):
    fund = own_plan(tmp_path, ("plan.csv", LAST_ROW, f"2024,{written},"))
    accrual = fund.export("entries").filter(year=2024, kind="accrual")
    assert accrual["amount"].item() == Decimal(credit)


@pytest.mark.parametrize("written", ["1/0", "Jan-49", "1/49/2"])
def test_a_broken_fraction_is_refused_by_its_line(tmp_path, written):
    init(tmp_path, "own-plan")
    edit(tmp_path / "plan.csv", LAST_ROW, f"2024,{written},")
    outcome = cli("open", "--fund", tmp_path)
    assert outcome.status == 1
    assert all(part in outcome.err for part in ("plan.csv", "line 66", "accrual_rate", written))


@pytest.mark.parametrize(("stated", "rate"), [([], "1/60"), (["accrual_rate=1/55.3"], "1/55.3")])
def test_steering_keeps_the_fraction_follows_prices_and_writes_no_wage(tmp_path, stated, rate):
    fund = own_plan(tmp_path)
    header, *_, last = (tmp_path / "plan.csv").read_text().splitlines()
    prices = Decimal(last.split(",")[4]) * Decimal("1.05")
    settings = (part for each in [f"price_index={prices}", *stated] for part in ("--set", each))
    run(fund, "steer", "--write", *settings)
    header_now, *_, added = (tmp_path / "plan.csv").read_text().splitlines()
    assert header_now == header
    assert added.startswith(f"2025,{rate},0.06,0.05,")


@pytest.mark.parametrize("holds", ["pension", "capital"])
def test_stated_rights_are_underpinned_and_follow_a_change_of_household(tmp_path, holds):
    divisor = 20 if holds == "capital" else 1
    files = {
        "fund.toml": f"""name = "Example"
            transition = {{ year = 2024, option = "combined", underpin = "past-rights" }}
            [schemes.plan]
            regime = "indexed"
            old_regime = "none"
            series = "plan.csv"
            factors = "factors.csv"
            holds = "{holds}"
            earliest_age = 66""",
        "plan.csv": "year,accrual_rate,revaluation,price_index,ceiling\n"
        "2023,1/49,0,100,none\n2024,1/49,0.05,102,none\n2025,1/49,0.1,102,none\n",
        "factors.csv": f"age,factor\n66,0.8/{divisor}\n67,1/{divisor}\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    fund = Fund(tmp_path)
    load_text(fund, "members", "member_id,birth_date\nA,1958-01-01\n")
    load_text(fund, "rights", "member_id,accrued_pension\nA,10000\n")
    events = "A,2024-01-01,retire,family\nA,2025-06-01,household,single\n"
    load_text(fund, "events", f"member_id,date,event,household\n{events}")
    fund.open()
    assert fund.balances().select("balance", "accrued_pension").row(0) == (10_000 * divisor, 10_000)
    fund.close(2025)
    entries = fund.export("entries").select("account", "kind", "amount").rows()
    assert {
        (account, kind): amount for account, kind, amount in entries if account != "balance"
    } == {
        ("new_pension", "award"): 10_500,  # 10,000 × 1.05 × 0.8 × 1.25
        ("old_pension", "underpin"): 2_250,  # up to 10,000 × 1.02 × 1.25
        ("new_pension", "indexation"): 1_050,
        ("new_pension", "household"): -2_310,  # a fifth of 11,550
        ("old_pension", "household"): -450,
    }
    assert fund.audit().passed


def notices(fund, check):
    return fund.export("notices").filter(check=check)["message"].to_list()


def test_a_retirement_past_the_factors_is_noticed_until_they_reach_it(tmp_path):
    fund = own_plan(tmp_path)
    members = "member_id,birth_date\nB,1949-01-01\nC,1949-01-01\nD,1940-01-01\n"
    load_text(fund, "members", members)
    load_text(fund, "earnings", "member_id,year,earnings\nB,2019,900\nC,2019,900\nD,2018,900\n")
    events = "B,2024-01-31,retire\nC,2024-02-01,retire\nD,2019-01-01,retire\n"
    load_text(fund, "events", f"member_id,date,event\n{events}")
    fund.post()
    [message] = notices(fund, "past-factors")
    assert message.startswith("Member C retired from plan on 2024-02-01 at the factor of age 75")
    edit(tmp_path / "factors.csv", "75,1.40,example\n", "75,1.40,example\n76,1.52,example\n")
    run(fund, "restate")
    assert not notices(fund, "past-factors")
    pensions = dict(fund.balances().select("member_id", "pension_in_payment").rows())
    assert pensions["C"] > pensions["B"]


def test_half_a_percent_written_as_a_half_is_noticed(tmp_path):
    fund = own_plan(tmp_path, ("plan.csv", f"{LAST_ROW}0.03", f"{LAST_ROW}0.5"))
    [message] = notices(fund, "implausible")
    assert "the revaluation of 2024, 0.5, is far from the growth of prices" in message


def test_a_statement_shows_three_ages_and_stands_when_the_series_grows(tmp_path):
    fund = own_plan(tmp_path)

    def outlook():
        run(fund, "statements", 2024, "--format", "json")
        [file] = tmp_path.glob("out/**/A-2024.json")
        return json.loads(file.read_text())["outlook"]

    first = outlook()
    early, normal, late = (Decimal(each["pension"]) for each in first["estimates"])
    assert early < normal * Decimal("0.88") < late * Decimal("0.88") / Decimal("1.15")
    assert first["life_table"]
    run(fund, "steer", "--write", "--set", "price_index=390.1234")
    fund.close(2025)
    assert outlook() == first


def test_a_plan_is_rehearsed_beside_others_unless_their_money_cannot_be_exchanged(tmp_path):
    fund = own_plan(tmp_path / "fund")
    run(fund, "rehearse", "--beside", "own-plan", "--beside", "sweden")
    page = (fund.path / "out/rehearsal/report.html").read_text()
    assert "the average wage is estimated" in page
    other = tmp_path / "other"
    init(other, "own-plan")
    edit(other / "fund.toml", '"EUR"', '"NOK"')
    outcome = cli("rehearse", "--beside", other, "--fund", fund.path)
    assert outcome.status == 1
    assert "NOK is exchanged by the average wage" in outcome.err


def test_no_coefficient_is_calibrated_on_estimated_wages(tmp_path):
    fund = own_plan(
        tmp_path, ("fund.toml", 'old_regime = "final-salary"', 'old_regime = "employee"')
    )
    [found] = json.loads(run(fund, "calibrate", "--json").out)
    assert (found["pensions"], found["correction_coefficient"]) == (1, None)
    assert "reference_wage" in cli("rehearse", "--wage-revaluation", "--fund", tmp_path).err
