"""What a pension of 1 a year is worth today, given the chances of living to draw it.

Roots and long products have no exact form, so these work in decimals of 40 digits.
"""

from collections.abc import Callable, Sequence
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import cache
from itertools import pairwise, zip_longest

Survival = Sequence[Decimal]
"""p(k): the chance of being alive after 0, 1, 2… years. It is 0 after its last."""

PRECISE = Context(prec=40)
MONTHS = 12


def yearly_annuity(survival: Survival, discount: Decimal) -> Fraction:
    """Σ p(k) / (1 + discount)^k."""
    with localcontext(PRECISE):
        return Fraction(sum(alive / (1 + discount) ** k for k, alive in enumerate(survival)))


@cache
def _months_of_a_year(discount: Decimal) -> tuple[Decimal, Decimal]:
    """The present value of a year's twelve payments: plain, and weighted by each one's time."""
    with localcontext(PRECISE):
        times = [Decimal(month) / MONTHS for month in range(MONTHS)]
        worth = {time: (1 + discount) ** -time / MONTHS for time in times}
        return sum(worth.values(), Decimal(0)), sum((t * worth[t] for t in times), Decimal(0))


def monthly_annuity(survival: Survival, discount: Decimal) -> Fraction:
    """Twelve payments a year in advance, with survival linear within each year."""
    level, slope = _months_of_a_year(discount)
    with localcontext(PRECISE):
        years = [
            now * level + (then - now) * slope for now, then in pairwise([*survival, Decimal(0)])
        ]
    return yearly_annuity(years, discount)


def either_alive(one: Survival, other: Survival) -> Survival:
    with localcontext(PRECISE):
        return [a + b - a * b for a, b in zip_longest(one, other, fillvalue=Decimal(0))]


def certain_for(years: Fraction) -> Survival:
    """A life known to last `years`. A part of a year is paid in part."""
    whole, part = divmod(years, 1)
    return [*[Decimal(1)] * whole, PRECISE.divide(part.numerator, part.denominator)]


def by_month(at_whole_age: Callable[[int], Fraction], age_months: int | Fraction) -> Fraction:
    """A yearly figure, linear between whole ages."""
    age, part = divmod(Fraction(age_months, MONTHS), 1)
    figure = at_whole_age(age)
    return figure + part * (at_whole_age(age + 1) - figure) if part else figure
