"""A departure by way of impulses, and the first guess at them."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import product

import casadi as ca
import numpy as np

from lowthrust_oc.guess.closed_form import spiral_delta_v
from lowthrust_oc.model.boundaries import Arrival, AttachedEnd, Departure
from lowthrust_oc.model.elements import (
    MASS,
    TIME,
    WIDEST,
    F,
    G,
    P,
    from_classical,
    nearest_allowed,
    with_velocity_change,
)
from lowthrust_oc.model.model import Goal, start_bounds
from lowthrust_oc.model.trajectory import BoundaryValues, Impulses, Samples, Trajectory, unit
from lowthrust_oc.model.units import symbolic_rotation
from lowthrust_oc.nlp.ipopt import Solver
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import Nlp, NotSolved
from lowthrust_oc.nlp.symbols import Array, Expr, number
from lowthrust_oc.numerics.conditions import best_longitude
from lowthrust_oc.numerics.failures import successes
from lowthrust_oc.parts.boundaries.impulses import AttachedImpulses, ChemicalBurns

_OPTIONS = {"tol": 1e-6, "max_iter": 80, "mu_init": 1e-2}
_NEARLY_FEASIBLE = 1e-2  # a stalled iterate still serves as a guess, if none has converged
_WEIGHT = 100
_FREE_EXHAUST = 100.0  # in orbital speeds: stands for an engine that uses no propellant
_ESCAPE_GAP = 0.1  # in orbital speeds: a larger first try could open the orbit
_LEFT = 1e-3  # of C3, in orbital speeds squared
_CAPTURED = 0.9  # the eccentricity of a first try
_RULED, _FAR = 0.2, 50  # thrust over gravity at the apoapsis; and times the least radius
_LOW = 1.05  # times the least radius
_OVERRUN_PREMIUM = 5  # on delta-v that the engine has no time for, against the stage's cost


class ImpulsiveDeparture(Departure):
    has_impulses = True

    def __init__(
        self, burns: ChemicalBurns, arrival: Arrival, goal: Goal, start_share: float, lowest: float
    ) -> None:
        self._burns, self._arrival, self._lowest = burns, arrival, lowest
        self._goal, self._start_share = goal, start_share
        self.bounds, self.exhaust_speed = burns.bounds, burns.exhaust_speed
        if burns.approach:  # it has no anomaly for several starts to spread over
            self.bounds = np.where(np.arange(6) < 5, self.bounds, 0)
        self.dropped_kg = burns.stage.dropped_mass_kg

    @property
    def is_free(self) -> bool:
        return True

    def attach(
        self, nlp: Nlp, node: Array, guess: BoundaryValues, weight: float, *, mean: bool = False
    ) -> AttachedEnd:
        assert guess.impulses is not None
        attached = AttachedImpulses(nlp, self._burns, node, guess.impulses, weight)
        attached.refresh()
        return attached

    def start(self, values: BoundaryValues) -> tuple[Array, float]:
        return self._burns.dynamics.start_on(values.departure)

    def prologue(self, values: BoundaryValues) -> list[Samples]:
        assert values.impulses is not None
        return self._burns.flown(values.impulses)

    def guessed(self) -> BoundaryValues:
        return self._guess

    @cached_property
    def _guess(self) -> BoundaryValues:
        """With the electric phase in closed form.

        The starts lean to either side, and are a quarter of a revolution apart.
        """
        start = self._braking if self._burns.approach else self._start
        starts = (start(n * np.pi / 2, side) for n, side in product(range(4), (1, -1)))
        if not (found := successes(self._solved, starts)):
            raise NotSolved("no impulses were found that lead towards the target")
        least = min(cost for cost, _ in found)
        return next(values for cost, values in found if cost < least + 1e-5)  # the soonest

    @property
    def _most_c3(self) -> float:
        """An escape's spiral needs something to do, and averaging an orbit that gravity rules."""
        if self._burns.approach is None:
            return np.inf if self._arrival.c3 is None else self._arrival.c3 - _LEFT
        apoapsis = min(
            (_RULED / self._burns.dynamics.propulsion.thrust) ** 0.5, _FAR * self._lowest
        )
        return -1 / max(apoapsis / 2, np.clip(1, *self._arrival.aim[:, 0]))

    def for_spiral(self) -> Departure:
        """An approach from which the least impulse, given far out, has been taken."""
        if (approach := copy(self._burns.approach)) is None:
            return self
        speed = (approach.c3 + 2 * self._burns.dynamics.propulsion.thrust**0.5) ** 0.5
        approach.c3 += max(speed - self._least, speed / 2) ** 2 - speed**2
        return approach

    def leading_to(self, spiral: Trajectory) -> Trajectory:
        burns, dynamics, states = self._burns, self._burns.dynamics, spiral.states.copy()
        if burns.approach is None:
            return spiral
        (_, f, g, *_), c, s = states[0], np.cos(spiral.start), np.sin(spiral.start)
        ahead, count = unit(np.array([f * s - g * c, 1 + f * c + g * s, 0])), burns.stage.impulses
        orbit, longitude = with_velocity_change(ca.DM(states[0]), spiral.start, self._least * ahead)
        origin, sizes = (
            np.append(orbit.full(), float(longitude)),
            np.full(count, self._least / count),
        )
        impulses = Impulses(origin, np.zeros(count), sizes, np.tile(-ahead, (count, 1)))
        states[:, MASS] *= burns.flown(impulses)[-1].states[0, MASS]
        elements = dynamics.classical_at(states[0], spiral.start)
        return replace(
            spiral, states=states, ends=replace(spiral.ends, departure=elements, impulses=impulses)
        )

    @property
    def _least(self) -> float:
        return self._burns.stage.delta_v_bounds[0] / self._burns.dynamics.units.speed_km_s

    def _start(self, wait: float, side: int) -> Impulses:
        """Small impulses along the track, towards the target's size, half a revolution apart."""
        stage, (low, high) = self._burns.stage, np.nan_to_num(self.bounds, posinf=0, neginf=0)
        origin, count = low + self._start_share * (high - low), stage.impulses
        if self._burns.conditions:
            state, longitude = self._burns.dynamics.start_on(origin)
            near = longitude + wait * bool(np.isinf(self.bounds[0, 5]))
            best = best_longitude(self._burns.dynamics, self._burns.conditions, state, near)
            origin = nearest_allowed(origin + np.eye(6)[5] * (best - longitude), self.bounds)
        gap = origin[0] ** -0.5 - np.clip(origin[0], *self._arrival.aim[:, 0]) ** -0.5
        gap = gap if self._arrival.c3 is None else _ESCAPE_GAP
        bounds = np.divide(stage.delta_v_bounds, self._burns.dynamics.units.speed_km_s)
        sizes = np.full(count, np.clip(0.3 * abs(gap) + 2e-3, *bounds) / count)
        direction = np.array([0, np.sign(gap) or 0.1, 0.2 * side])
        directions = np.tile(direction / np.hypot(*direction[1:]), (count, 1))
        waits = np.array([wait + 0.01, np.pi])[:count]
        if self._arrival.c3 is not None and count > 1:  # the first must leave the orbit closed
            room = (np.sqrt(2) - np.sqrt(1 + origin[1])) / np.sqrt(origin[0] * (1 - origin[1]))
            sizes += max(sizes[0] - room / 2, 0) * np.array([-1, 1])
            waits[1] = np.pi if side > 0 else 0.01
        return Impulses(origin, waits, sizes, directions)

    def _braking(self, angle: float, side: int) -> Impulses:
        """Against the track, at a periapsis that is this far round, and low or at the target's."""
        burns, units = self._burns, self._burns.dynamics.units
        assert burns.approach is not None
        a, e, i, node, *_ = np.clip([1, 0, 0, 0, 0, 0], *self._arrival.aim)
        radius = a * (1 - e) if side > 0 else min(_LOW * self._lowest, a * (1 - e))
        *_, h, k, longitude = units.equinoctial(
            np.array([1, 0, i, node, angle, 0]), self._arrival.axes(0)
        )
        e = 1 + radius * burns.approach.c3
        origin = np.array(
            [radius * (1 + e), e * np.cos(longitude), e * np.sin(longitude), h, k, longitude]
        )
        closing = (np.sqrt(1 + e) - np.sqrt(1 + _CAPTURED)) / np.sqrt(radius)
        total = np.clip(closing, *np.divide(burns.stage.delta_v_bounds, units.speed_km_s))
        count = burns.stage.impulses
        sizes = total * np.array([0.99, 0.01] if count > 1 else [1])
        directions = np.array([[0, -1.0, 0], [0, 1.0, 0]])
        return Impulses(origin, np.array([0, np.pi])[:count], sizes, directions[:count])

    def _solved(self, start: Impulses) -> tuple[float, BoundaryValues]:
        nlp, dynamics, after = Nlp(), self._burns.dynamics, self._burns.flown(start)[-1]
        states = start_bounds(dynamics, after_impulses=True)
        low, high = np.hstack([states, [[-np.inf, 0], [np.inf, 0]]])
        low[P] = 1e-3
        node = nlp.variables(np.r_[after.states[0], after.longitude, 0], low, high)
        end = AttachedImpulses(nlp, self._burns, node, start, _WEIGHT)
        bounds = np.clip(self._arrival.aim, *WIDEST)[:, :5]
        near = (
            dynamics.classical_at(after.states[0], after.longitude[0])
            if self._burns.approach
            else start.origin
        )
        target = nlp.variables(np.clip(near[:5], *bounds), *bounds)
        nlp.proximal_weight[target] = 1e-6 * _WEIGHT
        cost, overrun = nlp.variables([0, 0.1], [-np.inf, 0])
        constraints = nlp.constraints("the impulses", 3, -np.inf, 0)
        nlp.add(self._prospect_kernel, np.append(node[: dynamics.size], target), constraints)
        if np.isfinite(self._most_c3):
            energy = nlp.constraints("the energy after the impulses", 1, -np.inf, self._most_c3)
            nlp.add(Kernel(lambda v, _: _c3(v), 3, hot=False), node[:3], energy)
        else:
            nlp.low[node[[F, G]]], nlp.high[node[[F, G]]] = -0.97, 0.97
        nlp.add_linear(constraints, [cost, overrun, overrun], -1)
        nlp.linear_cost[[cost, overrun]] = _WEIGHT, _WEIGHT * _OVERRUN_PREMIUM / self.exhaust_speed
        # Where the impulses alone can reach the target, the optimum is at the closed form's kink.
        has_stalled = not Solver(nlp).solve_nearly(_OPTIONS, _NEARLY_FEASIBLE)
        values = BoundaryValues(start.origin, np.append(nlp.z[target], 0))
        return float(nlp.linear_cost @ nlp.z) / _WEIGHT + has_stalled, end.recorded(values)

    @cached_property
    def _prospect_kernel(self) -> Kernel:
        dynamics, goal = self._burns.dynamics, self._goal
        n, propulsion = dynamics.size, dynamics.propulsion
        axes = symbolic_rotation(self._arrival.axes(0))

        def cost_and_overruns(z: Expr, _: Expr) -> Expr:
            """The overruns, of the limits on time and propellant, are in delta-v."""
            target = ca.vertcat(*from_classical(ca.vertcat(z[n:], 0), axes))
            flow = propulsion.flow or propulsion.thrust / _FREE_EXHAUST
            exhaust, flow = number(propulsion.thrust / flow), number(0.95 * flow)
            delta_v = spiral_delta_v(z, target)
            if (c3 := self._arrival.c3) is not None:  # the speed of a circle, and then the excess
                delta_v = number(c3**0.5) - _c3(z) / (_c3(z) ** 2 + _LEFT**2) ** 0.25
            used = z[MASS] * (1 - ca.exp(-delta_v / exhaust))
            time, spent = z[TIME] + used / flow, 1 - z[MASS] + used
            late = (time - number(goal.time_limit)) * flow * exhaust if goal.time_limit else -1
            over = -1
            if most_kg := goal.most_propellant_kg:
                over = spent - number((most_kg + self.dropped_kg) / dynamics.units.mass_kg)
            cost = spent if goal.saves_mass else time * flow
            return ca.vertcat(cost, late, over * number(self.exhaust_speed))

        return Kernel(cost_and_overruns, n + 5)


def _c3(orbit: Expr) -> Expr:
    return (orbit[F] ** 2 + orbit[G] ** 2 - 1) / orbit[P]
