"""The rehearsal's report, in the order in which a board asks its questions."""

from collections.abc import Mapping, Sequence

import polars as pl

from regimes.engine.facts import Facts
from regimes.rules import Rules
from rehearsal.sections import alternatives, early_leavers, fairness
from rehearsal.sections import efficiency as running
from rehearsal.sections.quality import Quality
from rehearsal.sections.reconciliation import Reconciliation
from rehearsal.sections.verdict import Verdict
from reports import Report, Section, Table
from reports.content import Block, shown

_OPTIONS_EXPLAINED = {
    "Progressive": "Only newcomers join the new regime. Everybody else stays in the old one.",
    "Pure": "Everybody moves, and past years are counted again under the new rules.",
    "Combined": "Everybody moves, and starts from the pension earned under the old rules.",
    "Mixed": "Members keep both regimes, in shares that depend on their age at the transition.",
}


def board_report(
    verdict: Verdict,
    quality: Quality,
    method: Section,
    no_facts: Facts,
    cautions: Sequence[str],
    reconciliation: Reconciliation | None,
    neutral: Mapping[str, alternatives.Neutral],
    others: Mapping[str, Rules],
) -> Report:
    results, counts = verdict.results, quality.counts()
    clean = shown(counts["With a clean record"] / counts["Members"], "percent")
    data = f"{clean} of members have a clean record. Rows held: {quality.held.height:,}."
    growth = shown(results.trial.rules.settings.assumptions.real_wage_growth, "change")
    explained = pl.DataFrame(
        {"Option": list(_OPTIONS_EXPLAINED), "What happens": list(_OPTIONS_EXPLAINED.values())}
    )
    opening: list[Block] = [
        verdict.in_words(),
        *([reconciliation.verdict] if reconciliation else []),
        *cautions,
        "Gains and costs depend on the new regime's rates as much as on the option, and on the "
        f"assumption that wages change by {growth} a year beyond prices.",
        data,
        Table("What the options are", explained, note="Pensioners stay in the old regime."),
        verdict.in_figures(),
    ]
    sections = [
        Section("The verdict", opening),
        fairness.section(results),
        running.efficiency(results),
        running.manageability(results),
        early_leavers.section(results, no_facts),
        alternatives.wage_revaluation(results, neutral) if neutral else None,
        alternatives.regimes(results, others) if others else None,
        quality.section(results.settings.listed),
        reconciliation.section() if reconciliation else None,
        method,
    ]
    return Report(
        f"{results.trial.rules.settings.name}: four ways to the new regime",
        f"A rehearsal of the transition in {results.transition_year}, on the records of "
        f"{counts['Members']:,} members. Pensions are annual and gross, in {results.money}.",
        [section for section in sections if section],
    )
