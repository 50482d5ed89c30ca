"""A pay-as-you-go balance sheet: the contribution asset, and what a pension will still cost."""

from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from projections.steering.evidence import Evidence
from projections.steering.steering_model import Proposal
from regimes.engine.annuities import yearly_annuity
from regimes.engine.life_table import LifeTable
from regimes.engine.scheme import Scheme

_DURATION_DECIMALS = 5


def _later_payments(table: LifeTable, age: int) -> tuple[Fraction, list[Decimal]]:
    """For those who turn `age` in mid-year: the share alive at the year's end, and the share
    alive on average in each later year. A projection counts its pensioners in the same way."""
    nobody = Decimal(0)
    birthdays = [*table.survival(table.nearest_age(age)), nobody]
    year_ends = [(now + then) / 2 for now, then in pairwise(birthdays)]
    return Fraction(year_ends[0]), [
        (now + then) / 2 for now, then in pairwise([*year_ends, nobody])
    ]


def years_still_to_pay(table: LifeTable, age: int, discount: Decimal) -> Fraction:
    """What a pension of 1 will cost from next year on, for those who turned `age` this year."""
    alive, later = _later_payments(table, age)
    return yearly_annuity([Decimal(0), *later], discount) / alive


def mean_pension_age(table: LifeTable, first_age: int, discount: Decimal) -> Fraction:
    """The age at which the average unit of a pension is paid. The first year is half a year."""
    paid = [Decimal("0.5"), *_later_payments(table, first_age)[1]]
    weighted = yearly_annuity([years * part for years, part in enumerate(paid)], discount)
    return first_age + weighted / yearly_annuity(paid, discount)


def contribution_asset(
    proposal: Proposal, evidence: Evidence, scheme: Scheme, first_age: int, discount: Decimal
) -> int:
    year, held = evidence.year, evidence.holdings[scheme.name]
    paid_in = dict(held.select("birth_year", "contributions").rows())
    total = proposal.amount(f"Contributions, {year}", sum(paid_in.values()), "income × rate")
    ages = sum((year - born) * amount for born, amount in paid_in.items())
    age_in = proposal.step(
        "Mean age of contributions", Fraction(ages, total), "by amount", _DURATION_DECIMALS
    )
    table = scheme.parameters.life_tables.latest(year)
    age_out = proposal.step(
        "Mean age of pensions",
        mean_pension_age(table, first_age, discount),
        f"by amount, from age {first_age}, by {table.file} for {table.year}",
        _DURATION_DECIMALS,
    )
    duration = proposal.step("Turnover duration", age_out - age_in, "the years between the two")
    return proposal.amount("Contribution asset", total * duration, "contributions × duration")
