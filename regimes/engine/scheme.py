"""A scheme: its parameters, the regime that it moves to, and the one that it leaves."""

from dataclasses import dataclass

from regimes.engine.formulas import OLD_PENSION, OLD_RIGHTS, Account
from regimes.engine.old_regime import OldRegime
from regimes.engine.parameters import Parameters
from regimes.engine.regime import Regime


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
