"""The assumptions in words: the one place in each report that says what it rests on."""

from decimal import Decimal

import polars as pl

from projections.future import Future, has_point_value
from projections.future_rules import last_series_year
from projections.pay_by_age import YEARS_MEASURED
from projections.retirement_ages import legal_ages
from regimes.defined_return.regime import DefinedReturn
from regimes.engine.scheme import Scheme
from regimes.notional.regime import Notional
from regimes.old.employee import Employee
from regimes.purchased_points.regime import PurchasedPoints
from regimes.rules import Rules
from reports import Table
from schema.errors import counted
from schema.money import plain
from schema.settings.assumptions import LIMITS, Assumptions
from schema.settings.scenarios import scenario_named

RULE_NAMES = {
    "musgrave": "Musgrave's rule",
    "defined-benefit": "the defined-benefit rule",
    "defined-contribution": "the defined-contribution rule",
}
_RULES_EXPLAINED = {
    "musgrave": "workers and pensioners share the cost of ageing",
    "defined-benefit": "workers bear the cost of ageing",
    "defined-contribution": "pensioners bear the cost of ageing",
}
LIMITS_LABEL = "Ceiling; minimum right; minimum pension"
_YOUNG, _OLD = 22, 55


def percent(rate: Decimal) -> str:
    return f"{plain(round(rate * 100, 2))}%".replace("-", "−")


def _rate(assumptions: Assumptions, name: str) -> str:
    usual, points = f"{percent(getattr(assumptions, name))} a year", assumptions.points(name)
    if not points:
        return usual
    later = ", ".join(f"{percent(rate)} in {year}" for year, rate in points.items())
    return f"{usual} before {min(points)}, {later} and after"


def retirement_in_words(assumptions: Assumptions) -> str:
    words: dict[object, str] = {
        "normal-age": "at their normal age",
        "legal-age": "at the legal age",
    }
    age = words.get(assumptions.retires_at, f"at {assumptions.retires_at}")
    if later := assumptions.years_later:
        years = "1 year" if abs(later) == 1 else f"{plain(abs(later))} years"
        return f"{years} {'later' if later > 0 else 'earlier'} than {age}"
    return age


def limits_in_words(assumptions: Assumptions) -> str:
    limits = [
        f"{percent(rate)} beyond prices" if isinstance(rate, Decimal) else "As wages"
        for rate in (getattr(assumptions, name) for name in LIMITS)
    ]
    return "; ".join(limits if len(set(limits)) > 1 else limits[:1])


def _legal_ages(rules: Rules, assumptions: Assumptions) -> str:
    first, *later = legal_ages(rules, assumptions)
    steps = (f"{plain(each.age)} if born from {each.born_from}" for each in later)
    return "; ".join([plain(first.age), *steps])


def _old_regime(scheme: Scheme) -> str:
    settings = scheme.parameters.settings
    if not scheme.old_regime.accrues:
        return "only the rights stated"
    rate = f", at {percent(settings.single_rate)} for {settings.full_career_years} years"
    return f"the {settings.old_regime} formula" + rate * isinstance(scheme.old_regime, Employee)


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
        where = "among the members" if has_books else "by the life table"
        if future.population and future.steering.dependency != "books":
            where = f"in {future.population.file}"
        return (
            f"The replacement rate follows {RULE_NAMES[future.steering.rule]}, with pensioners per "
            f"worker counted {where}. The reference career follows life expectancy"
        )
    if has_point_value(rules):
        return "None: the replacement rate and the reference career stay as they are"
    if clauses := _other_steering(future, rules, has_books):
        return "; ".join(clauses).capitalize()
    if has_books:
        return "Each year's parameters follow the regime's own rule, with any balancing"
    return "Rates stay, and indices follow wages or prices"


def assumptions_table(
    future: Future, rules: Rules, year: int, further: dict[str, str], *, has_books: bool = False
) -> Table:
    """`has_books` where steering can read the fund's projected books."""
    given = future.assumptions
    rows = {
        "Prices": _rate(given, "inflation"),
        "Average wage, beyond prices": _rate(given, "real_wage_growth"),
        LIMITS_LABEL: limits_in_words(given),
        "A member's pay": _pay(future),
        "Members retire": f"In full, {retirement_in_words(given)}",
        "Legal age": _legal_ages(rules, given),
        "The old regime": "; ".join(
            f"{name}: {_old_regime(each)}" for name, each in rules.schemes.items()
        ),
        "Steering": _steering(future, rules, has_books),
        "Mortality": _mortality(rules, given, year),
        **further,
    }
    frame = pl.DataFrame({"Assumption": list(rows), "Value": list(rows.values())})
    return Table(
        "Assumptions", frame, note="fund.toml sets these under [assumptions] and [steering]."
    )


def in_a_sentence(
    future: Future, rules: Rules, *, with_retirement: bool = True, has_books: bool = False
) -> str:
    """The assumptions that matter most, as a clause."""
    given = future.assumptions
    parts = [f"members retire {retirement_in_words(given)}"] if with_retirement else []
    parts.append(f"wages outgrow prices by {_rate(given, 'real_wage_growth')}")
    if has_point_value(rules) and future.steers(rules):
        rule = future.steering.rule
        parts.append(f"the new regime's rates follow {RULE_NAMES[rule]} ({_RULES_EXPLAINED[rule]})")
    elif has_point_value(rules):
        parts.append("the new regime's rates stay as they are")
    parts += _other_steering(future, rules, has_books)
    lives = "death rates stay as they are"
    if not rules.life_tables.covers(last_series_year(rules) + 1):
        lives = f"everybody lives to {future.steering.assumed_lifespan}"
    elif fall := given.mortality_improvement:
        lives = f"death rates fall by {percent(fall)} a year"
    return f"{', '.join(parts)}, and {lives}"


def _other_steering(future: Future, rules: Rules, has_books: bool) -> list[str]:
    """Clauses for the regimes with no replacement rate to steer."""
    regimes, parts = {type(each.regime) for each in rules.schemes.values()}, []
    if PurchasedPoints in regimes:
        parts.append("a point's price follows wages while its value only follows prices")
    unseen = "(only `project` foresees that)"
    if DefinedReturn in regimes and (years := future.steering.correction_years):
        done = f"over {counted(years, 'year')}" if has_books else unseen
        parts.append(f"a surplus or deficit is {'' if has_books else 'not '}made up {done}")
    if Notional in regimes and not has_books:
        parts.append(f"the balancing never cuts in {unseen}")
    return parts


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
