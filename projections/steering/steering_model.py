"""What a regime must supply to be steered and projected. `catalogue` lists those that do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import polars as pl

from projections.steering.evidence import Evidence
from regimes.engine.formulas import OLD_PENSION, pension_accounts
from regimes.engine.scheme import Scheme
from regimes.engine.series import PRICE_INDEX, WELFARE, SeriesColumn
from schema.figures import Figure
from schema.money import CENTS, Exact, plain, rounded, to_decimal

DECIMALS = 8


def figure(value: Exact, decimals: int = DECIMALS) -> Decimal:
    """Rounded, with no trailing zeros."""
    return Decimal(plain(to_decimal(rounded(value, decimals), decimals)))


class Step(NamedTuple):
    label: str
    value: Decimal
    how: str


@dataclass
class Proposal:
    """One scheme's parameters for `year`, and how they come about."""

    year: int
    stated: Mapping[str, Figure]
    """Series values that the user gives. They take the place of derived ones."""
    for_the_books: bool = False
    """True for `steer`, which refuses missing data. A projection falls back on a default."""
    steps: list[Step] = field(default_factory=list)
    values: dict[str, Decimal] = field(default_factory=dict)
    """By series column."""

    def step(self, label: str, value: Exact, how: str, decimals: int = DECIMALS) -> Fraction:
        """Show a figure. Later steps go on from it as shown, so that a reader can redo them."""
        self.steps.append(Step(label, figure(value, decimals), how))
        return Fraction(self.steps[-1].value)

    def amount(self, label: str, cents: Exact, how: str) -> int:
        self.steps.append(Step(label, to_decimal(rounded(cents), CENTS), how))
        return rounded(cents)

    def set(
        self, column: SeriesColumn, label: str, value: Exact, how: str, decimals: int = DECIMALS
    ) -> Fraction:
        """A step whose figure goes into the series."""
        if column.name in self.stated:
            value, how, decimals = self.stated[column.name], "as stated", DECIMALS
        self.values[column.name] = figure(value, decimals)
        return self.step(label, value, how, decimals)


class SteeringModel(ABC):
    """How one scheme's parameters follow from its books.

    Methods give expressions on rows that have its accounts and a year's earnings, days and wage.
    """

    def __init__(self, scheme: Scheme) -> None:
        self.scheme, self.series = scheme, scheme.parameters.series

    @abstractmethod
    def propose(self, proposal: Proposal, evidence: Evidence) -> None:
        """Fill in `proposal`. The series has a row for its year, with wages and prices."""

    def adopt(self, proposal: Proposal) -> None:
        """Put the proposed values in the series in memory. Call it before that year is read."""
        values = {name: f"{value:f}" for name, value in proposal.values.items()}
        self.series.rows[proposal.year] = self.series.rows[proposal.year] | values

    def price_growth(self, year: int) -> Fraction:
        return self.series[PRICE_INDEX, year] / self.series[PRICE_INDEX, year - 1]

    def rights_growth(self, year: int) -> Fraction:
        """The factor by which the pension that a balance is worth grows in `year`."""
        return self.price_growth(year)

    def new_pension_growth(self, year: int) -> Fraction:
        return self.rights_growth(year)

    def pension_growth(self, account: str, year: int) -> Fraction:
        """The factor by which a pension in payment grows in `year`."""
        if account != OLD_PENSION.name:
            return self.new_pension_growth(year)
        return self.price_growth(year) * (1 + self.series.or_default(WELFARE, year, 0))

    def covered_pay(self, rows: pl.DataFrame, year: int) -> pl.Expr:
        """What contributions are levied on."""
        return pl.col("wage")

    def contribution(self, rows: pl.DataFrame, year: int) -> pl.Expr:
        """Each member's contribution, on rows that have `covered_pay` as the column `covered`.

        0 where the budget sets one rate for the whole wage bill: see `indicators`.
        """
        return pl.lit(0, pl.Int64)

    def capital(self, year: int) -> pl.Expr:
        """What a balance sheet owes on the accounts."""
        return pl.lit(0, pl.Int64)

    @property
    def pay_as_you_go(self) -> list[str]:
        """The pensions that contributions pay for."""
        return pension_accounts(self.scheme.accounts)

    def indicators(self, year: int, evidence: Evidence) -> dict[str, Fraction]:
        """The parameters in force in `year`, by their column of a projection."""
        return {}

    def notices(self) -> list[str]:
        """What a reader of a projection must know about this scheme."""
        return []
