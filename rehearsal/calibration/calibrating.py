"""The correction coefficient k and the replacement rate at which a reform is budget-neutral."""

from dataclasses import dataclass
from decimal import Decimal

from projections.solver import Solution
from regimes.point_value.regime import REPLACEMENT_RATE
from regimes.rules import Rules
from regimes.variants import on_employee_formula, with_settings
from rehearsal.calibration.new_pensions import NewPensions, Span, new_pensions
from rehearsal.trial import Trial
from schema.errors import Refused
from schema.partitions import Runner
from schema.settings.transition import Option
from schema.store.reader import Store

YEARS_WITH_PAST_RIGHTS = 30


@dataclass(frozen=True)
class Neutral:
    """A scheme's correction coefficient, and the year in which it leaves the cost unchanged."""

    year: int
    solution: Solution


@dataclass(frozen=True)
class Calibration:
    """One scheme's result. A solution is None where the scheme has no such parameter."""

    scheme: str
    year: int
    pensions: int
    option: Option
    single_rate: Decimal
    family_rate: Decimal
    correction_coefficient: Solution | None
    replacement_rate: Solution | None
    at_face_value: bool
    last_year: int
    """The new pensions of `year` to this one count."""
    for_life: bool


def rules_to_calibrate(rules: Rules, year: int | None, option: Option) -> Rules:
    """`rules`, with the transition brought forward to `year` if it would come later."""
    if option == "progressive":
        raise Refused(
            "Under the progressive option today's members never meet the replacement rate. "
            "Choose pure, combined or mixed."
        )
    if reason := rules.why_not(option):
        raise Refused(f"{reason} Choose pure or combined.")
    if year is not None and year < rules.settings.transition.year:
        return with_settings(rules, {("transition", "year"): year})
    return rules


def span_to_calibrate(year: int | None, to: int | None, option: Option, for_life: bool) -> Span:
    if year and to and to < year:
        raise Refused(f"--to {to} lies before --year {year}. Swap them.")
    # Where past rights are kept, the first years' pensions hardly depend on the new rate.
    return Span(year, to, 1 if year or option == "pure" else YEARS_WITH_PAST_RIGHTS, for_life)


def calibrations(
    store: Store, runner: Runner, trial: Trial, span: Span, option: Option
) -> list[Calibration]:
    """One for each scheme in which pensions start in `span`."""
    rules = trial.on_file
    by_scheme = [new_pensions(store, runner, trial, name, span) for name in rules.schemes]
    found = [_calibrated(new, rules, option) for new in by_scheme if new]
    if not found:
        first = span.first or rules.settings.transition.year
        when = f"in {first}" if span.first else f"from {first} on"
        when = f"from {first} to {span.last}" if span.last else when
        raise Refused(
            f"No pension starts {when}: nobody with a career retires, on record or as assumed. "
            "Choose another --year, or leave it out."
        )
    return found


def _calibrated(new: NewPensions, rules: Rules, option: Option) -> Calibration:
    parameters = rules.schemes[new.scheme].parameters
    has_rate = REPLACEMENT_RATE in parameters.series.columns
    has_coefficient = new.scheme in on_employee_formula(rules)
    return Calibration(
        scheme=new.scheme,
        year=new.years[0],
        last_year=new.years[-1],
        for_life=new.for_life,
        pensions=new.totals().pensions,
        option=option,
        single_rate=parameters.settings.single_rate,
        family_rate=parameters.settings.family_rate,
        correction_coefficient=new.correction_coefficient() if has_coefficient else None,
        replacement_rate=new.replacement_rate(option) if has_rate else None,
        at_face_value=has_rate and new.totals(option=option).at_face_value,
    )


def neutral_coefficients(store: Store, runner: Runner, trial: Trial) -> dict[str, Neutral]:
    """By scheme, the k at which wage revaluation leaves the first new pensions' cost as it is."""
    by_scheme = (
        new_pensions(store, runner, trial, name, Span())
        for name in on_employee_formula(trial.rules)
    )
    found = {
        new.scheme: Neutral(new.years[0], new.correction_coefficient()) for new in by_scheme if new
    }
    if not found:
        raise Refused(
            "Wage revaluation needs a scheme on the employee formula, with a reference_wage, in "
            "which somebody retires from the transition on. Leave --wage-revaluation out."
        )
    return found
