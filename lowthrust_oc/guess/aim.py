"""Which elements the guess should aim for, where an end has conditions beside its bounds."""

from itertools import product

import numpy as np

from lowthrust_oc.guess.closed_form import spiral_delta_v
from lowthrust_oc.model.boundaries import End
from lowthrust_oc.model.elements import TIME, F, G, P, nearest_allowed
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import BoundaryValues
from lowthrust_oc.nlp.ipopt import Solver
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.conditions import add_conditions, violation
from lowthrust_oc.numerics.failures import successes

_OPTIONS = {"tol": 1e-6, "max_iter": 60, "mu_init": 1e-2}
_WEIGHT, _MISS_COST = 100, 3000
_SEED_ECCENTRICITY = 0.02  # at a circle, the periapsis has no gradient
_TRIAL_TURN_RAD = 0.5


def aimed_bounds(model: Model, departure: Array) -> tuple[Array, Array]:
    """The bounds of both ends, narrowed to elements that meet the conditions at least delta-v."""
    arrival, origin = model.arrival.aim, _plainest(departure, model.start_share)
    if model.departure.conditions and not model.departure.ephemeris:
        departure = _narrowed(model, model.departure, origin, departure)
        origin = _plainest(departure, model.start_share)
    if model.arrival.conditions and not model.arrival.ephemeris:
        arrival = _narrowed(model, model.arrival, origin, arrival)
    return departure, arrival


def _plainest(bounds: Array, share: float) -> Array:
    low, high = np.nan_to_num(bounds, posinf=np.pi, neginf=-np.pi)
    return np.append((low + high)[:5] / 2, low[5] + share * (high - low)[5])


def _narrowed(model: Model, end: End, origin: Array, bounds: Array) -> Array:
    """An angle that the conditions do not depend on is left open, for J2 to move."""
    angles = product(np.pi * np.arange(2), np.pi / 2 * np.arange(4))
    seeds = (origin + np.array([0, _SEED_ECCENTRICITY, 0, 0, *each]) for each in angles)
    found = successes(
        lambda seed: _solved(model, end, origin, nearest_allowed(seed, bounds)), seeds
    )
    if not found:
        return bounds
    least = min(cost for cost, _, _ in found)
    elements, state = next((aim, state) for cost, aim, state in found if cost < least + 1e-5)
    trials = np.tile(elements, (5, 1))
    trials[1:, 3:5] += _TRIAL_TURN_RAD * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    orbits = np.array([model.units.equinoctial(each) for each in trials])
    states = np.column_stack([orbits[:, :5], np.tile(state[5:], (5, 1))])
    violations = violation(model, end.conditions, states, orbits[:, 5])
    matters = np.abs(violations[1:] - violations[0]).reshape(2, 2).max(axis=1) > 1e-4
    return np.where(np.r_[True, True, True, matters, True], elements, bounds)


def _solved(model: Model, end: End, origin: Array, seed: Array) -> tuple[float, Array, Array]:
    """The cost, the elements and the state."""
    nlp, departs = Nlp(), end is model.departure
    state, longitude = model.start_on(seed)
    node = nlp.variables(np.r_[state, longitude, 0])
    nlp.fix(np.delete(node, [*range(5), TIME, -2]))
    nlp.low[node[[P, F, G]]], nlp.high[node[[F, G]]] = (1e-3, -0.97, -0.97), 0.97
    attached = end.attach(nlp, node, BoundaryValues(seed, seed), _WEIGHT, mean=True)
    for constraints, scales, _ in add_conditions(nlp, model, end.conditions, node, mean=True):
        slack = nlp.variables(np.zeros((2, len(scales))), 0)
        nlp.linear_cost[slack] = _MISS_COST
        nlp.add_linear(constraints, slack, [scales, -scales])
    delta_v, tie = nlp.variables([0.0]), nlp.constraints("the delta-v", 1)
    kernel = Kernel(spiral_delta_v, 5, 5, hot=False)
    nlp.add(kernel, node[:5], tie, model.start_on(origin)[0][None, :5])
    nlp.add_linear(tie, delta_v, -1)
    nlp.linear_cost[delta_v] = 0 if departs else _WEIGHT
    duration = 0.0 if departs else model.goal.fixed_time or model.goal.time_limit
    timing = nlp.constraints("the time", 1, duration or 0, duration or 0)
    burning = (duration is None) / model.propulsion.thrust
    nlp.add_linear(timing, [node[TIME], *delta_v], [1, -burning])
    Solver(nlp).solve(_OPTIONS)
    values = attached.recorded(BoundaryValues(seed, seed))
    elements = values.departure if departs else values.arrival
    return float(nlp.linear_cost @ nlp.z) / _WEIGHT, elements, nlp.z[node[:-2]]
