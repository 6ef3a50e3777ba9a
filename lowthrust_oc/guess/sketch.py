"""The first guess: a few parameters shape the path, and a search finds the cheapest Gao flight."""

from dataclasses import dataclass

import numpy as np

from lowthrust_oc.guess.gao import arc_thrust
from lowthrust_oc.guess.impulses import first_impulses
from lowthrust_oc.guess.slow_path import POINTS, SlowPath, quadrature, quadrature_longitudes
from lowthrust_oc.guess.windows import paused
from lowthrust_oc.physics.elements import (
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
    turned_states,
    wrapped,
)
from lowthrust_oc.physics.forces import secular_drift
from lowthrust_oc.physics.model import Model
from lowthrust_oc.physics.symbols import Array
from lowthrust_oc.transcription import boost, probes
from lowthrust_oc.transcription.ephemeris import target_ephemeris
from lowthrust_oc.transcription.nlp import NotSolved
from lowthrust_oc.transcription.path import integral

# The parameters: six classical elements at each end (a free angle of the target counts from where
# it would drift to), then these.
_SPEED, _TILT, _STRETCH, _PLANE_LAG, _SHAPE_LAG, _SPLIT, _SPLIT_TREND, _LOG_TIME = range(12, 20)
_SEARCH_NODES = np.linspace(0, 1, 8)[:, None]
_SEARCH_POINTS = TURN * (np.arange(16) + 0.5) / 16
_STEPS = np.array([-1, -0.5, -0.2, 0.2, 0.5, 1])


@dataclass(frozen=True)
class _Course:
    """Candidate paths: (nodes, candidates) arrays, with p, f, g, h, k along a first axis."""

    orbit: Array
    change: Array  # what the thrust must do from each node to the next
    turn: Array
    time: Array
    sweep: Array
    arrival: Array
    lead: Array  # on a moving target, at arrival


def gao_guess(model: Model, *, search: bool = True) -> SlowPath:
    """A rough path and revolution count. Without `search`, the plainest such path."""
    sketch = _Sketch(model, first_impulses(model) if model.problem.chemical else None)
    parameters = sketch.searched() if search else sketch.plain
    path = sketch.slow_path(sketch.timed(parameters))
    if not (np.isfinite(path.states).all() and np.isfinite(path.push).all() and path.sweep > 0):
        raise NotSolved("the steering law found no path")
    return paused(model, path) if len(model.off_windows) and not sketch.duration else path


