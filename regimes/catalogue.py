"""Every regime, by its name in fund.toml."""

from regimes.account import IndividualAccount
from regimes.old.employee import Employee
from regimes.old.regime import OldRegime
from regimes.points import Points
from regimes.regime import Regime

REGIMES: dict[str, type[Regime]] = {
    "account": IndividualAccount,
    "points": Points,
}

OLD_REGIMES: dict[str, type[OldRegime]] = {
    "employee": Employee,
}
