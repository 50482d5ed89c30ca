"""The whole of fund.toml."""

import re
from typing import Any, Literal

from pydantic import Field, field_validator

from schema.settings.assumptions import Assumptions
from schema.settings.base import Section
from schema.settings.controls import Controls
from schema.settings.dmfa import DmfaCodes
from schema.settings.flows import FlowSettings
from schema.settings.payroll import PayrollSettings
from schema.settings.reading import ReadOptions, Source
from schema.settings.rehearsal import RehearsalSettings
from schema.settings.resources import ResourceSettings
from schema.settings.scenarios import Scenario, standard_scenarios
from schema.settings.statements import StatementSettings
from schema.settings.steering import SteeringSettings
from schema.settings.transition import TransitionSettings

Language = Literal["en", "fr", "nl"]


class FundSettings(Section):
    name: str = Field(min_length=1)
    currency: str = "EUR"
    language: Language = "en"
    life_table: str | None = None
    full_year_days: int = Field(default=312, ge=12, le=366)
    transition: TransitionSettings
    schemes: dict[str, dict[str, Any]] = Field(min_length=1)
    """Checked by each scheme's regime, which knows its own settings."""
    assumptions: Assumptions = Field(default_factory=Assumptions)
    steering: SteeringSettings = Field(default_factory=SteeringSettings)
    scenarios: dict[str, Scenario] = Field(default_factory=standard_scenarios, min_length=1)
    rehearsal: RehearsalSettings = Field(default_factory=RehearsalSettings)
    input: ReadOptions = Field(default_factory=ReadOptions)
    controls: Controls = Field(default_factory=Controls)
    flows: FlowSettings = Field(default_factory=FlowSettings)
    sources: tuple[Source, ...] = ()
    dmfa: DmfaCodes = Field(default_factory=DmfaCodes)
    resources: ResourceSettings = Field(default_factory=ResourceSettings)
    payroll: PayrollSettings = Field(default_factory=PayrollSettings)
    statements: StatementSettings = Field(default_factory=StatementSettings)

    @field_validator("currency")
    @classmethod
    def _is_a_code(cls, currency: str) -> str:
        if not re.fullmatch("[A-Z]{3}", currency):
            raise ValueError(f"found '{currency}'. Write a code of three capitals, such as EUR.")
        return currency
