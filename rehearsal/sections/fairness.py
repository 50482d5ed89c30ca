"""Fairness: who gains and who loses against the old regime continued."""

from dataclasses import replace

import polars as pl

from rehearsal.outcomes import OLD, column
from rehearsal.results import (
    Results,
    change,
    in_units,
    is_thin,
    label,
    lifetime_change,
    pension,
    span,
)
from reports import Chart, Heading, Section, Table
from reports.content import Block, Format, shown

_FORMATS: dict[str, Format] = {"Win": "percent", "Lose": "percent", "Change": "change"}
_MOST_ROWS = 12
_born = pl.col("birth_year")


def winners_and_losers(
    results: Results, rows: pl.LazyFrame, by: pl.Expr, *, for_life: bool = False
) -> pl.DataFrame:
    figures = {
        f"{label(option)}|{name}": figure
        for option in results.options
        for name, figure in (
            ("Win", results.wins(option, for_life=for_life).sum() / pl.len()),
            ("Lose", results.loses(option, for_life=for_life).sum() / pl.len()),
            ("Change", (lifetime_change if for_life else change)(option)),
        )
    }
    return rows.group_by(by).agg(Members=pl.len(), **figures).sort(pl.first()).collect()


def section(results: Results, chosen: str) -> Section:
    people = results.people
    cohorts = winners_and_losers(results, people, _born.alias("Born"))
    deciles = winners_and_losers(results, people, results.income_decile)
    sexes = winners_and_losers(results, people, pl.col("sex").fill_null("Not known").alias("Sex"))
    memberships = results.memberships.filter(pension(OLD) > 0)
    schemes = winners_and_losers(results, memberships, pl.col("scheme").alias("Scheme"))
    margin = shown(results.settings.unchanged_within, "percent")
    return Section(
        "Fairness: who gains, who loses",
        [
            "Each member's first pension under an option is set against the one that the old "
            "regime would have paid for the same career. A member wins or loses if it moves by "
            f"more than {margin}. “Change” is that of the group's pensions taken together.",
            f"Members counted: {cohorts['Members'].sum():,}. Those who retired before the "
            "transition, died before retiring or have earned nothing are left out.",
            Heading("By year of birth"),
            *_by_birth(results, cohorts),
            _changes(
                "Change in the pension for life, by year of birth",
                winners_and_losers(results, people, span(_born).alias("Born"), for_life=True),
                "By present value. It also counts how each regime indexes a pension, and counts a "
                "temporary bonus or reduction only while it lasts.",
            ),
            *(
                Table(
                    f"For life, by {name}",
                    winners_and_losers(results, people, by, for_life=True),
                    _FORMATS,
                    folded=True,
                )
                for name, by in (
                    ("birth cohort", span(_born).alias("Born")),
                    ("income decile", results.income_decile),
                )
            ),
            Heading("By income, sex and scheme"),
            _changes(
                "Change in the first pension, by income decile",
                deciles,
                "Decile 1 has the lowest earnings, measured against the average wage of each "
                "career year. The minimum pension is included under every option.",
            ),
            Table("By income decile", deciles, _FORMATS),
            Table("By sex", sexes, _FORMATS),
            Table("By scheme", schemes, _FORMATS),
            *(_between_cohorts(results, cohorts) if "mixed" in results.options else []),
            Heading("The largest individual losses"),
            *(_largest_losses(results, each, folded=each != chosen) for each in results.options),
        ],
    )


def _between_cohorts(results: Results, cohorts: pl.DataFrame) -> list[Block]:
    return [
        Heading("Cliffs between neighbouring cohorts"),
        "The mixed option treats two people born a day apart differently, if New Year falls "
        "between them at the edge of a band. The step is the difference between the two "
        "cohorts' changes.",
        Table(
            "Cliffs at the bands' edges",
            cliffs(results, cohorts),
            {"Born": "year", "New regime": "percent", "Change": "change", "Step": "change"},
            note="A dash means that the fund has nobody born in that year. In a small cohort, "
            "different careers also make a step.",
        ),
    ]


def _changes(title: str, groups: pl.DataFrame, note: str) -> Chart:
    lines = pl.col(r"^.*\|Change$").name.map(lambda name: name.partition("|")[0])
    return Chart(
        title, groups.select(pl.first(), lines), "change", unit="Against the old regime", note=note
    )


def _by_birth(results: Results, cohorts: pl.DataFrame) -> list[Block]:
    title = "Change in the first pension, by year of birth"
    note = "Where lines coincide, the options treat those members alike."
    transition = results.trial.rules.settings.transition
    edges = (transition.opening_year - band.from_age for band in transition.bands[1:])
    marks = {
        born + 0.5: "Band edge"
        for born in edges
        if "mixed" in results.options
        and (cohorts["Born"] <= born).any()
        and (cohorts["Born"] > born).any()
    }
    chart = replace(_changes(title, cohorts, note), marks=marks)
    if cohorts.height <= _MOST_ROWS:
        return [chart, Table("By year of birth", cohorts, _FORMATS)]
    spans = winners_and_losers(results, results.people, span(_born).alias("Born"))
    return [
        _changes(title, spans, note) if is_thin(cohorts["Members"]) else chart,
        Table("By birth cohort", spans, _FORMATS),
        Table("By single year of birth", cohorts, _FORMATS, folded=True),
    ]


def cliffs(results: Results, cohorts: pl.DataFrame) -> pl.DataFrame:
    transition = results.trial.rules.settings.transition
    changes = dict(cohorts.select("Born", "Mixed|Change").iter_rows())
    rows = []
    for younger, older in zip(transition.bands, transition.bands[1:], strict=False):
        born = transition.opening_year - older.from_age
        before, after = changes.get(born), changes.get(born + 1)
        step = None if before is None or after is None else after - before
        shares = float(older.new_share), float(younger.new_share)
        rows.append((older.from_age, born, shares[0], before, born + 1, shares[1], after, step))
    sides = {
        f"{side} cohort|{name}": kind
        for side in ("Older", "Younger")
        for name, kind in (("Born", pl.Int64), ("New regime", pl.Float64), ("Change", pl.Float64))
    }
    return pl.DataFrame(rows, {"Edge at age": pl.Int64, **sides, "Step": pl.Float64}, orient="row")


def _largest_losses(results: Results, option: str, *, folded: bool) -> Table:
    loss = pension(option) - pension(OLD)
    losers = (
        results.people.select("member_id", "birth_year", "year", column(OLD), column(option))
        .filter(loss < 0)
        .sort(loss, "member_id")
        .head(results.settings.listed)
        .select(
            pl.col("member_id").alias("Member"),
            _born.alias("Born"),
            pl.col("year").alias("Retires"),
            in_units(pension(OLD)).alias(label(OLD)),
            in_units(pension(option)).alias(label(option)),
            in_units(loss).alias("Loss a year"),
            (loss / pension(OLD)).alias("Change"),
        )
    )
    money: dict[str, Format] = dict.fromkeys([label(OLD), label(option), "Loss a year"], "money")
    return Table(
        f"Largest losses: {option}",
        losers.collect(),
        {**money, **_FORMATS, "Retires": "year"},
        note=f"Annual pensions in {results.money}.",
        folded=folded,
    )
