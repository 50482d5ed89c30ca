"""Budget neutrality: the value of a parameter at which new pensions cost what they did."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from schema.errors import Refused
from schema.money import Exact, rounded, to_decimal

TOLERANCE = Decimal("0.00002")
DECIMALS = 6
HIGHEST_COEFFICIENT = 10
_PROPORTIONAL_STEPS = 6
_MOST_STEPS = 40


@dataclass(frozen=True)
class Step:
    value: Decimal
    cost: Decimal
    gap: Decimal
    """cost / target − 1."""


@dataclass(frozen=True)
class Solution:
    target: Decimal
    value: Decimal
    steps: list[Step]


def neutral_value(
    name: str, cost_at: Callable[[Decimal], int], target: int, start: Decimal, highest: int
) -> Solution:
    """Multiply the value by target / cost until the two agree.

    One step would do if pensions were proportional to the value. Minimum pensions are not, so it
    takes more. If a step does not halve the gap, or a few do not close it, the secant
    method takes over.
    """
    steps: list[Step] = []
    value = _short(start)
    while 0 < value <= highest and len(steps) < _MOST_STEPS:
        cost = cost_at(value)
        steps.append(Step(value, to_decimal(cost), _short(Fraction(cost, target) - 1)))
        if abs(steps[-1].gap) <= TOLERANCE:
            return Solution(to_decimal(target), value, steps)
        if not cost:
            break
        value = _short(_next_value(steps, Fraction(to_decimal(target))))
    raise Refused(
        f"No {name} from 0 to {highest} makes these pensions cost what they do under the old "
        "formula: they depend on it too little. Choose more years with --to, or another option."
    )


def _short(value: Exact) -> Decimal:
    return to_decimal(rounded(value, DECIMALS), DECIMALS)


def _next_value(steps: list[Step], target: Fraction) -> Fraction:
    value, cost = Fraction(steps[-1].value), Fraction(steps[-1].cost)
    is_slow = len(steps) > 1 and abs(steps[-1].gap) * 2 > abs(steps[-2].gap)
    if (is_slow or len(steps) >= _PROPORTIONAL_STEPS) and steps[-2].cost != steps[-1].cost:
        slope = (value - Fraction(steps[-2].value)) / (cost - Fraction(steps[-2].cost))
        return max(value + slope * (target - cost), value / 2)
    return value * target / cost
