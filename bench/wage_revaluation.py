"""Redo De Vil and Desmet's study of wage revaluation (2018) on the made-up Belgian sample.

python -m bench.wage_revaluation FOLDER [MEMBERS]

It prints the figures of docs/validations.md, and writes our Figures 3 to 7 to FOLDER/figures.html.
"""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

import polars as pl

from pensionbook import Fund
from pipelines.folder import FundFolder
from pipelines.presets.sample import write_sample
from pipelines.setup import PRESETS
from projections.choices import read_choices
from projections.cohorts.against_baseline import REFORM, charts
from projections.cohorts.inputs import WAGE_REVALUATION
from projections.cohorts.variants import project_variants, starting_point
from projections.posted_books import posted_books
from reports import Chart, Report, Section, write_html
from schema.partitions import in_process

LAST_YEAR = 2060
WAGES_IN_GDP = 0.3
"""Assumed: the study does not say how large the employees' wage bill is."""
RULES = """name = "Wage revaluation (made-up members)"
life_table = "life_table.csv"
transition = {{ year = {year}, option = "progressive" }}
steering.population = "population.csv"
scenarios.base = {{}}

[schemes.employee]
regime = "account"
old_regime = "employee"
series = "employee.csv"
prorate_ceiling = true

[assumptions]
real_wage_growth = 0.006
path = {{ 2022.real_wage_growth = 0.006, 2035.real_wage_growth = 0.015 }}
real_ceiling_growth = 0.0125
real_minimum_right_growth = 0.0125
real_minimum_pension_growth = 0.01
mortality_improvement = 0.01
retirement_age = "legal-age"
legal_ages = [{{ age = 65 }}, {{ born_from = 1960, age = 66 }}, {{ born_from = 1964, age = 67 }}]
"""


def fund_in(folder: Path, year: int, members: int) -> Fund:
    """Opened at the end of the year before `year`, with the series as known when the study was."""
    shutil.copytree(PRESETS / "belgium", folder)
    (folder / "fund.toml").write_text(RULES.format(year=year))
    lives = pl.read_csv(folder / "life_table.csv", infer_schema=False).filter(year="2014")
    lives.with_columns(year=pl.lit("2010")).write_csv(folder / "life_table.csv")
    series = pl.read_csv(folder / "employee.csv", infer_schema=False)
    series = series.with_columns(welfare=pl.lit("0.005"))
    series.filter(pl.col("year") < str(year)).write_csv(folder / "employee.csv")
    (folder / "inbox").mkdir()
    write_sample(FundFolder(folder).rules(), folder / "inbox", members, 1)
    series.filter(pl.col("year") <= str(max(year - 1, 2016))).write_csv(folder / "employee.csv")
    fund = Fund(folder)
    for table in ("members", "earnings", "events"):
        fund.load(table, folder / "inbox" / f"{table}.csv")
    fund.open()
    return fund


def typical_k(year: int) -> float:
    """For 45 years at the average wage, with no minimum and no ceiling."""
    series = pl.read_csv(PRESETS / "belgium" / "employee.csv", infer_schema=False).filter(
        pl.col("year").cast(int).is_between(year - 45, year)
    )
    *career, last = series["reference_wage"].cast(float) / series["price_index"].cast(float)
    return float(sum(career) / len(career) / last)


def figures(fund: Fund, year: int) -> list[Chart]:
    folder = FundFolder(fund.path)
    rules = folder.rules()
    with folder.reading() as store:
        choices = read_choices(fund.path, rules, None, None, None)
        results = starting_point(posted_books(store, in_process, rules), choices, None, LAST_YEAR)
    results = replace(results, chosen=results.chosen._replace(option=WAGE_REVALUATION))
    project_variants(results, [results.chosen, results.baseline], in_process)
    drawn = [replace(each, frame=each.frame.drop(REFORM), unit="") for each in charts(results)]
    of_gdp = drawn[-1].frame.with_columns(pl.nth(1) * WAGES_IN_GDP)
    drawn[-1] = replace(
        drawn[-1], title="Spending beyond no reform, as a share of GDP", frame=of_gdp
    )
    print(
        f"From {year}: k = {results.coefficients['employee']}; typical career {typical_k(year):.3f}"
    )
    for chart in drawn:
        print(f"  {chart.title}: {chart.frame.filter(pl.col('Year') % 10 == 0).rows()}")
    for chart in (drawn[0], drawn[2]):
        lower = chart.frame.filter(pl.nth(1) < -0.0005)["Year"]
        print(f"  {chart.title}: last lower in {lower[-1] if len(lower) else 'no year'}")
    return drawn


def main(folder: Path, members: int) -> None:
    late, early = (
        figures(fund_in(folder / str(year), year, members), year) for year in (2020, 2012)
    )
    both = []
    for number, (chart, other) in enumerate(zip(late, early, strict=True), start=3):
        frame = chart.frame.rename({"Wage revaluation": "Wage revaluation from 2020"})
        if chart.format == "change":  # The two samples' levels cannot be compared.
            earlier = other.frame.select("Year", pl.nth(1).alias("From 2012"))
            frame = frame.join(earlier, "Year", maintain_order="left")
        both.append(replace(chart, title=f"Figure {number}. {chart.title}", frame=frame))
    subtitle = f"After De Vil and Desmet (2018), on {members:,} made-up members"
    write_html(
        Report("Wage revaluation", subtitle, [Section("Figures", both)]), folder / "figures.html"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 10_000)
