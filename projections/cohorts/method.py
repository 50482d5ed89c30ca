"""What the projection's report says of its own method."""

from projections.cohorts.results import Results
from reports.content import Block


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
        f"The {cohorts['members'].sum():,} living members are grouped into {cohorts.height:,} "
        "cohorts by half-year of birth, standing, schemes and income. Each cohort's average "
        "member goes through the same yearly rules as the books, and its number thins out by the "
        f"life table. Workers keep the days of {inputs.pattern_year}, their pay follows the "
        "average wage, and they retire in full at their normal age unless the scenario states "
        "one. Each year brings entrants who earn as today's workers do.",
        dependency,
        "The benefit ratio is the average pension over the average wage that contributions are "
        "levied on. The reserve earns the scenario's return on last year's balance and takes each "
        "year's surplus. Funded and state-paid pensions count in the averages, not in spending.",
        "Left out: pay rises with seniority, future unemployment and returns to work, early and "
        "partial retirement, the family rate, survivors' pensions, arduous-work points, and "
        "differences in mortality by sex or income. Minima and ceilings act on a cohort's "
        "average career, not on each member's. This is one path per scenario, not a forecast.",
    ]
