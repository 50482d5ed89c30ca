"""What an old regime must supply: old(t), the annual pension accrued at the single rate."""

from abc import ABC, abstractmethod
from typing import ClassVar

import polars as pl

from regimes.engine.parameters import Parameters
from regimes.engine.series import SeriesColumn
from schema.settings.base import Section


class OldRegime(ABC):
    Settings: ClassVar[type[Section]]
    """The `[schemes.NAME.old]` table."""
    series_columns: tuple[SeriesColumn, ...]
    rule: str
    """The formula as `explain` prints it."""
    accrues: bool = True
    """False if nobody can go on earning under it."""

    def __init__(self, parameters: Parameters, settings: Section) -> None:
        self.parameters = parameters
        self.given_settings = settings

    @abstractmethod
    def accrued(self, careers: pl.DataFrame, year: int) -> pl.DataFrame:
        """member and old_rights at the end of `year`, from career years that end by then."""

    @abstractmethod
    def workings(self, careers: pl.DataFrame, year: int) -> tuple[pl.DataFrame, ...]:
        """Printable tables, by member, with which a reader can redo `accrued`."""

    def since_transition(self, careers: pl.DataFrame, holders: pl.DataFrame) -> pl.DataFrame:
        """What `accrued` gets of the careers of `holders` of stated rights: member and service."""
        return careers.filter(pl.col("year") >= self.parameters.transition_year)

    def for_earlier_retirees(self) -> "OldRegime":
        """The formula of those who retired before the transition."""
        return self

    def maximum_award(self, year: int) -> int | None:
        """The most that a pension can be in cents, whatever the household."""
        return None
