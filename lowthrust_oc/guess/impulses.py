"""A first guess at the impulses, from several starts, with the electric phase in closed form."""

from contextlib import suppress
from itertools import product

import casadi as ca
import numpy as np

from lowthrust_oc.physics.elements import MASS, TIME, F, G, H, K, P, from_classical, local_axes
from lowthrust_oc.physics.frame import symbolic_rotation
from lowthrust_oc.physics.model import Model, per_model
from lowthrust_oc.physics.symbols import Array, Expr, number
from lowthrust_oc.transcription import boost
from lowthrust_oc.transcription.ends import WIDEST
from lowthrust_oc.transcription.ipopt import Solver
from lowthrust_oc.transcription.kernel import Kernel
from lowthrust_oc.transcription.nlp import Nlp, NotSolved

_OPTIONS = {"tol": 1e-6, "max_iter": 80, "mu_init": 1e-2}
_WEIGHT = 100
_OVERRUN_PREMIUM = 5  # on delta-v that the engine has no time for, against the stage's price
_ROUNDING = 2e-4  # of the distance to the target, which has no derivative at zero


def first_impulses(model: Model) -> Array:
    """A path's `departure`. The starts lean to either side, a quarter of a revolution apart."""
    found = []
    for quarter, side in product(range(4), (1, -1)):
        with suppress(NotSolved):
            found.append(_solved(model, _start(model, quarter * np.pi / 2, side)))
    if not found:
        raise NotSolved("no impulses were found that lead towards the target")
    least = min(cost for cost, _ in found)
    return next(departure for cost, departure in found if cost < least + 1e-5)  # the soonest


def _start(model: Model, wait: float, side: int) -> boost.Impulses:
    """Small impulses along the track, towards the target's size, and half a revolution apart."""
    stage, (low, high) = (
        model.problem.chemical,
        np.nan_to_num(model.departure_bounds, posinf=0, neginf=0),
    )
    assert stage is not None
    origin, count = low + model.start * (high - low), stage.impulses
    gap = origin[0] ** -0.5 - np.clip(origin[0], *model.target_bounds[:, 0]) ** -0.5
    bounds = np.divide(stage.delta_v_bounds, model.frame.speed_km_s)
    sizes = np.full(count, np.clip(0.3 * abs(gap) + 2e-3, *bounds) / count)
    direction = np.array([0, np.sign(gap) or 0.1, 0.2 * side])
    waits = np.array([wait + 0.01, np.pi])[:count]
    return boost.Impulses(
        origin, waits, sizes, np.tile(direction / np.hypot(*direction[1:]), (count, 1))
    )


def _solved(model: Model, start: boost.Impulses) -> tuple[float, Array]:
    nlp, after = Nlp(), boost.flown(model, start)[-1]
    low, high = np.hstack([model.start_bounds, [[-np.inf, 0], [np.inf, 0]]])
    low[[P, F, G]], high[[F, G]] = (1e-3, -0.97, -0.97), 0.97
    point = nlp.variables(np.r_[after.states[0], after.longitude, 0], low, high)
    end = boost.BoostedEnd(nlp, model, point, np.append(np.zeros(6), start.packed()), _WEIGHT)
    bounds = np.clip(model.target_bounds, *WIDEST)[:, :5]
    target = nlp.variables(np.clip(start.origin[:5], *bounds), *bounds)
    nlp.stiffness[target] = 1e-6 * _WEIGHT
    cost, overrun = nlp.variables([0, 0.1], [-np.inf, 0])
    rows = nlp.rows("the impulses", 3, -np.inf, 0)
    nlp.add(_prospect_kernel(model), np.append(point[: model.size], target), rows)
    nlp.add_linear(rows, [cost, overrun, overrun], -1)
    nlp.price[[cost, overrun]] = _WEIGHT, _WEIGHT * _OVERRUN_PREMIUM / boost.exhaust_speed(model)
    Solver(nlp).solve(_OPTIONS)
    return float(nlp.price @ nlp.z) / _WEIGHT, end.elements()


def _electric_delta_v(x: Expr, goal: Expr) -> Expr:
    """Edelbaum's for size and plane, with Pollard's for the shape added in quadrature.

    An oval orbit turns its plane more cheaply, at apoapsis.
    """
    ovals = [1 - each[F] ** 2 - each[G] ** 2 for each in (x, goal)]
    speeds = [ca.sqrt(oval / each[P]) for oval, each in zip(ovals, (x, goal), strict=True)]
    normals = [ca.vertcat(*local_axes(each[H], each[K], 1, 0)[2]) for each in (x, goal)]
    turn = (np.pi / 2) ** 2 * ca.sumsqr(normals[0] - normals[1]) * ovals[0] * ovals[1]
    shape = 0.65**2 * ca.sumsqr(x[F:H] - goal[F:H]) / (ovals[0] * ovals[1]) ** 0.3
    squared = (speeds[0] - speeds[1]) ** 2 + speeds[0] * speeds[1] * (turn + shape)
    return ca.sqrt(squared + _ROUNDING**2) - _ROUNDING


@per_model
def _prospect_kernel(model: Model) -> Kernel:
    n, drive, problem = model.size, model.drive, model.problem

    axes = symbolic_rotation(model.frame.target_axes(problem, 0))

    def cost_and_overruns(z: Expr, _: Expr) -> Expr:
        """The overruns, of the limits on time and propellant, are in delta-v."""
        goal = ca.vertcat(*from_classical(ca.vertcat(z[n:], 0), axes))
        exhaust, flow = number(drive.thrust / drive.flow), number(0.95 * drive.flow)
        used = z[MASS] * (1 - ca.exp(-_electric_delta_v(z, goal) / exhaust))
        time, spent = z[TIME] + used / flow, 1 - z[MASS] + used
        late = (time - number(model.time_limit)) * flow * exhaust if model.time_limit else -1
        most_kg, dropped_kg = (
            problem.most_propellant_kg,
            getattr(problem.chemical, "dropped_mass_kg", 0),
        )
        over = spent - number((most_kg + dropped_kg) / model.frame.mass_kg) if most_kg else -1
        cost = spent if problem.objective.saves_mass else time * flow
        return ca.vertcat(cost, late, over * number(boost.exhaust_speed(model)))

    return Kernel(cost_and_overruns, n + 5, hot=False)
