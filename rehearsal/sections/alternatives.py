"""Other reforms on the same careers: wage revaluation, and other regimes."""

from collections.abc import Callable, Mapping
from fractions import Fraction

import polars as pl

from regimes.engine.series import PRICE_INDEX, REFERENCE_WAGE
from regimes.rules import Rules
from rehearsal.calibration.calibrating import Neutral
from rehearsal.outcomes import OLD, column
from rehearsal.results import Results, change, in_units, label, pension
from reports import Chart, Section, Table
from reports.content import Block, Format, shown

_GENERATIONS = (0, 20, 40)

_TRAITS = (
    "Contribution rate",
    "Replacement rate",
    "Kept in balance by",
    "Ageing is borne by",
    "A member sees",
    "Past rights",
)
_TRAITS_CREDIT = (
    "After the comparison in Pierre Devolder's “Propositions de réforme des retraites publiques "
    "en Belgique”, to which defined return is added here."
)
_POINT_VALUE = ("Moves by a set rule", "Can be held steady", "One automatic rule", "Everybody")
_FIXED_RATE = ("Fixed", "Falls with ageing")
_IN_POINTS = ("Points of unknown future value", "Must be turned into points")
_CAPITAL = "Must be turned into a capital"
_REGIME_TRAITS = {
    OLD: ("Must rise with ageing", "Fixed", "New laws", "Workers", "A pension in money", "Stay"),
    "account": (*_POINT_VALUE, "A pension in money", "Are the opening balance"),
    "points": (*_POINT_VALUE, *_IN_POINTS),
    "notional": (*_FIXED_RATE, "Several rules", "Pensioners", "A capital", _CAPITAL),
    "defined-return": (*_FIXED_RATE, "Indexation", "Pensioners", "A capital, or points", _CAPITAL),
    "purchased-points": (
        "Fixed, but for the call rate",
        "Falls with ageing",
        "Several rules",
        "Mostly pensioners",
        *_IN_POINTS,
    ),
    "indexed": (
        "Must follow the cost",
        "Set by the accrual rate",
        "New rates",
        "Those who contribute",
        "A pension in money, or a capital",
        "Are the opening balance",
    ),
}


def wage_revaluation(results: Results, found: Mapping[str, Neutral]) -> Section:
    blocks: list[Block] = [
        "A lighter reform keeps the old formula, but revalues past wages by the growth of wages in "
        "place of prices. A correction coefficient k lowers the rate so that one year's new "
        "pensions cost the same, and is then held. Early career years win and late ones lose. "
        "The tables on fairness and efficiency show it beside the four options."
    ]
    for name, neutral in found.items():
        settings = results.trial.rules.schemes[name].parameters.settings
        k = neutral.solution.value
        years = career_years_that_win(results.trial.rules, name, neutral.year, Fraction(k))
        blocks += [
            f"In the scheme “{name}”, k is {shown(k, 'factor')} for the pensions of "
            f"{neutral.year}. The single rate becomes {shown(settings.single_rate * k, 'percent')} "
            f"and the family rate {shown(settings.family_rate * k, 'percent')}.",
            Chart(
                f"What a career year is worth under wage revaluation: {name}",
                years,
                "change",
                unit="Against the old regime",
                note="Years above the zero line win. Minimum rights and pensions are left out.",
            ),
            Table(
                f"Career years that win and lose: {name}",
                years,
                {**dict.fromkeys(years.columns, "change"), "Career year": "year"},
                folded=True,
            ),
        ]
    return Section("Wage revaluation", blocks)


def career_years_that_win(rules: Rules, name: str, first: int, k: Fraction) -> pl.DataFrame:
    """k × the real growth of wages from each career year to retirement, less 1."""
    parameters = rules.schemes[name].parameters
    series, length = parameters.series, parameters.settings.full_career_years
    real = {
        year: series[REFERENCE_WAGE, year] / series[PRICE_INDEX, year]
        for year, row in sorted(series.rows.items())
        if year > first - length and {REFERENCE_WAGE.name, PRICE_INDEX.name} <= row.keys()
    }
    ends = [first + later for later in _GENERATIONS if first + later in real]
    years = [year for year in real if year <= ends[-1]]
    worth = {
        f"Retiring in {end}": [
            float(k * real[end] / real[year] - 1) if 0 <= end - year < length else None
            for year in years
        ]
        for end in ends
    }
    return pl.DataFrame({"Career year": years, **worth})


def regimes(results: Results, others: Mapping[str, Rules]) -> Section:
    def regime_of(rules: Rules) -> str:
        return next(iter(rules.schemes.values())).parameters.settings.regime

    own = regime_of(results.trial.rules)
    names = {OLD: label(OLD), "pure": f"This fund ({own})", **{name: name for name in others}}
    kinds = [OLD, own, *map(regime_of, others.values())]
    people = results.people.drop_nulls([column(name) for name in others])
    figures: dict[str, Callable[[str], pl.Expr]] = {
        "Average first pension": lambda name: in_units(pension(name).sum()) / pl.len(),
        "Against the old regime": change,
        "Members who win": lambda name: results.wins(name).sum() / pl.len(),
        "Members who lose": lambda name: results.loses(name).sum() / pl.len(),
        "A high pension (90th percentile) over a low one (10th)": lambda name: (
            pension(name).quantile(0.9) / pension(name).quantile(0.1)
        ),
    }
    styles: list[Format] = ["money", "change", "percent", "percent", "number"]
    table = pl.concat(
        people.select(
            pl.lit(measure).alias("Measure"), **{names[name]: figure(name) for name in names}
        )
        for measure, figure in figures.items()
    ).collect()
    deciles = (
        people.group_by(results.income_decile)
        .agg(**{names[name]: figures["Average first pension"](name) for name in names})
        .sort("Decile")
        .collect()
    )
    traits = {
        name: _REGIME_TRAITS.get(kind, ("–",) * len(_TRAITS))
        for name, kind in zip(names.values(), kinds, strict=True)
    }
    return Section(
        "Regimes side by side",
        [
            "The same careers, as if each had been spent wholly in one regime, on that regime's "
            "own rates, ceilings and life table. Another country's money is exchanged by the two "
            "average wages. Contribution rates differ, so a higher pension is not a better return, "
            "and a supplementary scheme pays only part of a pension. Members who have already "
            "retired, wholly or partly, are left out.",
            Table("Regimes in figures", table, note=f"In {results.money}.", row_formats=styles),
            Chart(
                "Average first pension, by income decile",
                deciles,
                "money",
                unit=results.money,
                from_zero=True,
            ),
            Table(
                "Regimes by income decile",
                deciles,
                dict.fromkeys(names.values(), "money"),
                folded=True,
            ),
            Table(
                "Regimes in words", pl.DataFrame({"Trait": _TRAITS, **traits}), note=_TRAITS_CREDIT
            ),
        ],
    )
