"""Every regime, by its name in fund.toml."""

from regimes.defined_return.regime import DefinedReturn
from regimes.engine.old_regime import OldRegime
from regimes.engine.regime import Regime
from regimes.indexed.regime import Indexed
from regimes.notional.regime import Notional
from regimes.old.civil_servant import CivilServant
from regimes.old.employee import Employee
from regimes.old.none import NoOldRegime
from regimes.old.self_employed import SelfEmployed
from regimes.old.wage_revaluation import WageRevaluation
from regimes.point_value.account import IndividualAccount
from regimes.point_value.points import Points
from regimes.purchased_points.regime import PurchasedPoints

REGIMES: dict[str, type[Regime]] = {
    "account": IndividualAccount,
    "points": Points,
    "notional": Notional,
    "defined-return": DefinedReturn,
    "purchased-points": PurchasedPoints,
    "indexed": Indexed,
}

OLD_REGIMES: dict[str, type[OldRegime]] = {
    "employee": Employee,
    "wage-revaluation": WageRevaluation,
    "self-employed": SelfEmployed,
    "civil-servant": CivilServant,
    "career-average": Employee,
    "final-salary": CivilServant,
    "none": NoOldRegime,
}
