"""The fund's careers under another regime's rules, which may be another country's."""

from dataclasses import replace

import polars as pl

from projections.future_careers import continued, not_before
from projections.outlook import Projection
from projections.rehearsal.trial import Trial
from regimes.facts import Facts
from regimes.lookups import by_year
from regimes.rules import Rules
from regimes.series import PRICE_INDEX, REFERENCE_WAGE, Series
from schema.money import Factor, times


def pensions_under(other: Rules, trial: Trial, facts: Facts) -> pl.DataFrame:
    """member and first `pension`, had each whole career been in the first scheme of `other`.

    Money is exchanged by the two average wages: who earned 1.2 times ours earns 1.2 times theirs,
    and a pension of half theirs comes back as half ours. Members with an event are left out.
    """
    scheme = next(iter(other.schemes.values()))
    theirs = scheme.parameters.series
    ours = next(iter(trial.rules.schemes.values())).parameters.series

    def exchange(years: pl.Series, to: Series, of: Series) -> pl.Expr:
        return by_year(
            years.unique(),
            lambda year: Factor.of(to[REFERENCE_WAGE, year] / of[REFERENCE_WAGE, year]),
        )

    known = trial.known_year
    leaving = trial.leaving(facts.members).join(facts.events, "member", "anti")
    leaving = not_before(leaving.filter(pl.col("date").dt.year() > known), known + 1)
    rows = facts.earnings.filter(pl.col("year") <= known).join(leaving, "member", "semi")
    rows = rows.with_columns(
        scheme=pl.lit(scheme.name, rows.schema["scheme"]),
        cents=times(pl.col("cents"), exchange(rows["year"], theirs, ours)),
    )
    moved = replace(facts, earnings=rows, events=facts.events.clear())
    projection = Projection(
        continued(moved, other, known, leaving, trial.pattern_year), other, known
    )
    pensions = projection.pensions(scheme, projection.start(scheme, "pure"))
    pensions = pensions.with_columns(year=pl.col("date").dt.year())
    deflator = by_year(
        pensions["year"].unique(),
        lambda year: Factor.of(ours[PRICE_INDEX, known] / ours[PRICE_INDEX, year]),
    )
    exchanged = times(pl.col("nominal"), exchange(pensions["year"], ours, theirs))
    return pensions.select("member", pension=times(exchanged, deflator))