class _Sketch:
    """Its own mass and time count from the start of the electric phase."""

    def __init__(self, model: Model, boosted: Array | None) -> None:
        self.model, self.start = model, model.start_guess
        self.departure, self.impulses = model.departure_bounds, np.empty(0)
        if boosted is not None:
            self.departure, self.impulses = np.tile(boosted[:6], (2, 1)), boosted[6:]
            self.start = boost.flown(model, boost.Impulses.of(boosted))[-1].states[0]
        self.thrust, self.flow = np.divide([model.drive.thrust, model.drive.flow], self.start[MASS])
        self.target_axes = model.frame.target_axes(model.problem, 0)
        self.moving = target_ephemeris(model) is not None
        self.free = np.isinf(model.target_bounds[0])
        limit = model.time_limit and max(
            model.time_limit - self.start[TIME], 0.1 * model.time_limit
        )
        uses_all = (model.may_coast and not model.hurries) or model.problem.objective.days
        self.duration = limit if uses_all else None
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
            costs = self._cost(best[:, None] + moves.reshape(len(best), -1)).reshape(
                len(active), -1
            )
            order = np.argsort(costs.min(axis=1))
            winners = moves[:, order, costs.argmin(axis=1)[order]]
            trials = self._clipped(best[:, None] + np.cumsum(winners, axis=1))
            best = trials[:, np.argmin(self._cost(trials))]
        return best

    def timed(self, parameters: Array) -> Array:
        """With the least duration in which the engine can fly the path, unless one is set."""
        if self.duration:
            return parameters
        trials = np.repeat(parameters[:, None], 80, axis=1)
        trials[_LOG_TIME] = np.linspace(self.low[_LOG_TIME], self.high[_LOG_TIME] + 1, 80)
        spare = trials[_LOG_TIME] - np.log(self._needs(trials)[1])
        first = int(np.argmax(spare > 0)) if (spare > 0).any() else len(spare) - 1
        pair = slice(max(first - 1, 0), first + 1)
        return np.append(parameters[:-1], np.interp(0, spare[pair], trials[_LOG_TIME, pair]))

    def slow_path(self, parameters: Array) -> SlowPath:
        model, nodes = self.model, np.linspace(0, 1, 129)[:, None]
        course = self._course(parameters[:, None], nodes)
        thrust, share = (each[..., 0, :] for each in self._thrust(course, parameters, quadrature()))
        states = np.tile(self.start, (len(nodes), 1))
        states[:, :5], states[:, TIME], turn = (
            course.orbit[..., 0].T,
            course.time[:, 0],
            course.turn[:, 0],
        )
        delta_v = np.r_[0, np.cumsum((np.linalg.norm(thrust, axis=0) * share).sum(axis=-1))]
        states[:, MASS] = np.maximum(np.exp(-delta_v * self.flow / self.thrust), 0.1)
        lit = self._lit(states, turn)
        lit_share = (lit[1:] * share).sum(axis=-1).clip(0.3)
        push = thrust * (states[1:, MASS] / np.diff(states[:, TIME]) / lit_share)[:, None]
        push = np.moveaxis(push, 0, -1)[np.r_[0, : len(nodes) - 1]] / self.thrust
        size = np.maximum(np.linalg.norm(push, axis=-1), 1e-12)
        duty = lit * (size.clip(0, 1) if model.may_coast else 1)
        if not model.prefers_idleness:  # the objective may want far more thrust than the target
            duty = np.maximum(duty, 0.5 * lit)
            states[:, MASS] = np.minimum(states[:, MASS], 1 / (1 + self.flow * states[:, TIME] / 2))
        states[:, MASS] *= self.start[MASS]
        states[:, TIME] += self.start[TIME]
        sweep = course.sweep[:, 0]
        push *= (duty / size)[..., None]
        ends = np.append(parameters[:6], self.impulses), course.arrival[:, 0]
        command = push, duty, np.ones_like(duty)
        path = SlowPath(sweep / sweep[-1], states, turn, float(sweep[-1]), *command, *ends)
        return path.with_added_states(model)

    def _lit(self, states: Array, turn: Array) -> Array:
        longitude = quadrature_longitudes(states, POINTS)[0] + turn[:, None]
        repeated = np.repeat(turned_states(states, turn), POINTS, axis=0)
        return probes.light(self.model, repeated, longitude.ravel()).reshape(longitude.shape) > 0

    def _ranges(self) -> tuple[Array, Array, Array]:
        """The least, the plainest and the greatest value of each parameter."""
        departure, target = self.departure.copy(), self.model.target_bounds.copy()
        departure[:, np.isinf(departure[0])] = [[-np.pi], [np.pi]]
        start = departure.mean(axis=0)
        start[5] = np.interp(self.model.start, [0, 1], departure[:, 5])
        widest = np.array([[0.3, 0, 0, *[-np.pi] * 3], [3, 0.9, np.pi, *[np.pi] * 3]])
        target[:, self.free] = widest[:, self.free]
        end = np.r_[np.clip(start[:3], *target[:, :3]), target[:, 3:].mean(axis=0)]
        departure[:, 5], target[:, 5] = start[5], end[5]
        plain = np.r_[start, end, np.zeros(8)]
        self.low, self.high = plain - np.inf, plain + np.inf
        plain[_LOG_TIME] = np.log(self.duration or 1e-3)
        delta_v, time = (float(each[0]) for each in self._needs(plain[:, None], phasing=False))
        self.lightening += min(delta_v * self.flow / self.thrust, 2)
        reach = min(0.02 + 2 * delta_v, 0.8)
        shape = np.array([reach, reach, reach, 1, 1, 0.6, 0.3])
        low, high = (
            np.r_[departure[0], target[0], -shape, 0],
            np.r_[departure[1], target[1], shape, 0],
        )
        if self.duration:
            low[_LOG_TIME] = high[_LOG_TIME] = plain[_LOG_TIME]
        else:
            phasing = np.sqrt(2 * TURN / self.thrust) if self.moving else 0
            plain[_LOG_TIME] = np.log(max(time, 0.3 * phasing))
            low[_LOG_TIME], high[_LOG_TIME] = plain[_LOG_TIME] + np.array([-3, 1.5])
        return low, plain, high

    def _clipped(self, parameters: Array) -> Array:
        return np.clip(parameters, self.low[:, None], self.high[:, None])

    def _cost(self, parameters: Array) -> Array:
        parameters = self._clipped(parameters)
        delta_v, needed = self._needs(parameters)
        time = np.exp(parameters[_LOG_TIME])
        cost = delta_v * (1 + needed / time) if self.duration else (needed**4 + time**4) ** 0.25
        # A slight pull to the plain path, so that a parameter with no effect stays put.
        pull = 1e-3 * np.sum((parameters - self.plain[:, None])[:-1] ** 2, axis=0)
        return np.nan_to_num(cost * (1 + pull), nan=np.inf)

    def _needs(self, parameters: Array, *, phasing: bool = True) -> tuple[Array, Array]:
        """The delta-v of each candidate, and the time that the engine takes to give it."""
        model, course = self.model, self._course(parameters, _SEARCH_NODES)
        thrust, share = self._thrust(course, parameters, _SEARCH_POINTS)
        squared = (thrust * thrust).sum(axis=0)
        mean = (np.sqrt(squared) * share).sum(axis=(0, -1))
        # The root mean square: an engine that is always on cannot give more here and less there.
        steady = np.sqrt((squared * share).sum(axis=(0, -1)) * len(share))
        if self.moving and phasing:
            # Half as much again as drifting into phase would cost, so that the search does it.
            drifting = 2 * np.abs(course.lead) / np.maximum(course.sweep[-1], 1)
            mean, steady = np.hypot(mean, drifting), np.hypot(steady, drifting)
        breach = 1 + 30 * self._breach(course.orbit)
        burning = -np.expm1(-steady * self.flow / self.thrust) / self.flow
        running = (model.burn_share or 1) * (1 + model.drive.sizing.least_throttle) / 2
        if model.drive.supply:
            available = model.drive.supply.typical(course.orbit[P], course.time)
            running *= (available / model.drive.levels[0].power_kw).clip(0.1, 1).mean(axis=0)
        if model.shadow:  # in a typical season, eclipses are somewhat shorter than the longest
            dark = np.arcsin(np.minimum(model.shadow.body_radius / course.orbit[P], 1)) / np.pi
            running *= 1 - 0.6 * dark.mean(axis=0)
        return mean * breach, np.maximum(burning / running * breach, 1e-2)

    def _breach(self, orbit: Array) -> Array:
        problem, length = self.model.problem, self.model.frame.length_km
        e = np.hypot(orbit[F], orbit[G])
        low = 1 - orbit[P] / (1 + e) * length / problem.least_radius_km
        high = orbit[P] / (1 - e) * length / (problem.limits.max_radius_km or np.inf) - 1
        return np.asarray(np.maximum(low, high).max(axis=0).clip(0))

    def _thrust(self, course: _Course, parameters: Array, points: Array) -> tuple[Array, Array]:
        middles = (course.orbit[:, 1:] + course.orbit[:, :-1]) / 2
        trend = np.linspace(-1, 1, middles.shape[1])[:, None]
        split = parameters[_SPLIT] + trend * parameters[_SPLIT_TREND]
        return arc_thrust(middles, course.change, split, points)

    def _course(self, parameters: Array, nodes: Array) -> _Course:
        """Delta-v runs evenly along the nodes. The target is met after the drift that J2 causes."""
        model = self.model
        shares = np.expm1(-self.lightening * nodes) / np.expm1(-self.lightening)
        time = shares * np.exp(parameters[_LOG_TIME])
        start = np.array(from_classical(parameters[:6], model.frame.element_axes))
        turn = apse = np.zeros_like(time)
        for _ in range(3 if model.oblateness else 1):
            arrival = self._arrival(parameters, turn[-1], apse[-1], time[-1])
            end = np.array(from_classical(arrival, self.target_axes, turn[-1]))
            end[F], end[G] = rotated(end[F], end[G], -apse[-1])
            orbit = _shaped(start, end, parameters, nodes)
            rates = secular_drift(model.oblateness, orbit)
            turn, apse = (integral(shares[:, 0], rate) * time[-1] for rate in rates)
        change = np.diff(orbit, axis=1)
        change[F], change[G] = rotated(change[F], change[G], (apse[1:] + apse[:-1]) / 2)
        orbit[F], orbit[G] = rotated(orbit[F], orbit[G], apse)
        motion = ((1 - orbit[F] ** 2 - orbit[G] ** 2) / orbit[P]) ** 1.5
        sweep = integral(shares[:, 0], motion) * time[-1]
        goal = model.frame.equinoctial(model.target_bounds[0]) if self.moving else np.zeros(6)
        lead = mean_longitude(start[F], start[G], start[5]) + sweep[-1] - motion[-1] * time[-1]
        lead = wrapped(lead - mean_longitude(goal[F], goal[G], goal[5]))
        return _Course(orbit, change, turn, time, sweep, arrival, lead)

    def _arrival(self, parameters: Array, turn: Array, apse: Array, time: Array) -> Array:
        model, arrival = self.model, parameters[6:12].copy()
        sense = model.frame.sense or 1
        if self.moving:
            orbit = model.frame.equinoctial(model.target_bounds[0])
            node_rate, apse_rate = secular_drift(model.oblateness, orbit)
            arrival[3:5] += [sense * node_rate * time, apse_rate * time]
        if self.free[3]:
            arrival[3] += parameters[3] + sense * turn
        if self.free[4]:
            arrival[4] += parameters[4] + apse + turn + sense * (parameters[3] - arrival[3])
        return arrival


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
