"""A search over a few parameters of shape finds the cheapest Gao flight."""

from dataclasses import dataclass, replace

import numpy as np

from lowthrust_oc.guess.aim import aimed_bounds
from lowthrust_oc.guess.drift import cheapest_detour
from lowthrust_oc.guess.gao import arc_thrust
from lowthrust_oc.model.elements import (
    MASS,
    TIME,
    TURN,
    F,
    G,
    H,
    K,
    P,
    from_classical,
    mean_longitude,
    rotated,
    secular_drift,
    turned_states,
    wrapped,
)
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import BoundaryValues, integral
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array, Expr
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.averaged_trajectory import (
    POINTS,
    AveragedTrajectory,
    quadrature,
    quadrature_longitudes,
)
from lowthrust_oc.numerics.off_windows import paused
from lowthrust_oc.numerics.optimal_command import steered_towards

# The parameters: six classical elements at each end (a free angle of the target counts from where
# it would drift to), then these.
_SPEED, _TILT, _STRETCH, _PLANE_LAG, _SHAPE_LAG, _SPLIT, _SPLIT_TREND, _LOG_TIME = range(12, 20)
_DETOUR = [_SPEED, _TILT]
_SEARCH_NODES = np.linspace(0, 1, 8)[:, None]
_SEARCH_POINTS = TURN * (np.arange(16) + 0.5) / 16
_STEPS = np.array([-1, -0.5, -0.2, 0.2, 0.5, 1])
_NEARLY_CIRCULAR = 0.1
_LONG_SPIRAL_REVOLUTIONS = 50
_MOST_SPARE_TIME = 0.2


@dataclass(frozen=True)
class _Shapes:
    """Candidate trajectories: (nodes, candidates) arrays, with p, f, g, h, k along a first axis."""

    orbit: Array
    change: Array  # what the thrust must do from each node to the next
    turn: Array
    time: Array
    sweep: Array
    departure: Array
    arrival: Array
    lead: Array  # on a moving target, at arrival


def shaped_guess(model: Model, *, search: bool) -> AveragedTrajectory:
    """From the departure straight to the arrival. Without `search`, the plainest trajectory."""
    shape = _ShapeSearch(model)
    guess = shape.averaged_trajectory(shape.timed(shape.searched() if search else shape.plain))
    is_finite = np.isfinite(guess.states).all() and np.isfinite(guess.thrust_vector).all()
    if not (is_finite and guess.sweep > 0):
        raise NotSolved("the steering law found no trajectory")
    return paused(model, guess) if len(model.off_windows) and not shape.duration else guess


