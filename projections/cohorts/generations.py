"""What each generation earns on its contributions under a defined return."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from fractions import Fraction

import polars as pl

from projections.steering.defined_return import DefinedReturnSteering
from projections.steering.evidence import Evidence
from projections.steering.steering_model import SteeringModel
from regimes.engine.series import PRICE_INDEX

_AGE_AT_THE_END = 75
"""Only generations this old at the end are shown: younger ones have drawn too little yet."""
_YEARS_TOGETHER = 10
_HALVINGS = 40


class Generations:
    """Cash flows by year of birth, in the money of the start.

    What a generation is owed at the start counts as paid in, and at the end as paid out.
    """

    def __init__(self, models: Mapping[str, SteeringModel], evidence: Evidence) -> None:
        self._models = [each for each in models.values() if isinstance(each, DefinedReturnSteering)]
        self._evidence, self._start = evidence, evidence.year
        self._flows: dict[int, Counter[int]] = defaultdict(Counter)
        self._add_owed(-1)

    def _add(self, model: SteeringModel, born: int, time: int, cents: Fraction) -> None:
        prices = (
            model.series[PRICE_INDEX, self._evidence.year] / model.series[PRICE_INDEX, self._start]
        )
        self._flows[born][time] += round(cents / prices)

    def _add_owed(self, sign: int) -> None:
        for model in self._models:
            for born, owed in model.owed_by_birth(self._evidence).items():
                self._add(model, born, self._evidence.year - self._start, sign * owed)

    def add_year(self) -> None:
        time = self._evidence.year - self._start
        for model in self._models:
            held = self._evidence.holdings[model.scheme.name]
            for born, net in held.select(
                "birth_year", pl.col("spending") - pl.col("contributions")
            ).rows():
                self._add(model, born, time, Fraction(net))

    def returns(self) -> pl.DataFrame:
        """By decade of birth, `first` to `last`: the real internal `rate`, for display only."""
        self._add_owed(1)
        decades: dict[int, list[int]] = defaultdict(list)
        for born in sorted(self._flows):
            works = all(
                self._start - born < each.regime.settings.earliest_age for each in self._models
            )
            if works and self._evidence.year - born >= _AGE_AT_THE_END:
                decades[born // _YEARS_TOGETHER].append(born)
        rows = [
            (
                years[0],
                years[-1],
                _internal_rate([flow for born in years for flow in self._flows[born].items()]),
            )
            for years in decades.values()
        ]
        return pl.DataFrame(
            rows, {"first": pl.Int32, "last": pl.Int32, "rate": pl.Float64}, orient="row"
        )


def _internal_rate(flows: list[tuple[int, int]]) -> float | None:
    def worth(rate: float) -> float:
        return float(sum(cents / (1 + rate) ** time for time, cents in flows))

    low, high = -0.3, 0.3
    if not worth(low) > 0 > worth(high):
        return None
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if worth(middle) > 0 else (low, middle)
    return round(low, 5)
