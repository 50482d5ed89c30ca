"""The employee formula with past wages revalued by wages, not prices, at a corrected rate."""

from decimal import Decimal
from fractions import Fraction
from typing import ClassVar

from pydantic import Field

from regimes.engine.parameters import Parameters
from regimes.engine.series import REFERENCE_WAGE, SeriesColumn
from regimes.old.employee import Employee, EmployeeSettings
from schema.settings.base import Section


class WageRevaluationSettings(EmployeeSettings):
    correction_coefficient: Decimal = Field(gt=0, le=10, decimal_places=12)
    """k, as `pensionbook calibrate` finds it."""


class WageRevaluation(Employee):
    Settings: ClassVar[type[Section]] = WageRevaluationSettings
    series_columns: tuple[SeriesColumn, ...] = (*Employee.series_columns, REFERENCE_WAGE)
    rule: str = f"{Employee.rule}, on wages revalued by W(t)/W(s) at the rate times k"
    revalued_by: ClassVar[SeriesColumn] = REFERENCE_WAGE

    def __init__(self, parameters: Parameters, settings: Section) -> None:
        super().__init__(parameters, settings)
        assert isinstance(settings, WageRevaluationSettings)
        # The minimum right keeps the uncorrected rate.
        self.rate_on_wages = self.yearly_rate * Fraction(settings.correction_coefficient)
