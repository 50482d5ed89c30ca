"""Which pilot steers which regime."""

from projections.steering.defined_return import DefinedReturnPilot
from projections.steering.notional import NotionalPilot
from projections.steering.pilot import Pilot
from projections.steering.points import PointsPilot
from projections.steering.purchased_points import PurchasedPointsPilot
from regimes.rules import Rules
from schema.errors import Refused

PILOTS: dict[str, type[Pilot]] = {
    "account": PointsPilot,
    "points": PointsPilot,
    "notional": NotionalPilot,
    "defined-return": DefinedReturnPilot,
    "purchased-points": PurchasedPointsPilot,
}


def pilots_of(rules: Rules) -> dict[str, Pilot]:
    pilots = {}
    for name, scheme in rules.schemes.items():
        regime = scheme.parameters.settings.regime
        if regime not in PILOTS:
            raise Refused(f"The regime '{regime}' cannot be steered. Add a pilot for it.")
        pilots[name] = PILOTS[regime](scheme)
    return pilots
