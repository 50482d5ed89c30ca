"""How firm the verdict is: one option again, on a sample, with one assumption changed at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import polars as pl

from ledger.partition_frames import facts_in
from projections.described import RULE_NAMES, percent
from projections.future import Future, has_point_value, read_population
from projections.outlook import Projection
from regimes.engine.scheme import Scheme
from rehearsal.outcomes import OLD, all_in_old_regime, column, value_column
from rehearsal.partitions import partition_inputs
from rehearsal.sharing import CachedOldRegime, shared_pensions
from rehearsal.trial import Trial
from schema.errors import Refused
from schema.money import overflow_refused
from schema.partitions import Frames, Partition, Runner
from schema.process.progress import tracked
from schema.settings.transition import Option
from schema.store.reader import Store

_AGE_STEP, _WAGE_STEP, _MORTALITY_STEP = Decimal(2), Decimal("0.005"), Decimal("0.01")
_MOST_MEMBERS, _ENOUGH_MEMBERS = 2_000, 100
_EVERY_YEARS = (7, 5, 3, 1)
"""Sample those who retire in every 7th year, or more often if they are too few: a year with a
retirement takes ten times as long to project as one without."""


class Case(NamedTuple):
    label: str
    future: Future


@dataclass(frozen=True)
class Sensitivity:
    option: Option
    as_assumed: pl.DataFrame
    """The sample's rows of `Results.people`."""
    cases: dict[str, pl.DataFrame]
    """By label: the same members' pensions and values, under the old regime and `option`."""
    refusals: dict[str, str]
    """By label: why a case could not be worked out."""


def with_population(folder: Path, trial: Trial) -> Trial:
    """A future with steering switched off has no population, but the steered case needs it."""
    settings, future = trial.on_file.settings, trial.future
    if future.population or not (settings.rehearsal.sensitivity and has_point_value(trial.on_file)):
        return trial
    return replace(trial, future=replace(future, population=read_population(folder, settings)))


def cases(trial: Trial) -> Iterator[Case]:
    future, given = trial.future, trial.future.assumptions
    for years, word in ((-_AGE_STEP, "earlier"), (_AGE_STEP, "later")):
        later = given.years_later + years
        yield Case(f"Retiring {_AGE_STEP} years {word}", future.assuming(years_later=later))
    for step, word in ((-_WAGE_STEP, "slower"), (_WAGE_STEP, "faster")):
        path = {
            year: each.model_copy(update={"real_wage_growth": each.real_wage_growth + step})
            if each.real_wage_growth is not None
            else each
            for year, each in given.path.items()
        }
        changed = future.assuming(real_wage_growth=given.real_wage_growth + step, path=path)
        yield Case(f"Wages grow {percent(_WAGE_STEP)} a year {word}", changed)
    if future.steers(trial.rules):
        yield Case("No steering", future.assuming(steered=False))
    elif has_point_value(trial.rules):
        yield Case(f"Steered by {RULE_NAMES[future.steering.rule]}", future.assuming(steered=True))
    if trial.on_file.life_tables.covers(trial.known_year):
        fall = given.mortality_improvement + _MORTALITY_STEP
        yield Case(
            f"Death rates fall {percent(fall)} a year", future.assuming(mortality_improvement=fall)
        )


@dataclass(frozen=True)
class SampleOutcomes:
    """A runner's work: the sample under the `case` that its frames name."""

    trial: Trial
    option: Option

    def __call__(self, frames: Frames) -> Frames:
        try:
            with overflow_refused():
                return {"pensions": self._pensions(frames)}
        except Refused as refusal:
            return {"refusal": pl.DataFrame({"message": [str(refusal)]})}

    def _pensions(self, frames: Frames) -> pl.DataFrame:
        trial = replace(self.trial, future=list(cases(self.trial))[frames["case"].item()].future)
        projection = trial.projection(facts_in(frames))
        rows = pl.concat(self._in_scheme(projection, each) for each in trial.rules.schemes.values())
        own = rows.join(frames["own"], "member", "semi").filter(pl.col(column(OLD)) > 0)
        return own.group_by("member").sum()

    def _in_scheme(self, projection: Projection, scheme: Scheme) -> pl.DataFrame:
        scheme = replace(scheme, old_regime=CachedOldRegime(scheme.old_regime))
        staying = all_in_old_regime(projection.start(scheme, "progressive"))
        openings = {OLD: staying, self.option: projection.start(scheme, self.option)}
        rows = staying.select("member")
        for name, found in shared_pensions(projection, scheme, openings).items():
            names = {"pension": column(name), "present_value": value_column(name)}
            rows = rows.join(found.select("member", *names).rename(names), "member")
        return rows


def sensitivity(
    store: Store, runner: Runner, trial: Trial, option: Option, people: pl.LazyFrame
) -> Sensitivity | None:
    """None with nobody to compare."""
    if not trial.rules.settings.rehearsal.sensitivity:
        return None
    figures = (name(each) for each in (OLD, option) for name in (column, value_column))
    sample = _sample(people.select("member", "member_id", "year", *figures))
    if sample.is_empty():
        return None
    [frames] = partition_inputs(store, [Partition.of(sample["member"])])
    labels = [each.label for each in cases(trial)]
    inputs = (frames | {"case": pl.DataFrame({"case": [number]})} for number in range(len(labels)))
    results = tracked(runner(SampleOutcomes(trial, option), inputs), "Other futures", len(labels))
    found, refusals = {}, {}
    for label, result in zip(labels, results, strict=True):
        if "refusal" in result:
            refusals[label] = result["refusal"].item()
        else:
            found[label] = result["pensions"]
    return Sensitivity(option, sample, found, refusals)


def _sample(people: pl.LazyFrame) -> pl.DataFrame:
    """Those who retire in every so many years, and of a large fund an even part of them."""
    for every in _EVERY_YEARS:
        chosen = people.filter(pl.col("year") % every == 0).collect()
        if chosen.height >= _ENOUGH_MEMBERS:
            break
    return chosen.sort("member_id").gather_every(chosen.height // _MOST_MEMBERS + 1)
