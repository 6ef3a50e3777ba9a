"""The engine, as the stages see it."""

from typing import NamedTuple

import casadi as ca
import numpy as np

from lowthrust_oc.model.elements import MASS, TIME
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.nlp.symbols import Array, Expr


class Design(NamedTuple):
    """What holds for the whole flight. The Isp and power are None unless they were chosen."""

    throttle: float = 1.0
    isp_s: float | None = None
    power_kw: float | None = None


class Propulsion:
    """The defaults are those of an engine with one level, that points freely and never lacks power.

    `thrust` and `flow` are the nominal ones, at the strongest level: the guess flies with them. A
    level reaches the equations as data, so that one kernel serves a whole throttle table.
    """

    thrust: float
    flow: float
    always_on = False
    is_isotropic = True  # the thrust lies along the direction, so the primer vector is the best
    is_horizontal = False  # the direction must stay in the local horizontal plane
    may_yaw = True  # if not, it must stay in the orbit's plane too
    has_fixed_exhaust_speed = True
    mean_throttle = 1.0  # for the guess

    mixes_levels = False  # a relaxed command then has a switch for each level
    levels_blend = False  # a mixture of neighbouring levels is a real setting
    power_follows_date = True  # and not the orbit, so that even a guess knows it
    power_follows_direction = False
    lacks_power = False  # at times, for some level

    @property
    def level_shares(self) -> Array:
        """For each level, its thrust and flow as shares of the strongest's, and its power in kW."""
        return np.array([[1.0, 1.0, 0.0]])

    @property
    def level_data(self) -> Array:
        """One row for each level, as `burn` wants it."""
        return np.zeros((1, 0))

    @property
    def level_labels(self) -> Array:
        """For each level, its number in the user's table and the thrusters that run."""
        return np.array([[1, 1]])

    def burn(self, at: FlightPoint, direction: Expr, level: Expr, controls: Expr) -> Command:
        """`direction` is a unit vector in radial, transverse and normal axes."""
        raise NotImplementedError

    def relaxed(
        self, at: FlightPoint, push: Expr, duty: Expr, mixture: Expr, controls: Expr
    ) -> Command:
        """With the switch at `duty`, and `push` the direction times at most that.

        Where levels are mixed, `mixture` holds their mean flow and power.
        """
        raise NotImplementedError

    def best_command(
        self, at: FlightPoint, primer: Expr, flow_price: Expr, controls: Expr, level: Expr
    ) -> tuple[Expr, Expr]:
        """The direction and controls that gain most: the engine gains primer . direction - price.

        A numerical search goes on from here wherever this cannot be exact.
        """
        return primer / ca.fmax(ca.norm_2(primer), 1e-300), controls

    def power_share(self, at: FlightPoint, direction: Expr) -> Expr:
        """Of full power, when it runs in this direction."""
        return 1

    def available_kw(self, at: FlightPoint, aim: Expr | None = None) -> Expr:
        """With the engine pointed along `aim`. With none, the panels face the Sun."""
        return np.inf

    def spare_power(self, available_kw: Array) -> Array:
        """What each level leaves, as a share of the strongest's power: (levels, samples)."""
        return np.ones((1, len(available_kw)))

    def typical_power_share(self, radius: Array, time: Array) -> Array | float:
        """For the guess: the mean over the first axis."""
        return 1.0

    def power_lost(self, states: Array) -> Array | None:
        """The share that the arrays have lost by each state, if they degrade."""
        return None

    def design(self, state: Array) -> Design:
        return Design()

    def controls_giving(self, thrust_shares: Array, controls: Array) -> Array:
        """For starting from an earlier plan, whose thrust was these shares of the nominal one."""
        return controls

    @property
    def exhaust_speed(self) -> float:
        """With no propellant it is finite, but far above any orbital speed."""
        return self.thrust / self.flow if self.flow else 1e9

    def delta_v(self, first: Array, last: Array) -> float:
        """Roughly, between two states."""
        if self.flow:
            return float(np.log(first[MASS] / last[MASS]) * self.thrust / self.flow)
        return float(self.thrust * (last[TIME] - first[TIME]))
