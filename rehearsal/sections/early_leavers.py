"""What the conversion coefficient does to rights that bore no reduction under the old regime."""

from datetime import date
from math import ceil

import polars as pl

from projections.future_careers import continued
from projections.future_rules import NO_GROWTH, future_rules
from projections.outlook import Projection
from projections.retirement_ages import legal_ages
from regimes.engine.facts import RIGHTS, Facts
from regimes.rules import Rules
from regimes.variants import with_settings
from rehearsal.outcomes import PROJECTED
from rehearsal.results import Results, in_units
from reports import Chart, Section, Table
from reports.content import Block

_SHOWN_STARTS = (18, 21, 24)
_LATEST_START = 50
_MODEL_RIGHTS = 1_000_000
_INVISIBLE = 0.001
_age, _start = pl.col("age"), pl.col("start_age")


def effects(rules: Rules, name: str, year: int, no_facts: Facts) -> pl.DataFrame | None:
    """By start_age and age of leaving: the `effect` on past rights. None with no life table.

    Model members open under the combined option at the end of `year` and retire the next day, on
    unchanged parameters, so that the regime's own conversion is all that acts on their rights.
    """
    rules = with_settings(rules, {("transition", "year"): year + 1})
    rules = future_rules(rules, year + 1, after=year, assumptions=NO_GROWTH)
    scheme = rules.schemes[name]
    earliest = ceil(scheme.parameters.settings.earliest_age)
    legal = ceil(legal_ages(rules, rules.settings.assumptions)[-1].age)
    ages = pl.DataFrame({"age": range(earliest, max(earliest, legal) + 1)})
    cases = ages.join(pl.DataFrame({"start_age": range(_LATEST_START + 1)}), how="cross")
    cases = cases.with_columns(member=pl.int_range(pl.len(), dtype=pl.Int32))
    members = cases.select(
        "member",
        member_id=pl.col("member").cast(pl.String),
        birth_date=pl.date(year + 1 - _age, 1, 1),
        career_start=year + 1 - _age + _start,
    )
    rights = cases.select(
        "member", scheme=pl.lit(name), stated_rights=_MODEL_RIGHTS, service=pl.lit(None)
    )
    facts = Facts(members, no_facts.earnings.clear(), no_facts.events.clear(), rights.cast(RIGHTS))
    leaving = cases.select("member", date=date(year + 1, 1, 1))
    projection = Projection(continued(facts, rules, year, leaving), rules, year)
    opened = projection.start(scheme, "combined")
    pensions = projection.pensions(scheme, opened)
    if pensions["at_face_value"].any():
        return None
    return (
        cases.join(pensions, "member")
        .select(_start, _age, effect=(pl.col("new_part") / _MODEL_RIGHTS - 1).round(4))
        .sort(_start, _age)
    )


def section(results: Results, no_facts: Facts) -> Section:
    rules = results.trial.rules
    blocks: list[Block] = [
        "The old formula does not reduce a pension that is drawn early. The new regime converts "
        "the whole balance at the age of leaving, also the part carried over from the old one. So "
        "even the combined option, which opens on the pension earned so far, can cost an early "
        "leaver some of it, before counting the years no longer worked. Whoever leaves after "
        "their normal age gains in the same way."
    ]
    charted: list[pl.DataFrame] = []
    for name in rules.schemes:
        found = effects(results.trial.on_file, name, results.trial.known_year, no_facts)
        if found is None:
            blocks.append(
                f"For the scheme “{name}” this is left out, because it needs a life table. "
                "Set life_table in fund.toml."
            )
        else:
            shown_before = any(_alike(found, each) for each in charted)
            if own := _blocks(results, name, found, like_another=shown_before):
                blocks += own
                charted.append(found)
    return Section("Leaving early", blocks)


def _alike(first: pl.DataFrame, second: pl.DataFrame) -> bool:
    """Whether two schemes have the same effects, apart from rounding."""
    same_cases = first.drop("effect").equals(second.drop("effect"))
    return same_cases and ((first["effect"] - second["effect"]).abs() < _INVISIBLE).all()


def _blocks(results: Results, name: str, found: pl.DataFrame, like_another: bool) -> list[Block]:
    rights = pl.col("old_accrued")
    members = (
        results.memberships.filter(rights > 0, scheme=name, status=PROJECTED)
        .group_by(_start.clip(0, _LATEST_START).cast(pl.Int64))
        .agg(rights.sum(), members=pl.len())
        .collect()
    )
    if members.is_empty():
        return []
    moved = (rights * pl.col("effect")).round().cast(pl.Int64).sum()
    reduced = pl.col("effect") < -float(results.settings.unchanged_within)
    fund = (
        found.join(members, "start_age")
        .group_by(_age.alias("Age of leaving"))
        .agg(
            ((pl.col("members") * reduced).sum() / pl.col("members").sum()).alias("Share who lose"),
            (moved / rights.sum()).alias("Average change"),
            (in_units(moved) / pl.col("members").sum()).alias("Per member, a year"),
        )
        .sort("Age of leaving")
    )
    lines = fund.select(pl.first(), pl.col("Average change").alias("This fund's members"))
    by_start = [found.filter(start_age=start).sort("age")["effect"] for start in _SHOWN_STARTS]
    if not all(each.equals(by_start[0]) for each in by_start):
        lines = lines.with_columns(
            each.alias(f"At work since {start}")
            for start, each in zip(_SHOWN_STARTS, by_start, strict=True)
        )
    rules = results.trial.rules
    chart = Chart(f"Change in carried-over rights, by age of leaving: {name}", lines, "change")
    return [
        *([] if like_another else [chart]),
        Table(
            f"Leaving early: {name}",
            fund,
            {
                "Share who lose": "percent",
                "Average change": "change",
                "Per member, a year": "money",
            },
            note=f"If every member with past rights left at that age. In {rules.settings.currency} "
            f"of {rules.opening_year}, before any underpin or minimum pension.",
            folded=like_another,
        ),
    ]
