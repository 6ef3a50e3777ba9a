"""The two kinds of coordinates in which a leg's equations are collocated and flown.

Whatever the kind, stages hand one another the same samples: equinoctial elements in axes that are
turned about z, by just so much that the independent variable is the true longitude there. The turn
is one of the states. It is constant on an equinoctial leg, and on a Cartesian one it takes up the
difference between the longitude and the regularised time.
"""

from typing import Any

import casadi as ca
import numpy as np

from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.model.elements import F, G, local_axes, turned_states, wrapped
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.nlp.symbols import Array, Expr


class Coordinates:
    """As it stands, equinoctial elements against true longitude.

    An `own` state is one in these coordinates. It differs from a sample's only at `slots`.
    """

    node_density = 1.0

    def slots(self, model: Dynamics) -> list[int]:
        return []

    def point(self, model: Dynamics, own: Expr, s: Expr, **fields: Any) -> FlightPoint:
        axes = model.units, model.sun, model.turn_of(own)
        return FlightPoint(own, ca.cos(s), ca.sin(s), *axes, **fields)

    def rates(self, model: Dynamics, own: Expr, at: FlightPoint, command: Command) -> Expr:
        """Against the independent variable."""
        return model.rates(at, command)

    def own(self, model: Dynamics, state: Expr, s: Expr) -> Expr:
        return state

    def sampled(self, model: Dynamics, own: Array, s: Array, near: Array) -> Array:
        """The inverse, for rows of numbers. Whole turns are counted as in the states `near`."""
        return own

    def pace(self, states: Array, s: Array) -> Array:
        """The independent variable's change in a radian of true longitude."""
        return np.ones_like(s)


class Cartesian(Coordinates):
    """Inertial position and velocity, against a time that is regularised by dt = r^1.5 ds.

    They need no longitude that advances. But all six swing round each revolution, so they take
    more nodes.
    """

    node_density = 2.0

    def slots(self, model: Dynamics) -> list[int]:
        assert model.turn is not None
        return [*range(5), model.turn]

    def point(self, model: Dynamics, own: Expr, s: Expr, **fields: Any) -> FlightPoint:
        position, velocity = ca.vertsplit(own[self.slots(model)], 3)
        radius, momentum = ca.norm_2(position), ca.cross(position, velocity)
        outward, normal = position / radius, momentum / ca.norm_2(momentum)
        working = model.units.symbolic_axes
        x, y, z = ca.vertsplit(working @ normal)
        h, k = -y / (1 + z), x / (1 + z)
        plane = ca.horzcat(*(ca.vertcat(*axis) for axis in local_axes(h, k, 1, 0)[:2])).T @ working
        shape, state = plane @ (ca.cross(velocity, momentum) - outward), ca.SX(own)
        state[self.slots(model)] = ca.vertcat(ca.sumsqr(momentum), shape, h, k, 0)
        cosine, sine = ca.vertsplit(plane @ outward)
        at = FlightPoint(state, cosine, sine, model.units, model.sun, **fields)
        axes = ca.horzcat(outward, ca.cross(normal, outward), normal)
        # With these given, only a force that asks for the elements brings them into the equations.
        vars(at).update(radius=radius, to_inertial=axes, velocity=axes.T @ velocity)
        return at

    def rates(self, model: Dynamics, own: Expr, at: FlightPoint, command: Command) -> Expr:
        position, velocity = ca.vertsplit(own[self.slots(model)], 3)
        pull = at.to_inertial @ model.acceleration(at, command) - position / at.radius**3
        rates = ca.vertcat(ca.SX.zeros(5), -command.flow, 1, model.added_rates(at, command))
        rates[self.slots(model)] = ca.vertcat(velocity, pull)
        return rates * (at.radius * ca.sqrt(at.radius))

    def own(self, model: Dynamics, state: Expr, s: Expr) -> Expr:
        own = ca.SX(state)
        own[self.slots(model)] = model.at(state, s).inertial_motion
        return own

    def sampled(self, model: Dynamics, own: Array, s: Array, near: Array) -> Array:
        units, slots, states = model.units, self.slots(model), own.copy()
        position, velocity = np.hsplit(own[:, slots], 2)
        orbit, longitude = units.states(position * units.length_km, velocity * units.speed_km_s)
        turn = near[:, model.turn] + wrapped(longitude - s - near[:, model.turn])
        states[:, slots] = np.column_stack([turned_states(orbit, -turn), turn])
        return states

    def pace(self, states: Array, s: Array) -> Array:
        closeness = 1 + states[:, F] * np.cos(s) + states[:, G] * np.sin(s)
        return np.asarray(closeness.clip(1e-6) ** -0.5)


EQUINOCTIAL = Coordinates()
COORDINATES = {"equinoctial": EQUINOCTIAL, "cartesian": Cartesian()}
