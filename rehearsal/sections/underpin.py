"""Whom an underpin would help under each option, and what it would cost."""

import polars as pl

from rehearsal.outcomes import column
from rehearsal.results import Results, in_units, label, pension, span
from rehearsal.underpins import UNDERPINS
from reports import Section, Table
from reports.content import Format

_FORMATS: dict[str, Format] = {
    "Share helped": "percent",
    "Average top-up": "money",
    "Cost a year": "money",
    "Added to the cost": "percent",
}


def _top_up(option: str, underpin: str) -> pl.Expr:
    return pl.col(column(option, UNDERPINS[underpin]))


def _cases(results: Results) -> list[tuple[str, str]]:
    """Under the progressive option no incumbent moves, so there is nobody to protect."""
    moving = [each for each in results.trial.rules.options if each != "progressive"]
    return [(option, underpin) for underpin in UNDERPINS for option in moving]


def totals(results: Results) -> pl.DataFrame:
    chosen = results.trial.rules.settings.transition.underpin

    def row(option: str, underpin: str) -> pl.LazyFrame:
        top_up = _top_up(option, underpin)
        helped, cost = (top_up > 0).sum(), top_up.sum()
        included = 0 if chosen == "none" else _top_up(option, chosen).sum()
        return results.people.select(
            pl.lit(label(underpin)).alias("Underpin"),
            pl.lit(label(option)).alias("Option"),
            helped.alias("Members helped"),
            (helped / pl.len()).alias("Share helped"),
            (in_units(cost) / helped).alias("Average top-up"),
            in_units(cost).alias("Cost a year"),
            (cost / (pension(option).sum() - included)).alias("Added to the cost"),
        )

    rows = [row(option, each) for each in UNDERPINS for option in results.trial.rules.options]
    return pl.concat(rows).collect().fill_nan(None)


def _helped(results: Results, by: pl.Expr) -> pl.DataFrame:
    shares = {
        f"{label(underpin)}|{label(option)}": (_top_up(option, underpin) > 0).sum() / pl.len()
        for option, underpin in _cases(results)
    }
    return results.people.group_by(by).agg(Members=pl.len(), **shares).sort(pl.first()).collect()


def section(results: Results) -> Section:
    transition = results.trial.rules.settings.transition
    age = transition.underpin_from_age
    shares: dict[str, Format] = dict.fromkeys(map(label, UNDERPINS), "percent")
    return Section(
        "An underpin: whom it helps, what it costs",
        [
            "Whoever moves to the new regime can end below the old one, also under the combined "
            "option: leaving early reduces the rights carried over, and a minimum right that has "
            "not vested by the opening is lost. An underpin tops the first pension up to a floor. "
            "“Past rights” is the pension earned by the opening, raised with prices. “Old regime” "
            "is what the old regime continued would have paid."
            + (f" Here it is for those aged {age} or more at the opening." if age else ""),
            "The rest of this report has no underpin. To try one throughout, add "
            "--set transition.underpin=past-rights or old-regime."
            if transition.underpin == "none"
            else f"The rest of this report includes the {transition.underpin} underpin. The "
            "figures below are measured against having none.",
            Table(
                "What an underpin would do",
                totals(results),
                _FORMATS,
                note=f"In {results.money}, on first pensions at the assumed age or the date on "
                "record. Earlier retirements would cost more. A guarantee pension that would come "
                "on top of past rights is left out. The table of members has each top-up.",
            ),
            Table(
                "Share helped, by birth cohort",
                _helped(results, span(pl.col("birth_year")).alias("Born")),
                shares,
            ),
            Table(
                "Share helped, by income decile",
                _helped(results, results.income_decile),
                shares,
                folded=True,
            ),
        ],
    )
