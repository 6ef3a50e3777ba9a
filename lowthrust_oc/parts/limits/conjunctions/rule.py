"""An edge of the mesh at each time of closest approach, and a constraint on the miss there."""

import casadi as ca
import numpy as np

from lowthrust_oc.collocation.rules import ArcRule, HeldRule, MeshContext
from lowthrust_oc.model.dynamics import Dynamics, per_model
from lowthrust_oc.model.elements import TIME
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.terms import PathTable
from lowthrust_oc.model.trajectory import BoundaryValues, Samples, Trajectory
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array, Expr, number
from lowthrust_oc.numerics.arcs import Spans
from lowthrust_oc.numerics.coasting import Coasting
from lowthrust_oc.numerics.conversions import osculating_states, slow_states
from lowthrust_oc.parts.limits.conjunctions.keep_out import KeepOut, keep_outs_of
from lowthrust_oc.problem import Problem

_MOST_PASSES = 4  # of a coast through tabulated air
_TOLERANCE = 5e-4  # in sigmas
_SCALE = 1e-3  # of the orbit's size: the constraint's unit
_REGULARISATION = 1e-16  # IPOPT's usual slack on equalities could do as much as these burns
_PRICE = 20  # of a sigma's intrusion, in multiples of the objective's scale
_SAME_TIME = 1e-7


class KeepClear(ArcRule):
    def __init__(self, problem: Problem) -> None:
        self._problem, self._keep_outs = problem, list[KeepOut]()
        self.limits = problem.limits

    def coast(self, model: Model, time: float) -> Samples:
        """From the departure until this time, under all the forces."""
        elements = self.departure(model)
        start = model.departure.start(BoundaryValues(elements, elements))
        for _ in range(_MOST_PASSES):
            states, longitudes = Coasting(model, *start).until(time)
            coast = model.coasting(longitudes, states)
            if not sum(table.follow(model, [coast]) for table in model.terms_of(PathTable)):
                break
        return coast

    def departure(self, model: Model) -> Array:
        return model.units.classical(np.array(self._problem.departure_bounds)[:, 0])

    def keep_outs(self, model: Model) -> list[KeepOut]:
        if not self._keep_outs:
            found, problem = [], self._problem
            for count, each in enumerate(problem.conjunctions, 1):
                time = each.seconds_after(problem.epoch_tt_days) / model.units.time_s
                state = motion_of(model, self.coast(model, time)[-1:])[0]
                found += keep_outs_of(f"conjunctions[{count}]", each, time, state)
            self._keep_outs = found
        return self._keep_outs

    def averaging_errors(self, flight: object) -> dict[str, float]:
        return {"conjunctions": np.inf}

    def edges(self, model: Model, guess: Trajectory, burns: Spans) -> Array:
        return np.array([at.longitude[0] for _, at in self._passed(model, guess)])

    def add(self, context: MeshContext) -> HeldRule:
        return _HeldClear(context, self._passed(context.model, context.guess))

    def _passed(self, model: Model, guess: Trajectory) -> list[tuple[KeepOut, Samples]]:
        """Those that come within the flight and could be over their limits, each with its place."""
        end = guess.states[-1, TIME] + _SAME_TIME
        within = (each for each in self.keep_outs(model) if each.time <= end)
        return [
            (each, at_time(model, guess, each.time)) for each in within if each.edge(np.ones(2))
        ]


class _HeldClear(HeldRule):
    def __init__(self, context: MeshContext, passed: list[tuple[KeepOut, Samples]]) -> None:
        model, nlp = context.model, context.nlp
        self._model, self._nlp, self._held = model, nlp, list[tuple[KeepOut, Array, Array]]()
        timed, self._intrusions = set[float](), nlp.variables(np.zeros(len(passed)), 0, scale=0.01)
        nlp.linear_cost[self._intrusions] = _PRICE * len(context.mesh.arc)
        if passed:
            nlp.most_regularisation = _REGULARISATION
        for (keep_out, at), intrusion in zip(passed, self._intrusions, strict=True):
            edge = np.abs(context.mesh.edges - at.longitude).argmin(keepdims=True)
            node, name = context.edge_variables[edge[0]], f"the probability of {keep_out.name}"
            if (time := keep_out.time) not in timed:
                timed.add(time)
                context.keep_beside(edge)
                nlp.add_linear(nlp.constraints(name, 1, time, time), node[TIME], 1)
                # The guess between its samples is too rough to tell which side it passes on.
                nlp.z[node[:5]] = slow_states(model, at.states, at.longitude)[0, :5]
                nlp.z[node[TIME]] = time
            scale = _SCALE * model.units.length_km / keep_out.narrowest_km
            constraint = nlp.constraints(name, 1, 0, np.inf, scale)
            nlp.add(_distance_kernel(model), node, constraint, keep_out.data[None])
            nlp.add_linear(constraint, intrusion, 1)
            self._held.append((keep_out, node, constraint))

    def overlooked(self, flown: Trajectory) -> bool:
        """A pass may intrude at a price, so that too little burning is not made up by defects."""
        for (keep_out, *_), sigmas in zip(self._held, self._nlp.z[self._intrusions], strict=True):
            if sigmas > _TOLERANCE:
                raise NotSolved(f"these burns leave {keep_out.name} {sigmas:.2g} sigma too near")
        return False

    def tighten(self, overcorrection: float) -> float:
        """The edge is not quite a circle, so take its distance where the iterate passes."""
        model, nlp, breach = self._model, self._nlp, 0.0
        for keep_out, node, constraint in self._held:
            slow, longitude = nlp.z[None, node[:-1]], nlp.z[node[-1:]]
            at = model.coasting(longitude, osculating_states(model, slow, longitude))
            nlp.shift[constraint] = least = keep_out.edge_towards(motion_of(model, at)[0])
            distance = _distance_kernel(model)(nlp.z[None, node], keep_out.data[None]).item()
            breach = max(breach, (least - distance) / _TOLERANCE)
        return breach


def motion_of(model: Dynamics, samples: Samples) -> Array:
    """Rows of position and velocity, in km and km/s."""
    return np.hstack(model.cartesian(samples.states, samples.longitude))


def at_time(model: Dynamics, guess: Trajectory, time: float) -> Samples:
    """One osculating sample, by a coast from the guess's last before it."""
    index = max(int(np.searchsorted(guess.states[:, TIME], time)) - 1, 0)
    last = guess[index : index + 1]
    state = osculating_states(model, last.states, last.longitude)[0]
    if state[TIME] >= time:
        return model.coasting(last.longitude, state[None])
    states, longitudes = Coasting(model, state, last.longitude[0]).until(time)
    return model.coasting(longitudes[-1:], states[-1:])


@per_model
def _distance_kernel(model: Dynamics) -> Kernel:
    def distance(z: Expr, data: Expr) -> Expr:
        motion, units = model.osculating_point(z[:-1], z[-1]).inertial_motion, model.units
        km, km_s = motion[:3] * number(units.length_km), motion[3:] * number(units.speed_km_s)
        return KeepOut.distance(ca.vertcat(km, km_s), data)

    return Kernel(distance, model.size + 1, KeepOut.DATA, hot=False)
