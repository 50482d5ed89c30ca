"""How the verdict's cost and losers move when one assumption does."""

import polars as pl

from rehearsal.results import Results, change, lifetime_change
from rehearsal.sensitivity import Sensitivity
from reports import Chart, Section, Table
from reports.content import Format, shown

AS_ASSUMED, COST, LOSERS = "As assumed", "Cost for life", "Members who lose for life"
_FIRST_COST, _FIRST_LOSERS = "Cost of first pensions", "Members who lose at retirement"


def figures(results: Results, found: Sensitivity) -> pl.DataFrame:
    """A row per case: the whole fund's figures, moved by as much as the sample's move."""
    option = found.option
    measures = {
        COST: lifetime_change(option),
        LOSERS: results.loses(option, for_life=True).mean(),
        _FIRST_COST: change(option),
        _FIRST_LOSERS: results.loses(option).mean(),
    }
    whole, sample = results.people.select(**measures).collect(), found.as_assumed.select(**measures)
    rows = {AS_ASSUMED: whole} | {
        name: whole + (people.select(**measures) - sample) for name, people in found.cases.items()
    }
    frame = pl.concat(
        row.select(pl.lit(name).alias("If"), pl.all().round(9)) for name, row in rows.items()
    )
    return frame.with_columns(pl.col(LOSERS, _FIRST_LOSERS).clip(0, 1)).fill_nan(None)


def in_words(frame: pl.DataFrame, found: Sensitivity) -> str:
    cost, losers = frame[COST], frame[LOSERS]
    return (
        f"With one assumption changed at a time, the cost for life runs from about "
        f"{shown(cost.min(), 'change')} to {shown(cost.max(), 'change')}, and the losers from "
        f"{shown(losers.min(), 'percent')} to {shown(losers.max(), 'percent')}, going by "
        f"a sample of {found.as_assumed.height:,}."
    )


def section(frame: pl.DataFrame, found: Sensitivity) -> Section:
    formats: dict[str, Format] = {
        COST: "change",
        _FIRST_COST: "change",
        LOSERS: "percent",
        _FIRST_LOSERS: "percent",
    }
    return Section(
        "How firm is the verdict?",
        [
            f"The {found.option} option again, with one assumption changed at a time, for the old "
            "regime as well. Nobody retires before the earliest age.",
            Chart(
                f"Cost and losers under the {found.option} option, in other futures",
                frame.select("If", COST, LOSERS),
                "percent",
                kind="rows",
                note="The cost is against the old regime. The dotted line is as assumed. "
                f"Each move is measured on a sample of {found.as_assumed.height:,} members. "
                "Rehearse with --set for an exact figure.",
            ),
            Table("The verdict in other futures", frame, formats, folded=True),
        ],
    )
