"""The calibrate step: the k and the replacement rate at which a reform is budget-neutral."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import polars as pl

from pipelines.folder import FundFolder
from pipelines.posting import option_named
from projections.future_rules import legal_age
from regimes.point_value.regime import REPLACEMENT_RATE
from regimes.rules import Rules
from regimes.variants import on_employee_formula, with_settings
from rehearsal.calibration.new_pensions import NewPensions
from rehearsal.calibration.solver import Solution
from rehearsal.setup import partition_inputs, rules_to_try, trial_of
from rehearsal.trial import Trial
from schema.errors import Refused
from schema.money import ONE
from schema.partitions import Runner, selections
from schema.settings.transition import Option
from schema.store.reader import Store


@dataclass(frozen=True)
class Calibration:
    """Of one scheme. A solution is None where the scheme has no such parameter."""

    scheme: str
    year: int
    pensions: int
    option: Option
    single_rate: Decimal
    family_rate: Decimal
    correction_coefficient: Solution | None
    replacement_rate: Solution | None
    at_face_value: bool


def calibrate(
    fund: FundFolder, year: int | None = None, option: str = "pure", changes: Sequence[str] = ()
) -> list[Calibration]:
    """For the new pensions of `year`: by default the first from the transition on that has any."""
    rules, chosen = rules_to_try(fund.path, changes), option_named(option)
    if chosen == "progressive":
        raise Refused(
            "Under the progressive option today's members never meet the replacement rate. "
            "Choose pure, combined or mixed."
        )
    if year is not None and year < rules.settings.transition.year:
        rules = with_settings(rules, {("transition", "year"): year})
    with fund.reading() as store, fund.runner() as runner:
        trial = trial_of(store, rules)
        cohorts = [new_pensions(store, runner, trial, name, year) for name in rules.schemes]
        found = [_calibrated(cohort, rules, chosen) for cohort in cohorts if cohort]
    if not found:
        when = f"in {year}" if year else f"from {rules.settings.transition.year} on"
        raise Refused(
            f"No pension starts {when}: nobody with a career retires or reaches the legal age of "
            f"{legal_age(rules)}. Choose another --year, or leave it out."
        )
    return found


def _calibrated(cohort: NewPensions, rules: Rules, option: Option) -> Calibration:
    parameters = rules.schemes[cohort.scheme].parameters
    has_rate = REPLACEMENT_RATE in parameters.series.columns
    has_coefficient = cohort.scheme in on_employee_formula(rules)
    return Calibration(
        scheme=cohort.scheme,
        year=cohort.year,
        pensions=cohort.totals(cohort.trial.rules)[1],
        option=option,
        single_rate=parameters.settings.single_rate,
        family_rate=parameters.settings.family_rate,
        correction_coefficient=cohort.correction_coefficient() if has_coefficient else None,
        replacement_rate=cohort.replacement_rate(option) if has_rate else None,
        at_face_value=has_rate and cohort.totals(cohort.trial.rules, option)[2],
    )


def new_pensions(
    store: Store, runner: Runner, trial: Trial, scheme: str, year: int | None
) -> NewPensions | None:
    """Those who retire in `year`, or reach the legal age with no retirement on record."""
    retiring = store.frame(
        f"""with ends as (
                select member, min(year(date)) filter (event = 'retire') as retired
                from {store.in_force("events")}
                where year(date) <= ? and coalesce(scheme, ?) = ?
                    and (event = 'death' or event = 'retire' and share = {ONE})
                group by member)
            select member, if(e.member is null, year(birth_date) + ?, retired) as year
            from {store.in_force("members")} m left join ends e using (member)
            where member in (select member from {store.in_force("earnings")}
                where cents > 0 and year <= ?
                    and type in (select id from earnings_types where scheme = ?))""",
        *(trial.known_year, scheme, scheme, legal_age(trial.rules), trial.known_year, scheme),
    ).filter(pl.col("year") >= trial.rules.settings.transition.year)
    year = year or retiring.select(pl.col("year").min()).item()
    members = retiring.filter(pl.col("year") == (year or 0))["member"]
    if year is None or members.is_empty():
        return None
    partitions = selections(members, store.resources.members_per_partition)
    cohort = NewPensions(trial, scheme, year, list(partition_inputs(store, partitions)), runner)
    return cohort if cohort.totals(trial.rules)[0] else None
