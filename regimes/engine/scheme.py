"""A scheme: its parameters, the regime that it moves to, and the one that it leaves."""

from dataclasses import dataclass

from regimes.engine.formulas import OLD_PENSION, OLD_RIGHTS, Account
from regimes.engine.old_regime import OldRegime
from regimes.engine.parameters import Parameters
from regimes.engine.regime import Regime
from regimes.engine.series import ESTIMATED, REFERENCE_WAGE


@dataclass(frozen=True)
class Scheme:
    parameters: Parameters
    regime: Regime
    old_regime: OldRegime

    @property
    def name(self) -> str:
        return self.parameters.scheme

    @property
    def accounts(self) -> tuple[Account, ...]:
        return (*self.regime.accounts, OLD_RIGHTS, OLD_PENSION)

    @property
    def lacks_average_wage(self) -> bool:
        """Whether the series leaves out a year's average wage, and may: no rule reads it."""
        if self.regime.needs_average_wage or REFERENCE_WAGE in self.old_regime.series_columns:
            return False
        rows = self.parameters.series.rows.values()
        return any(REFERENCE_WAGE.name not in row or ESTIMATED in row for row in rows)
