"""The steering model of each regime."""

from projections.steering.defined_return import DefinedReturnSteering
from projections.steering.indexed import IndexedSteering
from projections.steering.notional import NotionalSteering
from projections.steering.points import PointsSteering
from projections.steering.purchased_points import PurchasedPointsSteering
from projections.steering.steering_model import SteeringModel
from regimes.rules import Rules
from schema.errors import Refused

STEERING_MODELS: dict[str, type[SteeringModel]] = {
    "account": PointsSteering,
    "points": PointsSteering,
    "notional": NotionalSteering,
    "defined-return": DefinedReturnSteering,
    "purchased-points": PurchasedPointsSteering,
    "indexed": IndexedSteering,
}


def steering_models(rules: Rules) -> dict[str, SteeringModel]:
    models = {}
    for name, scheme in rules.schemes.items():
        regime = scheme.parameters.settings.regime
        if regime not in STEERING_MODELS:
            raise Refused(f"The regime '{regime}' cannot be steered. Add a steering model for it.")
        models[name] = STEERING_MODELS[regime](scheme)
    return models
