"""The table of typical careers, as the report and the command show it."""

import polars as pl

from rehearsal.results import label
from rehearsal.typical import EXPLAINED, NORMAL
from reports import Section, Table
from reports.content import Format


def table(title: str, rows: pl.DataFrame, money: str, *, folded: bool = False) -> Table:
    """A line per career, year of birth and age of leaving, with the options side by side."""
    keys = ["career", "born", "leaves", "age"]
    wide = rows.select(keys).unique(maintain_order=True)
    for option in rows["option"].unique(maintain_order=True):
        figures = rows.filter(option=option).select(
            *keys,
            pl.col("first_pension").alias(f"{label(option)}|Pension"),
            pl.col("replacement_rate").alias(f"{label(option)}|Rate"),
        )
        wide = wide.join(figures, keys, "left", maintain_order="left")
    career = pl.col("career")
    wide = wide.with_columns(career=career.str.head(1).str.to_uppercase() + career.str.slice(1))
    formats: dict[str, Format] = {"Pension": "money", "Rate": "percent"}
    return Table(
        title,
        wide.rename({key: key.capitalize() for key in keys}),
        formats,
        note=f"First annual pensions in {money}. The rate is the pension over a full year's pay in "
        "the year of leaving.",
        folded=folded,
    )


def section(rows: pl.DataFrame, money: str) -> Section:
    at_normal_age = table("Typical careers, at the normal age", rows.filter(leaves=NORMAL), money)
    at_normal_age.frame.drop_in_place("Leaves")
    return Section(
        "Typical careers",
        [
            f"Six model members of the scheme “{rows['scheme'][0]}”. {EXPLAINED}",
            at_normal_age,
            table("Typical careers, by age of leaving", rows, money, folded=True),
        ],
    )
