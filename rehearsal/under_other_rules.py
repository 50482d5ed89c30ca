"""The fund's careers under another regime's rules, which may be another country's."""

import polars as pl

from projections.future_careers import continued
from projections.outlook import Projection, to_money_of
from regimes.engine.facts import Facts
from regimes.engine.lookups import by_year
from regimes.engine.scheme import Scheme
from regimes.engine.series import REFERENCE_WAGE
from regimes.rules import Rules
from rehearsal.trial import Trial
from schema.money import Factor, times


def pensions_under(other: Rules, trial: Trial, facts: Facts) -> pl.DataFrame:
    """member and first `pension`, had each whole career been spent under `other`.

    Earnings go to its scheme of the same name, or else to its first. Money is exchanged by the two
    average wages: pay of 1.2 times our average becomes 1.2 times theirs, and a pension of half
    their average wage becomes half of ours. In one currency, where a series has no average wage,
    money stays as it is. Members with an event on record are left out, and so are those whose
    past is known by its stated rights.
    """
    known, own = trial.known_year, trial.rules
    leaving = trial.leaving(facts).join(facts.events, "member", "anti")
    if not own.settings.transition.careers_complete:
        leaving = leaving.join(facts.rights, "member", "anti")
    leaving = leaving.filter(pl.col("date").dt.year() > known)
    rows = facts.earnings.filter(pl.col("year") <= known).join(leaving, "member", "semi")
    moved, exchanges = [], _exchanges(own, other)
    for name in own.schemes:
        target, part = _matching_scheme(other, name), rows.filter(scheme=name)
        home = _matching_scheme(own, target.name)
        rate = _exchange(part["year"], to=target if exchanges else home, of=home)
        scheme = pl.lit(target.name, rows.schema["scheme"])
        moved.append(part.with_columns(scheme=scheme, cents=times(pl.col("cents"), rate)))
    careers = Facts(facts.members, pl.concat(moved), facts.events.clear())
    careers = continued(careers, other, known, leaving, trial.pattern_year, trial.future.pay)
    projection = Projection(careers, other, known)
    pensions = (
        _in_our_money(projection, scheme, _matching_scheme(own, name), exchanges)
        for name, scheme in other.schemes.items()
    )
    return pl.concat(pensions).group_by("member").sum()


def _exchanges(own: Rules, other: Rules) -> bool:
    estimated = any(
        each.lacks_average_wage for rules in (own, other) for each in rules.schemes.values()
    )
    return own.settings.currency != other.settings.currency or not estimated


def _in_our_money(
    projection: Projection, scheme: Scheme, home: Scheme, exchanges: bool
) -> pl.DataFrame:
    pensions = projection.pensions(scheme, projection.start(scheme, "pure"))
    pensions = pensions.with_columns(year=pl.col("date").dt.year())
    rate = _exchange(pensions["year"], to=home, of=scheme if exchanges else home)
    exchanged = times(pl.col("nominal"), rate)
    deflator = to_money_of(projection.today, home, pensions["year"])
    return pensions.select("member", pension=times(exchanged, deflator))


def _matching_scheme(rules: Rules, name: str) -> Scheme:
    return rules.schemes.get(name) or next(iter(rules.schemes.values()))


def _exchange(years: pl.Series, to: Scheme, of: Scheme) -> pl.Expr:
    """The factor that takes each year's amount from the money `of` one scheme `to` another's."""
    target, source = to.parameters.series, of.parameters.series
    return by_year(
        years.unique(),
        lambda year: Factor.of(target[REFERENCE_WAGE, year] / source[REFERENCE_WAGE, year]),
    )
