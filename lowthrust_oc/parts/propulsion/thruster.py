"""What turns power and propellant into thrust. It knows nothing of arrays or of attitude."""

from collections.abc import Sequence

import numpy as np

from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.propulsion import Design
from lowthrust_oc.nlp.symbols import Array, Expr
from lowthrust_oc.parts.propulsion.levels import ThrottleSetting


class Thruster:
    """Its attributes and methods are those of a `Propulsion`, whose defaults they have too.

    `levels` has the strongest first. `share` scales thrust and flow, but not the power drawn.
    """

    thrust: float
    flow: float
    levels: Sequence[ThrottleSetting]
    always_on: bool
    is_isotropic = True
    has_fixed_exhaust_speed = False
    mixes_levels = False
    levels_blend = False
    mean_throttle = 1.0

    @property
    def level_shares(self) -> Array:
        thrust_n, flow_kg_s, *_ = self.levels[0]
        values = np.array(self.levels, float)[:, :3]
        return np.asarray(values / [thrust_n, flow_kg_s, 1])

    @property
    def level_data(self) -> Array:
        return np.zeros((1, 0))

    def burn(
        self, at: FlightPoint, direction: Expr, level: Expr, controls: Expr, share: Expr
    ) -> Command:
        raise NotImplementedError

    def relaxed(
        self, at: FlightPoint, push: Expr, duty: Expr, mixture: Expr, controls: Expr, share: Expr
    ) -> Command:
        raise NotImplementedError

    def best_controls(self, state: Expr, worth: Expr, price: Expr, controls: Expr) -> Expr:
        """Those that gain most, given the nominal thrust's worth and its flow's price."""
        return controls

    def design(self, state: Array) -> Design:
        return Design()

    def controls_giving(self, thrust_shares: Array, controls: Array) -> Array:
        return controls
