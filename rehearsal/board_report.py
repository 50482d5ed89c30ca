"""The rehearsal's report, in the order in which a board asks its questions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import polars as pl

from projections.annuities import Annuities
from projections.described import in_a_sentence, percent
from regimes.engine.facts import Facts
from regimes.engine.formulas import NEW_PENSION, OLD_PENSION, Account
from regimes.rules import Rules
from rehearsal.calibration.calibrating import Neutral
from rehearsal.sections import (
    alternatives,
    basis,
    early_leavers,
    efficiency,
    fairness,
    firmness,
    typical_careers,
    underpin,
)
from rehearsal.sections.quality import Quality
from rehearsal.sections.reconciliation import Reconciliation
from rehearsal.sections.verdict import Verdict
from rehearsal.sensitivity import Sensitivity
from rehearsal.trial import Trial
from reports import Answer, Report, Section, Table
from reports.content import Block, shown

_OPTIONS_EXPLAINED = {
    "Progressive": "Only newcomers join the new regime. Everybody else stays in the old one.",
    "Pure": "Everybody moves, and past years are counted again under the new rules.",
    "Combined": "Everybody moves, and starts from the pension earned under the old rules.",
    "Mixed": "Members keep both regimes, in shares that depend on their age at the transition.",
}


@dataclass(frozen=True)
class Findings:
    """All that the report's sections can draw on. Members' outcomes are in `verdict.results`."""

    verdict: Verdict
    totals: pl.DataFrame
    quality: Quality
    reconciliation: Reconciliation | None
    changes: Sequence[str]
    notices: list[str]
    neutral: Mapping[str, Neutral]
    """By scheme. Empty unless wage revaluation was asked for."""
    other_rules: Mapping[str, Rules]
    no_facts: Facts
    """Empty frames with the store's column types, for a section that makes up model members."""
    option: str
    """The one that the fund has chosen, or else the combined one."""
    sensitivity: Sensitivity | None
    typical: pl.DataFrame | None


def board_report(findings: Findings, hashes: Mapping[str, str]) -> Report:
    results, members = findings.verdict.results, findings.quality.counts["Members"]
    neutral, others = findings.neutral, findings.other_rules
    found = findings.sensitivity
    futures = firmness.figures(results, found) if found else None
    sections = [
        _opening(findings, futures),
        firmness.section(futures, found) if found and futures is not None else None,
        None
        if findings.typical is None
        else typical_careers.section(findings.typical, results.money),
        fairness.section(results, findings.option),
        efficiency.efficiency(results),
        efficiency.manageability(results),
        early_leavers.section(results, findings.no_facts),
        underpin.section(results),
        alternatives.wage_revaluation(results, neutral) if neutral else None,
        alternatives.regimes(results, others) if others else None,
        findings.quality.section(results.settings.listed),
        findings.reconciliation.section() if findings.reconciliation else None,
        basis.section(results, findings.totals, hashes),
    ]
    ways = "four" if "mixed" in results.options else "two"
    return Report(
        f"{results.trial.rules.settings.name}: {ways} ways to the new regime",
        f"A rehearsal of the transition in {results.transition_year}, on the records of "
        f"{members:,} members. Pensions are annual and gross, in {results.money}.",
        [section for section in sections if section],
    )


def _indexation(trial: Trial) -> str:
    """What sets the cost for life apart from that of the first year."""
    annuities = Annuities(trial.rules, trial.future.assumptions, trial.known_year)

    def rates(account: Account) -> str:
        found = {
            round(annuities.real_indexation(name, account.name), 3) for name in trial.rules.schemes
        }
        return " to ".join(
            dict.fromkeys(percent(each or Decimal(0)) for each in (min(found), max(found)))
        )

    return (
        f"A pension in payment outgrows prices by {rates(NEW_PENSION)} a year in the new regime, "
        f"and by {rates(OLD_PENSION)} in the old."
    )


def _opening(findings: Findings, futures: pl.DataFrame | None) -> Section:
    verdict, quality = findings.verdict, findings.quality
    clean = shown(quality.counts["With a clean record"] / quality.counts["Members"], "percent")
    trial, found = verdict.results.trial, findings.sensitivity
    discount = percent(trial.future.assumptions.real_discount_rate)
    rests_on = [
        f"This assumes that {in_a_sentence(trial.future, trial.rules)}. {_indexation(trial)} "
        f"Values for life are discounted at {discount} beyond prices."
    ]
    if found and futures is not None:
        rests_on.append(firmness.in_words(futures, found))
    chosen = findings.option.capitalize()
    options = [each.capitalize() for each in verdict.scores]
    explained = pl.DataFrame(
        {"Option": options, "What happens": [_OPTIONS_EXPLAINED[each] for each in options]}
    )
    blocks: list[Block] = [
        Answer(verdict.answer(findings.option)),
        f"{chosen}: {_OPTIONS_EXPLAINED[chosen]} Earlier pensioners and future members do not "
        "count here.",
        *rests_on,
        verdict.in_words(),
        *([findings.reconciliation.verdict] if findings.reconciliation else []),
        *([f"Tried with: {'; '.join(findings.changes)}."] if findings.changes else []),
        *findings.notices,
        "Gains and costs depend on the new regime's rates as much as on the option. The last "
        "section has all the assumptions.",
        f"{clean} of members have a clean record. Rows held: {quality.held.height:,}.",
        Table("What the options are", explained, note="Pensioners stay in the old regime."),
        verdict.in_figures(),
    ]
    return Section("The verdict", blocks)
