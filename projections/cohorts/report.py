"""The projection's report: one variant, then other scenarios, steering rules and options."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import polars as pl

from projections.cohorts import against_baseline
from projections.cohorts.inputs import Variant
from projections.cohorts.method import method, rests_on, stated_only_in
from projections.cohorts.results import Results
from projections.cohorts.yearly_rows import for_display, published
from projections.described import LIMITS_LABEL, limits_in_words, retirement_in_words
from reports import Answer, Chart, Figures, Report, Section, Table
from reports.content import Block, Format, shown

_MILESTONES = 5
_YEARS_OF_TRANSITION = 25
"""Options are compared after this long, as at the end few remain whom they concern."""


class _Measure(NamedTuple):
    label: str
    value: pl.Expr
    format: Format


def _real(column: str) -> pl.Expr:
    return pl.col(column) / pl.col("price_level")


D = _Measure("Pensioners per worker (D)", pl.col("dependency_ratio"), "percent")
OWN_D = _Measure("The same among the members", pl.col("pensioners") / pl.col("workers"), "percent")
CAREER = _Measure("Reference career (N)", pl.col("reference_career"), "number")
DELTA = _Measure("Replacement rate (δ)", pl.col("replacement_rate"), "percent")
PI = _Measure("Contribution rate (π)", pl.col("contribution_rate"), "percent")
COST = _Measure("Spending / wage bill", pl.col("cost_rate"), "percent")
BENEFIT = _Measure("Benefit ratio", pl.col("benefit_ratio"), "percent")
RESERVE_SHARE = _Measure("Reserve / wage bill", pl.col("reserve") / pl.col("wage_bill"), "percent")
NEW_PENSION = _Measure("Average new pension", _real("average_new_pension"), "money")
PENSION = _Measure("Average pension", _real("average_pension"), "money")
WAGE = _Measure("Average wage", _real("average_wage"), "money")
WORKERS = _Measure("Workers", pl.col("workers"), "count")
PENSIONERS = _Measure("Pensioners", pl.col("pensioners"), "count")
RATIO = _Measure("Balance ratio", pl.col("balance_ratio"), "factor")
BRAKE = _Measure(
    "Balance index / income index", pl.col("balance_index") / pl.col("income_index"), "percent"
)
_SUMMARY = (D, CAREER, DELTA, PI, COST, BENEFIT, RATIO, RESERVE_SHARE, NEW_PENSION, PENSION)


def _has(years: pl.DataFrame, measure: _Measure) -> bool:
    if not set(measure.value.meta.root_names()) <= set(years.columns):
        return False
    return bool(years.select(measure.value.is_finite().any()).item())


def _values(years: pl.DataFrame, measure: _Measure) -> pl.Series:
    return years.select(pl.when(measure.value.is_finite()).then(measure.value)).to_series()


def _summary(title: str, columns: Mapping[str, pl.DataFrame], start: int) -> Table:
    """A row per measure, and a column for each frame of one row."""
    measures = [each for each in _SUMMARY if any(_has(row, each) for row in columns.values())]
    frame = pl.DataFrame(
        {"Figure": [each.label for each in measures]}
        | {
            name: pl.Series([_values(row, each).item() for each in measures], dtype=pl.Float64)
            for name, row in columns.items()
        }
    )
    note = f"Pensions are yearly amounts in the money of {start}."
    return Table(title, frame, note=note, row_formats=[each.format for each in measures])


def milestones(results: Results) -> Table:
    inputs, years = results.inputs, for_display(results.fund_years(results.chosen))
    step = 20 if years.height > 10 * _MILESTONES else 10 if years.height > 10 else 1
    first, last = inputs.start + 1, inputs.through
    chosen = sorted({first, last, *(year for year in range(first, last) if not year % step)})
    title = f"The {_described(results)}, in the money of {inputs.start}"
    return _summary(title, {str(year): years.filter(year=year) for year in chosen}, inputs.start)


def against_books(results: Results) -> Table | None:
    rows = [
        (label, float(projected), float(actual), float(projected / actual - 1) if actual else None)
        for label, projected, actual in results.against_books()
    ]
    columns = {"Total": pl.String} | dict.fromkeys(["Projected", "Books", "Gap"], pl.Float64)
    return (
        Table(
            f"Against the books at the end of {results.checked_year}",
            pl.DataFrame(rows, columns, orient="row"),
            {"Projected": "count", "Books": "count", "Gap": "change"},
            f"The projection knows the true series, and no fact after {results.inputs.start}.",
        )
        if rows
        else None
    )


def _described(results: Results) -> str:
    scenario, rule, option = results.chosen
    name = rule.capitalize() if rule == "musgrave" else rule
    steering = f", {name} steering" if results.inputs.has_steering_rules else ""
    return f"{scenario} scenario{steering}, {option} transition"


def projection_report(results: Results) -> Report:
    inputs = results.inputs
    sections = [
        Section("The outlook", list(_outlook(results))),
        Section("Against no reform", list(against_baseline.blocks(results))),
        Section("Returns by generation", list(_generations(results))),
        Section("Scenarios", list(_scenarios(results))),
        Section("Steering rules", list(_rules(results))),
        Section("Transition options", list(_options(results))),
        Section("Schemes", list(_schemes(results))),
        Section("Assumptions, method and limits", method(results)),
    ]
    return Report(
        f"{inputs.rules.settings.name}: projection to {inputs.through}",
        f"From the books at the end of {inputs.start}: {_described(results)}",
        [section for section in sections if section.blocks],
    )


def _chart(results: Results, title: str, lines: Mapping[str, pl.Series], style: Format) -> Chart:
    inputs = results.inputs
    years = {"Year": range(inputs.start + 1, inputs.through + 1)}
    unit = f"{inputs.rules.settings.currency} of {inputs.start}" if style == "money" else ""
    frame = pl.DataFrame(years).hstack([values.alias(name) for name, values in lines.items()])
    return Chart(title, frame, style, unit=unit, from_zero=style in ("money", "count"))


def _outlook(results: Results) -> Iterator[Block]:
    years = for_display(results.fund_years(results.chosen))
    yield Figures(
        {
            f"{each.label}, {years['year'][0]} to {years['year'][-1]}": " → ".join(
                shown(_values(years, each)[at], each.format) for at in (0, -1)
            )
            for each in (D, PI, DELTA if _has(years, DELTA) else BENEFIT)
        }
    )
    if results.baseline in results.projected:
        yield Answer(against_baseline.in_words(results))
    yield _budget_in_words(years)
    yield rests_on(results)
    yield from results.notices
    yield milestones(results)
    if check := against_books(results):
        yield check
    for title, measures in (
        ("Contributions and spending, as shares of the wage bill", (PI, COST)),
        ("The reserve, as a share of the wage bill", (RESERVE_SHARE,)),
        ("Pensioners per worker", (D, OWN_D)),
        ("Members", (WORKERS, PENSIONERS)),
        ("Pensions and wages", (WAGE, NEW_PENSION, PENSION)),
        ("The reference career, in years", (CAREER,)),
        ("The balance ratio", (RATIO,)),
    ):
        if lines := {each.label: _values(years, each) for each in measures if _has(years, each)}:
            yield _chart(results, title, lines, measures[0].format)


def _budget_in_words(years: pl.DataFrame) -> str:
    short = years.filter(pl.col("spending") > pl.col("contributions"))["year"]
    in_debt = years.filter(pl.col("reserve") < 0)["year"]
    if short.is_empty():
        budget = "Contributions cover spending in every year."
    else:
        when = f"in {len(short)} of {years.height} years, first in {short[0]}"
        budget = f"Spending exceeds contributions {when}."
    if in_debt.is_empty():
        return f"{budget} The reserve never runs out."
    if in_debt[-1] < years["year"][-1]:
        return f"{budget} The fund is first in debt in {in_debt[0]}, and is out of it at the end."
    solvent = years.filter(pl.col("reserve") >= 0)["year"]
    since = in_debt[0] if solvent.is_empty() else solvent[-1] + 1
    return f"{budget} The fund is in debt from {since} to the end."


def _compared(
    results: Results, field: str, measures: tuple[_Measure, ...], latest: int | None = None
) -> Iterator[Block]:
    """A table of the last year, or of `latest` if that comes first, and a chart per measure."""
    year = min(results.inputs.through, latest or results.inputs.through)
    variants: list[Variant] = results.inputs.comparisons(results.chosen)[field]
    projected = {
        getattr(each, field): for_display(results.fund_years(each))
        for each in variants
        if each in results.projected
    }
    last = {name: years.filter(year=year) for name, years in projected.items()}
    yield _summary(f"In {year}", last, results.inputs.start)
    for measure in measures:
        if all(_has(years, measure) for years in projected.values()):
            lines = {name: _values(years, measure) for name, years in projected.items()}
            yield _chart(results, f"{measure.label}, by {field}", lines, measure.format)


def _generations(results: Results) -> Iterator[Block]:
    for rates in (each for each in results.returns if each.height):
        rows = rates.select(
            pl.format("{}–{}", "first", "last").alias("Born"), pl.col("rate").alias("Return")
        )
        yield (
            "What each generation earns a year beyond prices, those who die early included. What "
            f"it is owed in {results.inputs.start} counts as paid in, and what it is still owed at "
            "the end as paid out. A scheme in balance returns the growth of its wage bill. A "
            "correction hands a surplus or a deficit to those who hold rights at the time."
        )
        yield Chart("Real return, by generation", rows, "percent", "bars", from_zero=True)
        yield Table("Returns by generation", rows, {"Return": "percent"}, folded=True)


def _scenarios(results: Results) -> Iterator[Block]:
    inputs, rates, others = results.inputs, [], []
    for name, scenario in inputs.rules.settings.scenarios.items():
        assumed = inputs.assumptions(name).in_year(inputs.through)
        yearly = {
            "Real wage growth": assumed.real_wage_growth,
            "Inflation": assumed.inflation,
            "Real return": assumed.real_return,
            "Fall in death rates": assumed.mortality_improvement,
            "Growth of entrants": assumed.contributors_growth,
        }
        rates.append({"Scenario": name} | {label: f"{rate:.2%}" for label, rate in yearly.items()})
        words = {
            "Members retire": retirement_in_words(assumed),
            LIMITS_LABEL: limits_in_words(assumed),
        }
        others.append(words | stated_only_in(scenario))
    frame = pl.DataFrame(rates).hstack(
        [each for each in pl.DataFrame(others) if each.n_unique() > 1]
    )
    yield Table(
        "What sets the scenarios apart", frame, note="Rates are yearly, and those of the last year."
    )
    yield from _compared(results, "scenario", (COST, RESERVE_SHARE, PENSION, RATIO, BRAKE))


def _rules(results: Results) -> Iterator[Block]:
    if not results.inputs.has_steering_rules:
        return
    yield (
        "As the population ages, defined benefit keeps δ and raises π, and defined contribution "
        "keeps π and lowers δ. Musgrave's rule keeps δ/(1 − π), a pension against the net wage, "
        "so that workers and pensioners share the cost. Minimum pensions, old-regime pensions and "
        "a guaranteed point value do not fall with δ, so a lower δ can leave a deficit."
    )
    yield from _compared(results, "rule", (DELTA, PI, BENEFIT, RESERVE_SHARE))


def _options(results: Results) -> Iterator[Block]:
    yield (
        f"The books were opened under the {results.inputs.option} option. For the others, the "
        "average career of each cohort that draws no pension yet is replayed from the opening. "
        "Entrants are the same under all, so the lines meet in the end."
    )
    midway = results.inputs.start + _YEARS_OF_TRANSITION
    yield from _compared(results, "option", (NEW_PENSION, COST, RESERVE_SHARE), midway)


def _schemes(results: Results) -> Iterator[Block]:
    names = list(results.inputs.rules.schemes)
    if len(names) == 1:
        return
    rows = for_display(published(results.projected[results.chosen], by_scheme=True))
    yield "A member with a mixed career counts in each scheme, with that part of a pension."
    for measure in (COST, BENEFIT):
        lines = {name: _values(rows.filter(scheme=name), measure) for name in names}
        yield _chart(results, f"{measure.label}, by scheme", lines, measure.format)
