"""What a scheme's rules may read: its settings, its series and the fund's tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from pydantic import Field

from regimes.engine.life_table import LifeTables
from regimes.engine.series import Series
from schema.columns import TableSpec, TextRow
from schema.settings.base import Section
from schema.settings.transition import TransitionSettings


class SchemeSettings(Section):
    """A `[schemes.NAME]` table. Each regime extends it with settings of its own."""

    regime: str
    old_regime: str
    series: str
    old: dict[str, Any] = Field(default_factory=dict)
    """Checked by the old regime."""
    prorate_ceiling: bool = False
    earliest_age: Decimal = Field(default=Decimal(60), ge=0, le=100)
    latest_normal_age: Decimal = Field(default=Decimal(67), ge=0, le=100)
    career_start_days: int = Field(default=104, ge=0)
    single_rate: Decimal = Field(default=Decimal("0.60"), gt=0, le=1)
    family_rate: Decimal = Field(default=Decimal("0.75"), gt=0, le=1)
    full_career_years: int = Field(default=45, ge=1, le=100)
    minimum_pension_years: int = Field(default=30, ge=0)
    minimum_pension_days: int = Field(default=208, ge=0)

    @property
    def counts_years_worked(self) -> bool:
        """Whether a career is measured by the time worked, and not from its first year."""
        return False

    def days_of_a_year_worked(self, full_year_days: int) -> int:
        return full_year_days

    def table_files(self) -> dict[str, tuple[str, TableSpec]]:
        """Further files that the regime reads: each one's name and columns, by its setting."""
        return {}

    def binding_through(self, year: int) -> dict[str, Any]:
        """The settings that the books up to `year` depend on. A change to them is a restatement."""
        return self.model_dump(exclude={"series", "old", *self.table_files()})


@dataclass(frozen=True)
class Parameters:
    scheme: str
    settings: SchemeSettings
    series: Series
    tables: Mapping[str, list[TextRow]]
    life_tables: LifeTables
    transition: TransitionSettings
    full_year_days: int

    @property
    def transition_year(self) -> int:
        return self.transition.year

    @property
    def career_year_days(self) -> int:
        return self.settings.days_of_a_year_worked(self.full_year_days)

    @property
    def full_career_days(self) -> int:
        return self.settings.full_career_years * self.full_year_days

    def household_rate(self, family: bool) -> Fraction:
        """h: the household's rate relative to the single rate."""
        rate = self.settings.family_rate if family else self.settings.single_rate
        return Fraction(rate) / Fraction(self.settings.single_rate)
