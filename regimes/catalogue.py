"""Every regime, by its name in fund.toml."""

from regimes.account import IndividualAccount
from regimes.defined_return.regime import DefinedReturn
from regimes.notional.regime import Notional
from regimes.old.civil_servant import CivilServant
from regimes.old.employee import Employee
from regimes.old.regime import OldRegime
from regimes.old.self_employed import SelfEmployed
from regimes.old.wage_revaluation import WageRevaluation
from regimes.points import Points
from regimes.purchased_points.regime import PurchasedPoints
from regimes.regime import Regime

REGIMES: dict[str, type[Regime]] = {
    "account": IndividualAccount,
    "points": Points,
    "notional": Notional,
    "defined-return": DefinedReturn,
    "purchased-points": PurchasedPoints,
}

OLD_REGIMES: dict[str, type[OldRegime]] = {
    "employee": Employee,
    "wage-revaluation": WageRevaluation,
    "self-employed": SelfEmployed,
    "civil-servant": CivilServant,
}
