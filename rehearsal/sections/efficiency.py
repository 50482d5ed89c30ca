"""Efficiency and manageability: what the options cost, and how long the old regime lives on."""

import polars as pl

from rehearsal.outcomes import OLD, RETIRED_BEFORE, column
from rehearsal.results import Results, in_units, is_thin, label, pension, span
from rehearsal.sections import accrued_rights
from reports import Chart, Section, Table
from schema.money import ONE, as_decimal

_year = pl.col("Year")


def costs(results: Results) -> pl.DataFrame:
    """Year, New pensions, and their cost in cents under the old regime and each option."""
    return (
        results.memberships.filter(pension(OLD) > 0)
        .group_by(Year=pl.col("date").dt.year())
        .agg(
            pl.len().alias("New pensions"),
            *(pension(option).sum() for option in (OLD, *results.options)),
        )
        .sort("Year")
        .collect()
    )


def efficiency(results: Results) -> Section:
    yearly, compared = costs(results), (*results.options, OLD)
    changes = [(pension(each) / pension(OLD) - 1).alias(label(each)) for each in results.options]
    amounts = [as_decimal(pension(each)).alias(f"Cost|{label(each)}") for each in compared]
    charted = yearly
    if is_thin(yearly["New pensions"]):
        charted = yearly.group_by(Years=span(_year)).agg(pl.exclude("Year").sum()).sort("Years")
    first = results.transition_year
    start = first + (_year - first) // 10 * 10
    decades = (
        yearly.group_by(Years=pl.format("{}–{}", start, start + 9))
        .agg(pl.exclude("Year").sum())
        .sort("Years")
        .select("Years", "New pensions", in_units(pension(OLD)).alias(label(OLD)), *changes)
    )
    return Section(
        "Efficiency: what it costs",
        [
            "The cost of a year is the sum of the annual pensions that start in it, in "
            f"{results.money}. Only today's members are counted, all are taken to reach "
            "retirement, and pensions already in payment are left out.",
            "An option is not bound to cost more or less: that depends on the new regime's rates, "
            "and on how fast wages outgrow prices, which the old formula ignores. The command "
            "“pensionbook calibrate” finds the replacement rate at which these cost the same.",
            Chart(
                "Cost of each year's new pensions, against the old regime",
                charted.select(pl.first(), *changes),
                "change",
                unit="Against the old regime",
            ),
            Table(
                "Cost by decade",
                decades,
                {label(OLD): "money", **{label(each): "change" for each in results.options}},
            ),
            accrued_rights.table(results),
            Table(
                "Cost year by year",
                yearly.select(
                    "Year",
                    "New pensions",
                    *amounts,
                    *(each.name.prefix("Change|") for each in changes),
                ),
                {"Change": "change", "Cost": "money"},
                folded=True,
            ),
        ],
    )


def in_old_regime(results: Results, option: str) -> pl.DataFrame:
    """By `last_year` under the old regime: how many `members`, and how many are under `both`."""
    share = pl.col(column(option, "new_share"))
    return (
        results.memberships.filter(share < ONE, pl.col("status") != RETIRED_BEFORE)
        .group_by("member")
        .agg(pl.col("last_year").fill_null(results.transition_year).max(), both=(share > 0).any())
        .group_by("last_year")
        .agg(members=pl.len(), both=pl.col("both").sum())
        .collect()
    )


def years_side_by_side(results: Results, leaving: pl.DataFrame) -> int:
    last = leaving.select(pl.col("last_year").max()).item()
    return 0 if last is None else int(last) - results.transition_year + 1


def manageability(results: Results) -> Section:
    leaving = {option: in_old_regime(results, option) for option in results.trial.rules.options}
    longest = max(years_side_by_side(results, each) for each in leaving.values())
    years = range(results.transition_year, results.transition_year + longest + 1)
    remaining = pl.DataFrame({"Year": years}).with_columns(
        pl.Series(
            label(option),
            [rows.filter(pl.col("last_year") >= year)["members"].sum() for year in years],
        )
        for option, rows in leaving.items()
    )
    title = "Members not yet retired who remain under the old regime"
    note = "The pure and combined options move everybody at once, and share the line at zero."
    return Section(
        "Manageability: two regimes at once",
        [
            "While one member still earns under the old rules, the fund must keep those rules, "
            "their data and the people who know them. Pensions already in payment stay under the "
            "old regime in every option, but only need indexing, and are not counted here.",
            Chart(title, remaining, "count", unit="Members", note=note, from_zero=True),
            Table("Members under the old regime", remaining, folded=True),
        ],
    )
