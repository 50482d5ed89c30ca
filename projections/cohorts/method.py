"""What the projection's report says of its own method."""

from decimal import Decimal

from projections.cohorts.results import Results
from projections.described import assumptions_table, in_a_sentence, percent
from projections.future import Future
from reports.content import Block
from schema.settings.scenarios import Scenario


def _future(results: Results) -> Future:
    inputs = results.inputs
    steering = inputs.rules.settings.steering.model_copy(update={"rule": results.chosen.rule})
    future = Future(
        inputs.assumptions(results.chosen.scenario), steering, inputs.population, inputs.pay
    )
    return future.assuming(steered=inputs.has_steering_rules)


def rests_on(results: Results) -> str:
    assumed = in_a_sentence(_future(results), results.inputs.rules, has_books=True)
    return (
        f"This assumes that {assumed}. It counts future members too, so it can differ from the "
        "rehearsal, which has only today's. The last section has all the assumptions."
    )


def stated_only_in(scenario: Scenario) -> dict[str, str]:
    """By label, in words: what a scenario can state and `[assumptions]` cannot."""
    changes = "; ".join(
        f"{column} {value:f} in {year}"
        for year, values in sorted(scenario.changes.items())
        for column, value in values.items()
    )
    stated = {"Age of entrants": str(scenario.entry_age or ""), "Changes to the series": changes}
    return {label: text for label, text in stated.items() if text}


def _assumptions(results: Results) -> Block:
    inputs, future = results.inputs, _future(results)
    given = future.assumptions
    earned = percent(given.real_return or Decimal(0))
    further = {
        "The reserve earns, and a debt costs": f"{earned} a year beyond prices",
        "Growth of the number of entrants": f"{percent(given.contributors_growth)} a year",
        **stated_only_in(inputs.rules.settings.scenarios[results.chosen.scenario]),
    }
    if given.gdp:
        further["GDP"] = f"{given.gdp:,f} in {inputs.pattern_year}, and then follows the wage bill"
    return assumptions_table(future, inputs.rules, inputs.start, further, has_books=True)


def method(results: Results) -> list[Block]:
    inputs, cohorts = results.inputs, results.sums["cohorts"]
    steering = inputs.rules.settings.steering
    dependency = "D is the fund's own pensioners per worker as each year begins."
    if inputs.population and steering.dependency != "books":
        dependency = (
            f"D counts the population of {inputs.population.file}: those of "
            f"{steering.pension_age} and over, against all aged {steering.working_age} to "
            f"{steering.pension_age - 1}. Members who start later or retire earlier than that "
            "cost more than the budget π = δ × D brings in. To steer by the members' own ratio, "
            'set dependency = "books" under [steering].'
        )
    return [
        _assumptions(results),
        f"The {cohorts['members'].sum():,} living members are grouped into {cohorts.height:,} "
        "cohorts by half-year of birth, membership, schemes and income. Each cohort's average "
        "member goes through the same yearly rules as the books, and its number thins out by the "
        f"life table. Workers keep the days of {inputs.pattern_year}. Each year brings "
        "entrants who earn as today's workers did at their age, and are as often out of work as "
        "today's members are.",
        dependency,
        "The benefit ratio is the average pension over the average wage that contributions are "
        "levied on. The reserve earns the scenario's return on last year's balance and takes each "
        "year's surplus. Funded and state-paid pensions count in the averages, not in spending.",
        "Left out: breaks and returns to work of today's members, early and "
        "partial retirement, the family rate, survivors' pensions, arduous-work points, and "
        "differences in mortality by sex or income. Minima and ceilings act on a cohort's "
        "average career, not on each member's. This is one path per scenario, not a forecast.",
    ]
