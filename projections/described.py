"""The assumptions in words: the one place in each report that says what it rests on."""

from decimal import Decimal

import polars as pl

from projections.future import Future, has_point_value
from projections.pay_by_age import YEARS_MEASURED
from projections.retirement_ages import legal_ages
from regimes.rules import Rules
from reports import Table
from schema.money import plain
from schema.settings.assumptions import LIMITS, Assumptions
from schema.settings.scenarios import scenario_named

RULE_NAMES = {
    "musgrave": "Musgrave's rule",
    "defined-benefit": "the defined-benefit rule",
    "defined-contribution": "the defined-contribution rule",
}
_YOUNG, _OLD = 22, 55


def percent(rate: Decimal) -> str:
    return f"{plain(round(rate * 100, 2))}%".replace("-", "−")


def _rate(assumptions: Assumptions, name: str) -> str:
    points = ", ".join(
        f"{percent(rate)} in {year}" for year, rate in assumptions.points(name).items()
    )
    return f"{percent(getattr(assumptions, name))} a year" + (
        f", then {points} and after" if points else ""
    )


def _retirement(assumptions: Assumptions) -> str:
    words: dict[object, str] = {
        "normal-age": "at their normal age",
        "legal-age": "at the legal age",
    }
    age = words.get(assumptions.retires_at, f"at {assumptions.retires_at}")
    if later := assumptions.years_later:
        return f"{plain(abs(later))} years {'later' if later > 0 else 'earlier'} than {age}"
    return age


def _legal_ages(rules: Rules, assumptions: Assumptions) -> str:
    first, *later = legal_ages(rules, assumptions)
    steps = (f"{plain(each.age)} if born from {each.born_from}" for each in later)
    return "; ".join([plain(first.age), *steps])


def _pay(future: Future) -> str:
    stated = future.assumptions.pay_by_age != "records"
    if future.pay.is_flat:
        return "Follows the average wage" + (
            "" if stated else ": the records show no rise with age, or are too few"
        )
    source = "as stated" if stated else f"as in the last {YEARS_MEASURED} years of the records"
    return (
        f"Changes by {float(future.pay.growth(_YOUNG, _OLD) - 1):+.0%} from age {_YOUNG} to {_OLD} "
        f"beyond the average wage, {source}"
    )


def _mortality(rules: Rules, assumptions: Assumptions, year: int) -> str:
    if not rules.life_tables.covers(year + 1):
        return f"No life table: everybody lives to {rules.settings.steering.assumed_lifespan}"
    if fall := assumptions.mortality_improvement:
        return f"The fund's life table, with death rates that fall by {percent(fall)} a year"
    return "The fund's latest life table, with no gain in life expectancy"


def _steering(future: Future, rules: Rules, has_books: bool) -> str:
    if future.steers(rules):
        counted = "among the members" if has_books else "by the life table"
        if future.population and future.steering.dependency != "books":
            counted = f"in {future.population.file}"
        return (
            f"The replacement rate follows {RULE_NAMES[future.steering.rule]}, with pensioners per "
            f"worker counted {counted}. The reference career follows life expectancy"
        )
    if has_point_value(rules):
        return "None: the replacement rate and the reference career stay as they are"
    if has_books:
        return "Each year's parameters follow the regime's own rule, with any balancing"
    return "Rates stay, and indices follow wages or prices. Only a projection shows any balancing"


def assumptions_table(
    future: Future, rules: Rules, year: int, further: dict[str, str], *, has_books: bool = False
) -> Table:
    """`has_books` where steering can read the fund's projected books."""
    given = future.assumptions
    limits = [
        f"{percent(rate)} beyond prices" if isinstance(rate, Decimal) else "As wages"
        for rate in (getattr(given, name) for name in LIMITS)
    ]
    rows = {
        "Prices": _rate(given, "inflation"),
        "Average wage, beyond prices": _rate(given, "real_wage_growth"),
        "Ceiling; minimum right; minimum pension": "; ".join(
            limits if len(set(limits)) > 1 else limits[:1]
        ),
        "A member's pay": _pay(future),
        "Members retire": f"In full, {_retirement(given)}",
        "Legal age": _legal_ages(rules, given),
        "Steering": _steering(future, rules, has_books),
        "Mortality": _mortality(rules, given, year),
        **further,
    }
    frame = pl.DataFrame({"Assumption": list(rows), "Value": list(rows.values())})
    return Table(
        "Assumptions", frame, note="fund.toml sets these under [assumptions] and [steering]."
    )


def in_a_sentence(future: Future, rules: Rules, *, with_retirement: bool = True) -> str:
    """The assumptions that matter most, as a clause."""
    given = future.assumptions
    parts = [f"members retire {_retirement(given)}"] if with_retirement else []
    parts.append(f"wages outgrow prices by {_rate(given, 'real_wage_growth')}")
    if has_point_value(rules):
        steered = f"follow {RULE_NAMES[future.steering.rule]}"
        parts.append(
            f"the new regime's rates {steered if future.steers(rules) else 'stay as they are'}"
        )
    fall = given.mortality_improvement
    return f"{', '.join(parts)}, and death rates " + (
        f"fall by {percent(fall)} a year" if fall else "stay as they are"
    )


def two_futures(rules: Rules) -> list[str]:
    """A notice where the scenario that `project` starts from is not what the others assume."""
    settings = rules.settings
    general, name = settings.assumptions, scenario_named(settings.scenarios, None)
    own = settings.scenarios[name].assumptions(general)
    keys = ("inflation", "real_wage_growth", "path", "mortality_improvement", "retires_at")
    differing = [
        key.replace("retires_at", "retirement_age")
        for key in keys
        if getattr(own, key) != getattr(general, key)
    ]
    if not differing:
        return []
    return [
        f"The rehearsal and statements follow [assumptions], and the projection follows the "
        f"scenario '{name}'. They differ in {' and '.join(differing)}. For one future, state that "
        "only under [assumptions]."
    ]
