"""The projection's report on the reform against no reform, and on wage revaluation."""

from collections.abc import Iterator

import polars as pl

from projections.cohorts.inputs import NO_REFORM, WAGE_REVALUATION
from projections.cohorts.results import Results
from projections.cohorts.yearly_rows import for_display
from reports import Chart, Table
from reports.content import Block, Format, shown

_YEARS_SMOOTHED, _ENOUGH_A_YEAR = 9, 100
REFORM = "The reform"
_year = pl.col("year")


def _years(results: Results) -> dict[str, pl.DataFrame]:
    """By name, the whole fund's years beside the baseline's. Floats, for display only."""
    names = {
        REFORM: results.chosen,
        "Wage revaluation": results.chosen._replace(option=WAGE_REVALUATION),
        NO_REFORM.capitalize(): results.baseline,
    }
    old = results.fund_years(results.baseline).select(pl.all().name.prefix("old_"))
    gdp = results.gdp()
    frames = {}
    for name, variant in names.items():
        if variant in results.projected:
            years = results.fund_years(variant).hstack(old)
            years = years if gdp is None else years.hstack(gdp.drop("year"))
            frames[name] = for_display(years)
    return frames


def _new_pensions(prefix: str = "") -> pl.Expr:
    """The year's new pensions together, in the money of the start."""
    pension = pl.col(f"{prefix}average_new_pension").fill_null(0)
    return pension * pl.col("new_pensioners") / pl.col("price_level")


def _more_spent(base: str) -> pl.Expr:
    return (pl.col("spending") - pl.col("old_spending")) / pl.col(base)


def in_words(results: Results) -> str:
    years = _years(results)[REFORM]
    real = (pl.col("spending", "old_spending") / pl.col("price_level")).sum()
    spent, otherwise = years.select(real).row(0)
    if not otherwise:
        return "With no reform the fund would pay no pension in these years."
    last = years.row(-1, named=True)
    more = last["spending"] - last["old_spending"]

    def than(share: float) -> str:
        return f"{shown(abs(share), 'percent')} {'more' if share >= 0 else 'less'}"

    of_gdp = f", or {shown(more / last['gdp'], 'change')} of GDP" if last.get("gdp") else ""
    of_wages = shown(more / last["wage_bill"] if last["wage_bill"] else None, "change")
    return (
        f"Up to {last['year']} the fund spends {than(spent / otherwise - 1)} than with no reform. "
        f"In that year the difference is {of_wages} of the wage bill{of_gdp}, and the average "
        f"pension is {shown(last['benefit_ratio'], 'percent')} of the average wage, against "
        f"{shown(last['old_benefit_ratio'], 'percent')}."
    )


def charts(results: Results) -> list[Chart]:
    """The five measures of De Vil and Desmet's Figures 3 to 7, in their order."""
    frames = _years(results)
    first = frames[REFORM]
    is_thin = first["new_pensioners"].sum() < _ENOUGH_A_YEAR * first.height
    span = _YEARS_SMOOTHED if is_thin and first.height > 2 * _YEARS_SMOOTHED else 1
    note = f"Few retire in a year, so each point takes {span} years together." if span > 1 else ""

    def summed(value: pl.Expr) -> pl.Expr:
        return value.rolling_sum(span, min_samples=1, center=True)

    def chart(title: str, value: pl.Expr, style: Format, note: str = "") -> Chart:
        lines = [
            years.select(pl.when(value.is_finite()).then(value).alias(name)).to_series()
            for name, years in frames.items()
            if style != "change" or name != NO_REFORM.capitalize()
        ]
        frame = first.select(Year=_year).hstack(lines)
        return Chart(title, frame, style, unit=lines[0].name if len(lines) == 1 else "", note=note)

    wages = pl.col("average_wage") * pl.col("new_pensioners") / pl.col("price_level")
    base, name = ("gdp", "GDP") if "gdp" in first else ("wage_bill", "the wage bill")
    average = pl.col("average_pension") / pl.col("old_average_pension") - 1
    return [
        chart(
            "New pensions, against no reform",
            summed(_new_pensions()) / summed(_new_pensions("old_")) - 1,
            "change",
            note,
        ),
        chart(
            "The average new pension, as a share of the average wage",
            summed(_new_pensions()) / summed(wages),
            "percent",
            note,
        ),
        chart("The average pension, against no reform", average, "change"),
        chart(
            "The benefit ratio: the average pension over the average wage",
            pl.col("benefit_ratio"),
            "percent",
        ),
        chart(
            f"Spending beyond that with no reform, as a share of {name}",
            _more_spent(base),
            "change",
        ),
    ]


def _year_by_year(name: str, years: pl.DataFrame) -> Table:
    def change(column: str) -> pl.Expr:
        return pl.col(column) / pl.col(f"old_{column}") - 1

    figures = {
        "Spending|Change": change("spending"),
        "Spending|Of the wage bill": _more_spent("wage_bill"),
        **({"Spending|Of GDP": _more_spent("gdp")} if "gdp" in years else {}),
        "New pensions|Change": change("average_new_pension"),
        "Benefit ratio|With": pl.col("benefit_ratio"),
        "Benefit ratio|Without": pl.col("old_benefit_ratio"),
    }
    formats: dict[str, Format] = {
        "Spending": "change",
        "Change": "change",
        "Benefit ratio": "percent",
    }
    frame = years.select(Year=_year, **figures)
    return Table(f"{name} against no reform, year by year", frame, formats, folded=True)


def blocks(results: Results) -> Iterator[Block]:
    if results.baseline not in results.projected:
        return
    yield (
        "With no reform the same people retire on the same dates, under the old regime. Pensions "
        f"awarded by {results.inputs.start} keep their amount, and are indexed as the old ones are."
    )
    if results.coefficients:
        found = "; ".join(
            f"{shown(k, 'factor')} for “{name}”" for name, k in results.coefficients.items()
        )
        yield (
            "Wage revaluation is a lighter reform. It keeps the old formula, revalues past wages "
            "by the average wage, and multiplies the rate by k, so that the first projected year's "
            f"new pensions cost the same. k is {found}."
        )
    yield from charts(results)
    for name, years in _years(results).items():
        if name != NO_REFORM.capitalize():
            yield _year_by_year(name, years)
