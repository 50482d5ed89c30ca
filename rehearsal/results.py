"""All members' outcomes, as the report's sections read them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from rehearsal.outcomes import OLD, column, value_column
from rehearsal.trial import Trial
from schema.settings.rehearsal import RehearsalSettings

DECILES = 10
SPAN_YEARS = 5
_ENOUGH_A_YEAR = 100
_FEW_YEARS = 12


def label(option: str) -> str:
    return "Old regime" if option == OLD else option.replace("-", " ").capitalize()


def pension(option: str) -> pl.Expr:
    return pl.col(column(option))


def change(option: str) -> pl.Expr:
    """The relative change in the rows' total pension against the old regime. For display only."""
    return pension(option).sum() / pension(OLD).sum() - 1


def value(option: str) -> pl.Expr:
    return pl.col(value_column(option))


def lifetime_change(option: str) -> pl.Expr:
    """As `change`, of the pensions' present values. A nation's sum needs more than 64 bits."""
    new, old = (value(each).cast(pl.Int128).sum().cast(pl.Float64) for each in (option, OLD))
    return new / old - 1


def in_units(cents: pl.Expr) -> pl.Expr:
    """Cents as currency units. It gives a float, so it is for display only."""
    return cents / 100


def span(year: pl.Expr) -> pl.Expr:
    """The label of the five-year span that holds `year`, such as 1980–84."""
    first = year // SPAN_YEARS * SPAN_YEARS
    return pl.format("{}–{}", first, ((first + SPAN_YEARS - 1) % 100).cast(pl.String).str.zfill(2))


def is_thin(counts: pl.Series) -> bool:
    """Whether these yearly counts are so low that a chart by year would show mostly noise."""
    return len(counts) > _FEW_YEARS and counts.sum() < _ENOUGH_A_YEAR * len(counts)


@dataclass(frozen=True)
class Results:
    trial: Trial
    options: Sequence[str]
    memberships: pl.LazyFrame
    """A row per member and scheme."""
    people: pl.LazyFrame
    """A row per member with a first pension to compare."""

    @property
    def settings(self) -> RehearsalSettings:
        return self.trial.rules.settings.rehearsal

    @property
    def money(self) -> str:
        return f"{self.trial.rules.settings.currency} of {self.trial.known_year}"

    @property
    def transition_year(self) -> int:
        return self.trial.rules.settings.transition.year

    @cached_property
    def income_decile(self) -> pl.Expr:
        """From 1, the lowest incomes, to 10. Equal incomes are in the same decile."""
        incomes = self.people.select(pl.col("income").fill_null(0).sort()).collect()["income"]
        edges = [incomes[len(incomes) * k // DECILES] for k in range(DECILES) if len(incomes)]
        above = (pl.col("income").fill_null(0) >= edge for edge in edges[1:])
        return pl.sum_horizontal(pl.lit(1), *above).alias("Decile")

    def wins(self, option: str, *, for_life: bool = False) -> pl.Expr:
        return _gain(option, for_life) > float(self.settings.unchanged_within)

    def loses(self, option: str, *, heavily: bool = False, for_life: bool = False) -> pl.Expr:
        margin = self.settings.heavy_loss if heavily else self.settings.unchanged_within
        return -_gain(option, for_life) > float(margin)


def _gain(option: str, for_life: bool) -> pl.Expr:
    measure = value if for_life else pension
    return (measure(option) / measure(OLD) - 1).fill_nan(0)
