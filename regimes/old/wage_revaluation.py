"""The employee formula with past wages revalued by wages, not prices, at a corrected rate."""

from decimal import Decimal
from fractions import Fraction
from typing import ClassVar, Literal

from pydantic import Field

from regimes.engine.old_regime import OldRegime
from regimes.engine.parameters import Parameters
from regimes.engine.series import REFERENCE_WAGE, SeriesColumn
from regimes.old.employee import Employee, EmployeeSettings
from schema.settings.base import Section


class WageRevaluationSettings(EmployeeSettings):
    correction_coefficient: Decimal = Field(gt=0, le=10, decimal_places=12)
    """k, as `pensionbook calibrate` finds it."""
    revalue_for: Literal["new-retirees", "everyone"] = "new-retirees"


class WageRevaluation(Employee):
    Settings: ClassVar[type[Section]] = WageRevaluationSettings
    series_columns: tuple[SeriesColumn, ...] = (*Employee.series_columns, REFERENCE_WAGE)
    rule: str = f"{Employee.rule}, on wages revalued by W(t)/W(s) at the rate times k"
    revalued_by: ClassVar[SeriesColumn] = REFERENCE_WAGE

    def __init__(self, parameters: Parameters, settings: Section) -> None:
        super().__init__(parameters, settings)
        assert isinstance(settings, WageRevaluationSettings)
        self._applies_to_all = settings.revalue_for == "everyone"
        # The minimum right keeps the uncorrected rate.
        self.rate_on_wages = self.yearly_rate * Fraction(settings.correction_coefficient)

    def for_earlier_retirees(self) -> OldRegime:
        return self if self._applies_to_all else Employee(self.parameters, self.settings)
