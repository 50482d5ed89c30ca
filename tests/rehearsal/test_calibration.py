"""Wage revaluation and its coefficient, with the laws of Box 1 of the Planning Bureau's report."""

from decimal import Decimal
from fractions import Fraction

import pytest

from projections.future import Future
from projections.solver import neutral_value
from regimes.engine.careers import career_years
from regimes.variants import with_column, with_revaluation
from rehearsal.calibration.new_pensions import NewPensions
from rehearsal.sections.alternatives import career_years_that_win
from rehearsal.trial import Trial
from schema.errors import Refused
from schema.partitions import in_process
from schema.settings.assumptions import Assumptions
from tests.projections.model import careers, frames_of, rules_with

MIDDLE = 1998


def retiring_in_2020(real_growth, levels=(1,), **columns):
    rules = rules_with(real_growth, **columns)
    facts = careers(rules, *((1953, 1975, level) for level in levels))
    future = Future(Assumptions(legal_age=67), rules.settings.steering)
    trial, years = Trial(rules, future, 2019, 2019, 1953), range(2020, 2021)
    return NewPensions(trial, "employee", years, False, [frames_of(facts)], in_process)


def cost_ratio(cohort, k):
    rules = cohort.trial.on_file
    return cohort.totals(with_revaluation(rules, {"employee": k}))[0] / cohort.totals(rules)[0]


def in_two_halves(early, late):
    return lambda year: early if year <= MIDDLE else late


@pytest.fixture(scope="module")
def k_at_steady_growth():
    return retiring_in_2020(lambda year: 0.015).correction_coefficient().value


def test_wages_are_revalued_by_wages_and_the_minimum_right_keeps_its_rate():
    old = {"old_regime": "wage-revaluation", "old": {"correction_coefficient": "0.849"}}
    old["old"]["minimum_right_years"] = 1
    rules = rules_with(lambda year: 0.02, old=old, minimum_right=30000)
    scheme = rules.schemes["employee"]
    facts = careers(rules, (1960, 2000, 1), (1960, 2000, "0.1"), last=2000)
    accrued = scheme.old_regime.accrued(career_years(facts.earnings, scheme.parameters), 2019)
    wage = float(scheme.parameters.series.row(2019)["reference_wage"])
    average, lifted = accrued.sort("member")["old_rights"]
    assert average == round(wage * 0.849 * 0.60 / 45 * 100)
    assert lifted == 400_00


def test_with_no_real_growth_k_is_one():
    solution = retiring_in_2020(lambda year: 0).correction_coefficient()
    assert (solution.value, len(solution.steps)) == (1, 1)


def test_k_is_the_ratio_of_the_two_revaluations_and_falls_as_wages_grow(k_at_steady_growth):
    expected = sum(1.015**-years for years in range(1, 46)) / 45
    assert float(k_at_steady_growth) == pytest.approx(expected, abs=2e-5)
    slower, faster = (
        retiring_in_2020(lambda year, rate=rate: rate).correction_coefficient().value
        for rate in (0.005, 0.025)
    )
    assert 1 > slower > k_at_steady_growth > faster


@pytest.mark.parametrize(
    ("early", "late", "outcome"),
    [
        pytest.param(0.015, 0.015, 0, id="the same growth stays neutral"),
        pytest.param(0.02, 0.02, 1, id="higher growth costs more"),
        pytest.param(0.01, 0.01, -1, id="lower growth costs less"),
        pytest.param(0.005, 0.0255, 1, id="the same average, later, costs more"),
        pytest.param(0.025, 0.0046, -1, id="the same average, earlier, costs less"),
        pytest.param(0.032, 0.002, -1, id="a higher average that comes early can cost less"),
        pytest.param(0.0, 0.027, 1, id="a lower average that comes late can cost more"),
    ],
)
def test_a_constant_k_under_other_wage_growth(k_at_steady_growth, early, late, outcome):
    ratio = cost_ratio(retiring_in_2020(in_two_halves(early, late)), k_at_steady_growth)
    assert (ratio > 1.0001) - (ratio < 0.9999) == outcome


def test_minima_take_more_steps_and_end_within_a_hundredth_of_a_percent():
    minima = {"minimum_right": 24000, "minimum_right_cap": 16000, "minimum_pension": 15000}
    cohort = retiring_in_2020(lambda year: 0.015, ("0.3", "0.7", "0.8", 1, 2), **minima)
    solution = cohort.correction_coefficient()
    first, second = solution.steps[:2]
    assert len(solution.steps) > 2
    assert second.value == round(solution.target / first.cost, 6)
    assert cost_ratio(cohort, solution.value) == pytest.approx(1, abs=1e-4)

    rules, rate = cohort.trial.on_file, cohort.replacement_rate("pure").value
    neutral = with_column(rules, "employee", "replacement_rate", rate, 2019)
    assert cohort.totals(neutral, "pure")[0] == pytest.approx(cohort.totals(rules)[0], rel=1e-4)


def test_the_iteration_gets_there_when_minima_are_nearly_all_of_the_cost():
    solution = neutral_value("k", lambda k: int(10**9 + k * 10**7), 1_005_000_000, Decimal(1), 10)
    assert solution.value == pytest.approx(Decimal("0.5"), abs=Decimal("0.003"))


def test_a_cost_that_cannot_be_reached_is_refused():
    with pytest.raises(Refused, match="depend on it too little"):
        neutral_value("k", lambda k: 2000, 1000, Decimal(1), 10)


def test_early_career_years_win_and_late_ones_lose():
    years = career_years_that_win(rules_with(lambda year: 0.01), "employee", 2020, Fraction(4, 5))
    # 0.8 × 1.01ⁿ passes 1 at 23 years before retirement.
    winning = [year for year, worth in years.rows() if worth > 0]
    assert winning == list(range(1976, 1998))
