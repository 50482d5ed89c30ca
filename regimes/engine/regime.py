"""What a new regime must supply. `regimes.catalogue` lists those that do."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import ClassVar

import polars as pl

from regimes.engine.formulas import NEW_PENSION, Account
from regimes.engine.parameters import Parameters, SchemeSettings
from regimes.engine.series import SeriesColumn
from regimes.engine.sheet import Sheet
from schema.columns import Check, Column


class Regime(ABC):
    Settings: ClassVar[type[SchemeSettings]]
    series_columns: ClassVar[tuple[SeriesColumn, ...]]
    events: ClassVar[tuple[str, ...]] = ()
    """Events beside retirement and death."""
    event_columns: ClassVar[tuple[Column, ...]] = ()
    """Further columns of the events file. They reach the rules as JSON, in `terms`, except for
    `partner`: another member, whose facts are then at hand wherever this member's are."""
    earns_after_retirement: ClassVar[bool] = False
    needs_average_wage: ClassVar[bool] = True
    """If not, the series may leave out reference_wage, and projections estimate it."""
    needs_life_table: ClassVar[bool] = True
    """If not, `convert` works without one, and no report says that one is missing."""
    has_family_rate: ClassVar[bool] = True
    """Whether `convert` applies h. Only then does a change of household move the new pension."""

    balance: Account
    """The account that `export balances` shows. Its name is always `balance`."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters

    @property
    def accounts(self) -> tuple[Account, ...]:
        return (self.balance, NEW_PENSION)

    def event_checks(self) -> list[Check]:
        """Reasons to hold one of this scheme's events, on the file's columns as they are read."""
        return []

    def normal_age(self, start_months: int, year: int) -> Fraction:
        """The age at which a balance converts with no reduction and no increase."""
        return Fraction(self.parameters.settings.latest_normal_age)

    def expected_rates(self, inflation: Fraction, wages: Fraction) -> dict[SeriesColumn, Fraction]:
        """The rates of growth to assume in a future year in which prices and wages grow so."""
        return {}

    def last_age(self, year: int) -> int | None:
        """The age at which the regime's own factors end. A later retirement gets a notice."""
        return None

    def counted_earnings(self, careers: pl.DataFrame) -> pl.Expr:
        """The part of each career year's earnings that lies within the regime's limits."""
        return pl.col("wage")

    @abstractmethod
    def open_from_career(self, sheet: Sheet, past: pl.DataFrame) -> None:
        """Post what the career years in `past` would have earned under this regime."""

    @abstractmethod
    def open_from_rights(self, sheet: Sheet, old_rights: pl.Expr) -> None:
        """Post the balance that buys the annual pension `old_rights` at the normal age."""

    @abstractmethod
    def index_pensions(self, sheet: Sheet) -> None:
        """Start a year: index the regime's pensions in payment."""

    @abstractmethod
    def earn(self, sheet: Sheet) -> None:
        """Revalue the accounts and accrue the year."""

    @abstractmethod
    def convert(self, leaving: Sheet) -> None:
        """Turn a share of each balance into a pension.

        The rows also have the event's date, share, family and terms, the member's age_months, and
        start_months, the age from which the career is counted.
        """

    def apply_event(self, event: str, sheet: Sheet, rows: pl.DataFrame, step: int) -> None:  # noqa: B027
        """One of the regime's own `events`, in its turn among each member's retirements.

        `rows` has member, date, share, family, partner and terms. Post with `step`.
        """

    def finish_year(self, sheet: Sheet) -> None:  # noqa: B027
        """After the year's retirements and before its deaths."""

    @abstractmethod
    def value(self, balances: pl.DataFrame, year: int) -> pl.Expr:
        """The annual pension in cents that each row is worth. Rows have accounts and birth_year."""
