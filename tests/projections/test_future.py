"""The one future: paths, pay by age, ages of retirement, and steering without the books."""

from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest

from pipelines.folder import FundFolder
from projections.described import two_futures
from projections.future import read_future
from projections.future_careers import continued
from projections.future_rules import future_rules
from projections.pay_by_age import PayByAge
from projections.retirement_ages import RetirementAges
from regimes.engine.series import PRICE_INDEX, REFERENCE_WAGE
from regimes.point_value.regime import REFERENCE_CAREER, REPLACEMENT_RATE
from regimes.variants import with_settings
from schema.errors import Refused
from tests.projections.model import at_age, careers, rules_with
from tests.projections.stationary import add_settings, projected, stationary_fund, with_population

BELGIAN = [{"age": 65}, {"born_from": 1960, "age": 66}, {"born_from": 1964, "age": 67}]


def assuming(**given):
    return with_settings(rules_with(), {("assumptions",): given})


def future_of(fund):
    folder = FundFolder(fund.path)
    rules = folder.rules()
    with folder.reading() as store:
        return read_future(fund.path, rules.settings, rules, store, 2024), rules


def test_a_path_takes_over_in_its_first_year_and_is_linear_between_its_years():
    path = {"2024": {"real_wage_growth": "0.01"}, "2026": {"real_wage_growth": "0.03"}}
    rules = assuming(inflation=0, real_wage_growth=0, path=path | {"2025": {"inflation": "0.1"}})
    series = future_rules(rules, 2028, after=2019).schemes["employee"].parameters.series

    def growth(column, year):
        return series[column, year] / series[column, year - 1]

    real = [growth(REFERENCE_WAGE, year) / growth(PRICE_INDEX, year) for year in range(2023, 2029)]
    assert real == pytest.approx([1, 1.01, 1.02, 1.03, 1.03, 1.03])
    assert [growth(PRICE_INDEX, year) for year in (2024, 2028)] == pytest.approx([1, 1.1])


def test_a_scenario_keeps_what_it_does_not_state():
    given = {"mortality_improvement": "0.01", "path": {"2030": {"real_wage_growth": 0}}}
    rules = assuming(**given)
    general, scenarios = rules.settings.assumptions, rules.settings.scenarios
    base, worse = (scenarios[name].assumptions(general) for name in ("base", "pessimistic"))
    assert (base.in_year(2040).real_wage_growth, two_futures(rules)) == (0, [])
    assert worse.in_year(2040).real_wage_growth == worse.mortality_improvement == Decimal("0.01")
    assert "differ in real_wage_growth" in two_futures(assuming())[0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"retirement_age": "soon"}, '"normal-age", "legal-age" or an age'),
        ({"pay_by_age": {"20": 2}}, "yearly rises"),
        ({"legal_ages": BELGIAN[1:]}, "none covers births before 1960"),
        ({"path": {"2030": {"inflaton": 0}}}, "inflation"),
    ],
)
def test_wrong_assumptions_are_refused_in_plain_words(given, message):
    with pytest.raises(Refused, match=message):
        assuming(**given)


@pytest.mark.parametrize(
    ("given", "years"),
    [
        ({"legal_ages": BELGIAN, "retirement_age": "legal-age"}, [2024, 2026, 2029, 2031]),
        ({"legal_ages": BELGIAN, "legal_age": 62}, [2021, 2022, 2025, 2026]),
        ({"retirement_age": 63, "years_later": -10}, [2020, 2020, 2023, 2024]),
    ],
)
def test_members_retire_as_assumed(given, years):
    rules = future_rules(assuming(**given), 2040)
    facts = careers(rules, *((born, 1990, 1) for born in (1959, 1960, 1963, 1964)))
    leaving = RetirementAges(rules, rules.settings.assumptions, 2019, 2040).leaving(facts, 2019)
    assert leaving.sort("member")["date"].dt.year().to_list() == years


def test_pay_rises_with_age_beyond_the_average_wage():
    rules = future_rules(assuming(inflation=0, real_wage_growth=0), 2060, after=2019)
    facts, pay = careers(rules, (1990, 2015, 1)), PayByAge(((0, Decimal("0.1")), (32, Decimal(0))))
    rows = continued(facts, rules, 2019, at_age(facts.members, 60), pay=pay).earnings
    cents = rows.filter(pl.col("year").is_between(2019, 2023)).sort("year")["cents"]
    assert list(cents / cents[0]) == pytest.approx([1, 1.1, 1.21, 1.21, 1.21])


def test_estimates_are_steered_exactly_as_the_projection_is(closed):
    with_population(closed, {2024: 2644, 2030: 3826})
    add_settings(closed, "[assumptions]\nsteered = true\nmortality_improvement = 0.02")
    future, rules = future_of(closed)
    series = future.rules(rules, 2024, 2030).schemes["employee"].parameters.series
    years = projected(closed, 2030).years
    for column in (REPLACEMENT_RATE, REFERENCE_CAREER):
        steered = [series[column, year] for year in years["year"]]
        assert steered == [Fraction(each) for each in years[column.name]]
        assert len(set(steered)) == len(steered)


def test_a_fund_that_is_not_steered_keeps_its_rate_in_the_projection_too(closed):
    with_population(closed, {2024: 2644, 2030: 3826})
    add_settings(closed, "[assumptions]\nsteered = false")
    assert set(projected(closed, 2026).years["replacement_rate"]) == {Decimal("0.55")}
    assert projected(closed, 2026, steering="musgrave").years["replacement_rate"][0] < 0.55


@pytest.mark.slow
def test_with_seniority_a_stationary_populations_new_pensions_stay_flat(tmp_path, monkeypatch):
    monkeypatch.setattr("projections.pay_by_age.ENOUGH_RISES", 50)
    fund = stationary_fund(
        tmp_path,
        'regime = "points"\nnormal_age_by = "start-age"',
        lambda _: {"replacement_rate": "0.5", "reference_career": 40},
        seniority=Decimal("0.03"),
    )
    rises = dict(future_of(fund)[0].pay.rises)
    assert [rises[age] for age in (25, 40, 45, 60)] == [Decimal("0.03"), Decimal("0.03"), 0, 0]
    years = projected(fund, 2070).years.cast({pl.selectors.decimal(): pl.Float64})
    for column in ("average_new_pension", "old_average_new_pension"):
        shares = years[column] / years["average_wage"]
        assert shares.max() / shares.min() < 1.001