class _ShapeSearch:
    """Its own mass and time count from the start of the electric phase."""

    def __init__(self, model: Model) -> None:
        self.model, self.start, self.impulses = model, model.start_guess, None
        departure, propulsion, goal = model.departure.bounds, model.propulsion, model.goal
        if chosen := model.departure.guessed():
            departure, self.impulses = np.tile(chosen.departure, (2, 1)), chosen.impulses
            self.start = model.departure.prologue(chosen)[-1].states[0]
        self.departure, self.target = aimed_bounds(model, departure)
        flow = propulsion.flow or propulsion.thrust / propulsion.exhaust_speed
        self.thrust, self.flow = np.divide([propulsion.thrust, flow], self.start[MASS])
        self.target_axes = model.arrival.axes(0)
        self.moving = model.arrival.ephemeris is not None
        self.free = np.isinf(self.target[0])
        self.meets_node = bool(model.oblateness and not self.free[3] and self.target[1, 2] > 0)
        least = 0.1 * bool(self.impulses)  # their waits were guessed with no regard to the time
        limit = goal.time_limit and max(goal.time_limit - self.start[TIME], least * goal.time_limit)
        self.duration = limit if model.uses_all_the_time else None
        self.lightening = 1e-6  # the log of the mass ratio: a lighter spacecraft gains speed faster
        self.low, self.plain, self.high = self._ranges()

    def searched(self) -> Array:
        """Coordinate search, with all the trials of one round priced at once."""
        best, active = self.plain, np.flatnonzero(self.high > self.low)
        span = (self.high - self.low)[active] / 2
        for size in (1, 1, 0.5, 0.3, 0.15, 0.07, 0.03, 0.01):
            moves = np.zeros((len(best), len(active), len(_STEPS)))
            moves[active, np.arange(len(active))] = size * span[:, None] * _STEPS
            moves = np.concatenate([np.zeros_like(moves[..., :1]), moves], axis=-1)
            costs = self._cost(best[:, None] + moves.reshape(len(best), -1))
            costs = costs.reshape(len(active), -1)
            order = np.argsort(costs.min(axis=1))
            winners = moves[:, order, costs.argmin(axis=1)[order]]
            trials = self._clipped(best[:, None] + np.cumsum(winners, axis=1))
            best = trials[:, np.argmin(self._cost(trials))]
        return best

    def timed(self, parameters: Array) -> Array:
        """With the least duration in which the engine can fly the trajectory, unless one is set."""
        if self.duration:
            return parameters
        log_time = self._least_log_time(parameters, self.low[_LOG_TIME], self.high[_LOG_TIME] + 1)
        log_time += np.log1p(self._spare_time(np.append(parameters[:-1], log_time)))
        if (outlasted := self.model.goal.least_time - self.start[TIME]) > 0:
            log_time = max(log_time, np.log(outlasted))
        return np.append(parameters[:-1], log_time)

    def _least_log_time(
        self, parameters: Array, low: float, high: float, *, phasing: bool = True
    ) -> float:
        trials = np.repeat(parameters[:, None], 80, axis=1)
        trials[_LOG_TIME] = np.linspace(low, high, 80)
        spare = trials[_LOG_TIME] - np.log(self._needs(trials, phasing=phasing)[1])
        first = int(np.argmax(spare > 0)) if (spare > 0).any() else len(spare) - 1
        pair = slice(max(first - 1, 0), first + 1)
        return float(np.interp(0, spare[pair], trials[_LOG_TIME, pair]))

    def _spare_time(self, parameters: Array) -> float:
        """The share to add for a long spiral through eclipses.

        They pump up a circle's eccentricity, and the law leaves out the thrust that undoes it. From
        a guess that the engine cannot keep up with, the averaged program seldom converges.
        """
        shapes = self._shapes(parameters[:, None], _SEARCH_NODES)
        is_round = np.hypot(shapes.orbit[F], shapes.orbit[G]).max() < _NEARLY_CIRCULAR
        is_long = shapes.sweep[-1, 0] > TURN * _LONG_SPIRAL_REVOLUTIONS
        if not (is_round and is_long):
            return 0.0
        return min(1.5 * float(self._dark_share(shapes.orbit)[0]), _MOST_SPARE_TIME)

    def averaged_trajectory(self, parameters: Array) -> AveragedTrajectory:
        model, nodes = self.model, np.linspace(0, 1, 129)[:, None]
        shapes = self._shapes(parameters[:, None], nodes)
        thrust, share = (each[..., 0, :] for each in self._thrust(shapes, parameters, quadrature()))
        states = np.tile(self.start, (len(nodes), 1))
        states[:, :5], states[:, TIME] = shapes.orbit[..., 0].T, shapes.time[:, 0]
        turn = shapes.turn[:, 0]
        delta_v = np.r_[0, np.cumsum((np.linalg.norm(thrust, axis=0) * share).sum(axis=-1))]
        states[:, MASS] = np.maximum(np.exp(-delta_v * self.flow / self.thrust), 0.1)
        lit = self._lit(states + self.start[TIME] * (np.arange(model.size) == TIME), turn)
        lit_share = (lit[1:] * share).sum(axis=-1).clip(0.3)
        thrust_vector = thrust * (states[1:, MASS] / np.diff(states[:, TIME]) / lit_share)[:, None]
        thrust_vector = np.moveaxis(thrust_vector, 0, -1)[np.r_[0, : len(nodes) - 1]] / self.thrust
        size = np.maximum(np.linalg.norm(thrust_vector, axis=-1), 1e-12)
        duty = lit * (size.clip(0, 1) if model.may_coast else 1)
        if not model.prefers_no_thrust:  # the objective may want far more thrust than the target
            duty = np.maximum(duty, 0.5 * lit)
            states[:, MASS] = np.minimum(states[:, MASS], 1 / (1 + self.flow * states[:, TIME] / 2))
        states[:, MASS] *= self.start[MASS]
        states[:, TIME] += self.start[TIME]
        sweep = shapes.sweep[:, 0]
        thrust_vector *= (duty / size)[..., None]
        ends = BoundaryValues(shapes.departure[:, 0], shapes.arrival[:, 0], self.impulses)
        command = thrust_vector, duty, model.layout.resting_controls(*duty.shape)
        guess = AveragedTrajectory(
            sweep / sweep[-1], states, turn, float(sweep[-1]), *command, ends
        )
        if not model.propulsion.is_isotropic:
            direction = steered_towards(model, guess.samples(model).flat())
            guess = replace(
                guess, thrust_vector=direction.reshape(*duty.shape, 3) * duty[..., None]
            )
        return guess.with_added_states(model)

    def _lit(self, states: Array, turn: Array) -> Array:
        longitude = quadrature_longitudes(states, quadrature())[0] + turn[:, None]
        repeated = np.repeat(turned_states(states, turn), POINTS, axis=0)
        return evaluate.light(self.model, repeated, longitude.ravel()).reshape(longitude.shape) > 0

    def _ranges(self) -> tuple[Array, Array, Array]:
        """The least, the plainest and the greatest value of each parameter."""
        departure, target = self.departure.copy(), self.target.copy()
        departure[:, np.isinf(departure[0])] = [[-np.pi], [np.pi]]
        start = departure.mean(axis=0)
        start[5] = np.interp(self.model.start_share, [0, 1], departure[:, 5])
        widest = np.array([[0.3, 0, 0, *[-np.pi] * 3], [3, 0.9, np.pi, *[np.pi] * 3]])
        target[:, self.free] = widest[:, self.free]
        end = np.r_[np.clip(start[:3], *target[:, :3]), target[:, 3:].mean(axis=0)]
        departure[:, 5], target[:, 5] = start[5], end[5]
        plain = np.r_[start, end, np.zeros(8)]
        self.low, self.high = plain - np.inf, plain + np.inf
        plain[_LOG_TIME] = np.log(self.duration or 1e-3)
        if not self.duration:  # J2 may do in less time what thrust alone would take this long for
            longest = np.log(self._needs(plain[:, None], phasing=False)[1][0])
            plain[_LOG_TIME] = self._least_log_time(plain, longest - 6, longest, phasing=False)
        delta_v = float(self._needs(plain[:, None], phasing=False)[0][0])
        self.lightening += min(delta_v * self.flow / self.thrust, 2)
        reach = min(0.02 + 2 * delta_v, 0.8)
        shape = np.array([reach, reach, reach, 1, 1, 0.6, 0.3])
        low, high = np.hstack([departure, target, [-shape, shape], np.zeros((2, 1))])
        if self.duration:
            # A node that J2 brings by before the limit is cheapest to meet then.
            may_be_sooner = self.meets_node and not (self.moving or self.model.goal.fixed_time)
            low[_LOG_TIME], high[_LOG_TIME] = plain[_LOG_TIME] - may_be_sooner, plain[_LOG_TIME]
        else:
            phasing = np.sqrt(2 * TURN / self.thrust) if self.moving else 0
            plain[_LOG_TIME] = np.log(max(np.exp(plain[_LOG_TIME]), 0.3 * phasing))
            low[_LOG_TIME], high[_LOG_TIME] = plain[_LOG_TIME] + np.array([-3, 1.5])
        return low, plain, high

    def _clipped(self, parameters: Array) -> Array:
        return np.clip(parameters, self.low[:, None], self.high[:, None])

    def _cost(self, parameters: Array) -> Array:
        parameters = self._clipped(parameters)
        delta_v, needed = self._needs(parameters)
        time = np.exp(parameters[_LOG_TIME])
        cost = delta_v * (1 + needed / time) if self.duration else (needed**4 + time**4) ** 0.25
        # A slight pull to the plain trajectory, so that a parameter with no effect stays put.
        pull = 1e-3 * np.sum((parameters - self.plain[:, None])[:-1] ** 2, axis=0)
        return np.nan_to_num(cost * (1 + pull), nan=np.inf)

    def _needs(self, parameters: Array, *, phasing: bool = True) -> tuple[Array, Array]:
        """The delta-v of each candidate, and the time that the engine takes to give it."""
        model, shapes = self.model, self._shapes(parameters, _SEARCH_NODES)
        thrust, share = self._thrust(shapes, parameters, _SEARCH_POINTS)
        squared = (thrust * thrust).sum(axis=0)
        mean = (np.sqrt(squared) * share).sum(axis=(0, -1))
        # The root mean square: an engine that is always on cannot give more here and less there.
        steady = np.sqrt((squared * share).sum(axis=(0, -1)) * len(share))
        if self.moving and phasing:
            # Half as much again as drifting into phase would cost, so that the search does it.
            drifting = 2 * np.abs(shapes.lead) / np.maximum(shapes.sweep[-1], 1)
            mean, steady = np.hypot(mean, drifting), np.hypot(steady, drifting)
        breach = 1 + 30 * self._breach(shapes.orbit)
        burning = -np.expm1(-steady * self.flow / self.thrust) / self.flow
        # In a typical season, eclipses are somewhat shorter than the longest. It can rest in them.
        lit = 1 - 0.6 * self._dark_share(shapes.orbit)
        allowed = np.minimum(min(term.running_share for term in model.terms), lit)
        power = model.propulsion.typical_power_share(shapes.orbit[P], shapes.time)
        running = model.propulsion.mean_throttle * power * allowed
        return mean * breach, np.maximum(burning / running * breach, 1e-2)

    def _dark_share(self, orbit: Array) -> Array:
        """Of each candidate's flight, if every eclipse were a central one."""
        radius = self.model.shadow.body_radius if self.model.shadow else 0
        return np.asarray((np.arcsin(np.minimum(radius / orbit[P], 1)) / np.pi).mean(axis=0))

    def _breach(self, orbit: Array) -> Array:
        breaches = [limit.breach(orbit) for limit in self.model.flown_limits]
        return np.asarray(np.max(breaches, axis=(0, 1)).clip(0))

    def _thrust(self, shapes: _Shapes, parameters: Array, points: Array) -> tuple[Array, Array]:
        middles = (shapes.orbit[:, 1:] + shapes.orbit[:, :-1]) / 2
        trend = np.linspace(-1, 1, middles.shape[1])[:, None]
        split = parameters[_SPLIT] + trend * parameters[_SPLIT_TREND]
        return arc_thrust(middles, shapes.change, split, points)

    def _shapes(self, parameters: Array, nodes: Array) -> _Shapes:
        """Delta-v runs evenly along the nodes. The target is met after the drift that J2 causes."""
        model = self.model
        shares = np.expm1(-self.lightening * nodes) / np.expm1(-self.lightening)
        time = shares * np.exp(parameters[_LOG_TIME])
        turn = apse = np.zeros_like(time)
        if self.meets_node:
            parameters, turn = self._with_drift(parameters, nodes, time)
        start = np.array(from_classical(parameters[:6], model.units.element_axes))
        for _ in range(3 if model.oblateness else 1):
            arrival, end = self._arrival(parameters, turn[-1], apse[-1], time[-1])
            orbit = _shaped(start, end, parameters, nodes)
            rates = secular_drift(model.oblateness, orbit)
            turn, apse = (integral(shares[:, 0], rate) * time[-1] for rate in rates)
        change = np.diff(orbit, axis=1)
        change[F], change[G] = rotated(change[F], change[G], (apse[1:] + apse[:-1]) / 2)
        orbit[F], orbit[G] = rotated(orbit[F], orbit[G], apse)
        motion = ((1 - orbit[F] ** 2 - orbit[G] ** 2) / orbit[P]) ** 1.5
        sweep = integral(shares[:, 0], motion) * time[-1]
        goal = model.units.equinoctial(self.target[0]) if self.moving else np.zeros(6)
        lead = mean_longitude(start[F], start[G], start[5]) + sweep[-1] - motion[-1] * time[-1]
        lead = wrapped(lead - mean_longitude(goal[F], goal[G], goal[5]))
        return _Shapes(orbit, change, turn, time, sweep, parameters[:6], arrival, lead)

    def _with_drift(self, given: Array, nodes: Array, time: Array) -> tuple[Array, Array]:
        """The parameters with which J2 does its share of turning the node, and that turn."""
        model, parameters, sense = self.model, given.copy(), self.model.units.sense or 1
        start = np.array(from_classical(given[:6], model.units.element_axes))
        end = self._arrival(given, 0, 0, time[-1])[1]
        gap = np.arctan2(end[K], end[H]) - np.arctan2(start[K], start[H])
        end[H], end[K] = rotated(end[H], end[K], -gap)

        def turn_with(detour: Array | float) -> Array:
            parameters[_DETOUR] = given[_DETOUR] + detour
            rate = secular_drift(model.oblateness, _shaped(start, end, parameters, nodes))[0]
            return integral(time[:, 0] / time[-1, 0], rate) * time[-1]

        turn = turn_with(0)[-1]
        # The departure's node costs nothing to move, as far as it may.
        parameters[3] = np.clip(given[3] + sense * wrapped(gap - turn), *self.departure[:, 3])
        wanted = turn + wrapped(gap - turn - sense * (parameters[3] - given[3]))
        sines = np.sin(2 * np.arctan([np.hypot(x[H], x[K]) for x in (start, end)])) + 1e-9
        detour = cheapest_detour(lambda each: wanted - turn_with(each)[-1], sines)
        return parameters, turn_with(detour)

    def _arrival(
        self, parameters: Array, turn: Expr, apse: Expr, time: Array
    ) -> tuple[Array, Array]:
        """Its classical elements, and its equinoctial ones less the drift of node and apse."""
        model, arrival = self.model, parameters[6:12].copy()
        sense = model.units.sense or 1
        if self.moving:
            orbit = model.units.equinoctial(self.target[0])
            node_rate, apse_rate = secular_drift(model.oblateness, orbit)
            arrival[3:5] += [sense * node_rate * time, apse_rate * time]
        if self.free[3]:
            arrival[3] += parameters[3] + sense * turn
        if self.free[4]:
            arrival[4] += parameters[4] + apse + turn + sense * (parameters[3] - arrival[3])
        ahead = turn - model.arrival.node_rate * time
        end = np.array(from_classical(arrival, self.target_axes, ahead))
        end[F], end[G] = rotated(end[F], end[G], -apse)
        return arrival, end


def _shaped(start: Array, end: Array, parameters: Array, nodes: Array) -> Array:
    """Straight in orbital speed and in the two vectors, then bent and delayed."""
    arch = 4 * nodes * (1 - nodes)

    def line(first: Array, last: Array, lag: Array | float) -> Array:
        return np.asarray(first + (last - first) * (nodes - lag * arch / 4))

    speeds = (np.sqrt((1 - x[F] ** 2 - x[G] ** 2) / x[P]) for x in (start, end))
    speed = line(next(speeds), next(speeds), 0) * np.exp(parameters[_SPEED] * arch)
    f, g = (line(start[index], end[index], parameters[_SHAPE_LAG]) for index in (F, G))
    h, k = (line(start[index], end[index], parameters[_PLANE_LAG]) for index in (H, K))
    e = np.maximum(np.hypot(f, g), 1e-9).clip(max=0.97)
    stretch = np.tanh(np.arctanh(e) * np.exp(parameters[_STRETCH] * arch)).clip(max=0.97) / e
    tilt = np.exp(parameters[_TILT] * arch)
    return np.array(
        [(1 - (e * stretch) ** 2) / speed**2, f * stretch, g * stretch, h * tilt, k * tilt]
    )
