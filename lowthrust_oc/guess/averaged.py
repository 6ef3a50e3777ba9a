"""The optimum of the orbit-averaged problem, whose size does not grow with the revolutions."""

from contextlib import suppress
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from lowthrust_oc.guess import averaged_kernels as kernels
from lowthrust_oc.guess.slow_path import POINTS, SlowPath, quadrature
from lowthrust_oc.guess.windows import open_share, paused
from lowthrust_oc.physics.elements import MASS, TIME, TURN, F, G, P, wrapped
from lowthrust_oc.physics.forces import secular_drift
from lowthrust_oc.physics.model import Model
from lowthrust_oc.physics.symbols import Array
from lowthrust_oc.results import Estimate
from lowthrust_oc.transcription import boost, probes
from lowthrust_oc.transcription.ends import Ends
from lowthrust_oc.transcription.forms import Relaxed, prefer_spread
from lowthrust_oc.transcription.ipopt import (
    FROM_ESTIMATED_MULTIPLIERS,
    FROM_NO_MULTIPLIERS,
    Solver,
    gentle_barrier,
)
from lowthrust_oc.transcription.meeting import MeetingEnd
from lowthrust_oc.transcription.nlp import Nlp, NotSolved
from lowthrust_oc.transcription.path import integral, state_scales

_MOST_INTERVALS = 80
_WEIGHT = 100
_SHORT_BURNS = 0.6  # the mean duty below which the quadrature needs twice the points
_EVENNESS = 0.01  # with time to spare, burning early or late costs the same: prefer an even rate


@dataclass(frozen=True)
class Averaged:
    path: SlowPath
    costs: dict[str, float]
    slopes: dict[str, float]
    merit: float
    reached: bool
    exhaust: float  # the mean exhaust speed

    def estimate(self, model: Model) -> Estimate:
        frame, (start, end) = model.frame, self.path.states[[0, -1]]
        days, kg = model.figures(end)
        delta_v = float(np.log(start[MASS] / end[MASS]) * self.exhaust * frame.speed_km_s)
        costs = {"flight_days": days, "propellant_kg": kg} | self.costs
        figures = days, kg, self.path.revolutions, delta_v, costs, self.slopes
        chemical = float(boost.Impulses.of(self.path.departure).sizes.sum() * frame.speed_km_s)
        isp_s, power_kw = model.drive.sizing.chosen(end)
        return Estimate(
            model.problem, *figures, isp_s=isp_s, power_kw=power_kw, chemical_delta_v_km_s=chemical
        )


class Effort(IntEnum):
    GUESS = 0  # give up early, since only a better guess is wanted
    ESTIMATE = 1
    SLOPES = 2  # resolve short burns too, without which slopes are a tenth out


def solve_averaged(model: Model, guess: SlowPath, effort: Effort) -> Averaged:
    usual = gentle_barrier(3e-3, 2e-5) | {"max_iter": 100 if effort else 70}
    ways = [usual | FROM_NO_MULTIPLIERS, usual | FROM_ESTIMATED_MULTIPLIERS]
    ways = ways[::-1] if model.may_coast and not model.drive.pointing.shades else ways
    *earlier, last = (
        [*ways, gentle_barrier(1e-1, 2e-4) | FROM_NO_MULTIPLIERS] if effort else ways[:1]
    )
    for options in earlier:
        with suppress(NotSolved):
            return _solved(model, guess, options, effort)
        effort = Effort.ESTIMATE
    return _solved(model, guess, last, effort)


def _solved(model: Model, guess: SlowPath, options: dict[str, Any], effort: Effort) -> Averaged:
    for _ in range(4):
        fine = effort is Effort.SLOPES and model.may_coast and guess.duty.mean() < _SHORT_BURNS
        program = _Program(model, guess, 2 * POINTS if fine else POINTS, options)
        arrival = program.ends.arrival
        answer = (
            program.solve_in_phase(arrival) if isinstance(arrival, MeetingEnd) else program.solve()
        )
        if answer.reached and len(model.off_windows):
            # The windows were placed by the guess's clock, and stretch with the flight.
            timed = paused(model, answer.path, program.open_share)
            if abs(timed.states[-1, TIME] / answer.path.states[-1, TIME] - 1) > 0.005:
                guess = timed
                continue
        # The guess set the scales and the slight preferences, so a poor one biases the answer.
        expected, used = (state_scales(each.states)[MASS] for each in (guess, answer.path))
        if not answer.reached or expected / 3 < used < 2 * expected:
            break
        guess = answer.path
    if effort and answer.reached and model.may_coast and not isinstance(arrival, MeetingEnd):
        with suppress(NotSolved):
            return program.unbiased()
    return answer


def _nodes(model: Model, guess: SlowPath) -> Array:
    """Shares of the flight time: a few, and more wherever something turns."""
    time = np.maximum.accumulate(guess.states[:, TIME])
    apse = integral(time, secular_drift(model.oblateness, guess.states.T)[1])
    oval = np.hypot(guess.states[:, F], guess.states[:, G]).max() > 0.02
    turning = np.abs(np.diff(apse)) * oval
    if model.sun:
        seasons = np.diff(time) * model.frame.time_days / 365.25 * TURN
        turning = np.maximum(turning, np.abs(np.diff(guess.turn))) + seasons
    shares = (time - time[0]) / np.ptp(time)
    effort = 6 * shares + 2 * guess.progress + 2.5 * np.append(0, np.cumsum(turning))
    if model.drive.wear:  # most of the power that is lost goes early
        effort += 15 * np.maximum.accumulate(1 - model.drive.wear.remaining_along(guess.states))
        effort -= effort[0]
    count = 2 * int(min(effort[-1], _MOST_INTERVALS)) + 1
    nodes = np.interp(np.linspace(0, effort[-1], count), effort, shares)
    nodes[1::2] = (nodes[:-1:2] + nodes[2::2]) / 2
    return np.asarray(nodes)


class _Program:
    """Separated Hermite-Simpson on the mean rates, each a quadrature round one revolution.

    The independent variable is time as Keplerian motion would count it. Against longitude, a
    spiral escapes within a finite sweep, and Newton's method suffers for it. The slow variables
    are the model's states, the mean longitude and the turn of the axes.
    """

    def __init__(self, model: Model, guess: SlowPath, points: int, options: dict[str, Any]) -> None:
        shares, time = _nodes(model, guess), np.maximum.accumulate(guess.states[:, TIME])
        duration = float(np.ptp(time))
        guess = guess.at(np.interp(time[0] + shares * duration, time, guess.progress), points)
        self.model, self.guess, self.nlp = model, guess, Nlp()
        nlp, count = self.nlp, len(shares)
        longitude = guess.start_longitudes(model)[1] + guess.sweep * guess.progress
        slow = np.column_stack([guess.states, longitude, guess.turn])
        scales = np.r_[state_scales(guess.states), guess.sweep, max(np.abs(guess.turn).max(), 1)]
        scales[:5] *= np.clip(np.ptp(guess.states[:, :5] / scales[:5], axis=0).max(), 0.003, 1)
        self.slow = nlp.variables(slow, *self._bounds(slow), scales)
        rates = np.gradient(slow, shares * duration, axis=0)
        self.rates = nlp.variables(rates, scale=scales / duration)
        self.means = nlp.rows("the averaged equations", slow.shape, scale=scales / duration)
        if model.may_coast:
            flow = self.rates[:, MASS]
            nlp.centre[flow] = 0
            nlp.stiffness[flow] = _EVENNESS * _WEIGHT / count / nlp.scale[flow] ** 2
        self._add_quadrature()
        nlp.add_linear(self.means, self.rates, -1)
        self._add_defects(shares, duration, scales)
        self._add_orbit_limits()
        self.ends = self._add_ends()
        self.options = options
        self.solver = Solver(nlp)

    def solve(self) -> Averaged:
        self.solver.solve(self.options)
        if self.ends.falls_short:
            self.ends.raise_price(10)
            self.solver.solve(self.options)
        return self._answer()

    def unbiased(self) -> Averaged:
        """With the slight preferences centred on the answer, so that they tilt no slope."""
        self.nlp.centre = self.nlp.z.copy()
        options = gentle_barrier(2e-5, 4e-6) | {"max_iter": 25, "tol": 0.1}
        self.solver.solve(options, warm=True)
        return self._answer()

    def solve_in_phase(self, arrival: MeetingEnd) -> Averaged:
        """Meet the target after the guess's count of laps, or after more or fewer if that pays."""
        nlp, departure = self.nlp, self._departure.variables
        if not self.model.problem.chemical:
            if np.ptp(self.model.departure_bounds[:, 5]) > 0:
                self.solve()
                self._depart_in_phase(arrival)
            nlp.low[departure] = nlp.high[departure] = nlp.z[departure]
        laps = round(arrival.lead() / TURN)
        best = self._solve_ahead(arrival, laps)
        pull = self.solver.multipliers[arrival.rows[5]]
        # Convexity bounds what another lap could gain.
        if abs(pull) * TURN > 1e-3 * _WEIGHT:
            self.options = self.options | {"max_iter": 50}
            with suppress(NotSolved):
                for step in range(1, 4):
                    other = self._solve_ahead(arrival, laps + step * int(np.sign(pull)))
                    if other.merit >= best.merit:
                        break
                    best = other
        return best

    def _solve_ahead(self, arrival: MeetingEnd, laps: int) -> Averaged:
        arrival.hold_phase(laps)
        answer = self.solve()
        return self.solve() if arrival.refresh() > 1e-2 else answer

    def _depart_in_phase(self, arrival: MeetingEnd) -> None:
        """Use the freedom of the departure anomaly to take up the target's lead."""
        nlp, anomaly, longitudes = self.nlp, self._departure.variables[5], self.slow[:, -2]
        arrival.refresh()
        for _ in range(4):
            wanted = nlp.z[anomaly] - wrapped(arrival.lead())
            nlp.z[anomaly] = np.clip(wanted, *self.model.departure_bounds[:, 5])
            start = self._answer().path.start_longitudes(self.model)[1]
            nlp.z[longitudes] += start - nlp.z[longitudes[0]]
        nlp.low[longitudes[0]] = nlp.high[longitudes[0]] = nlp.z[longitudes[0]]

    def _answer(self) -> Averaged:
        z, ends, model = self.nlp.z, self.ends, self.model
        push, samples = z[self.controls[..., :3]], self._samples
        duty, thrust, flow = kernels.output_kernel(model)(z[samples.variables], samples.data).T
        duty, exhaust = duty.reshape(push.shape[:2]), model.drive.thrust / model.drive.flow
        if not model.drive.is_simple:
            duty = duty / z[self.controls[..., 3]] * np.linalg.norm(push, axis=-1)
        if not model.drive.is_simple or model.problem.engine.is_sized:
            slow, grid = z[self.slow], quadrature(self.guess.points)
            dwell = 1 - np.outer(slow[:, F], np.cos(grid)) - np.outer(slow[:, G], np.sin(grid))
            dwell *= (self.open_share / slow[:, MASS])[:, None]
            means = np.einsum("inp,np->ni", np.reshape([thrust, flow], (2, *dwell.shape)), dwell)
            exhaust = float(np.divide(*integral(slow[:, TIME], means)[-1]))
        # The multipliers of the mean rates are the costates, times a positive quadrature weight.
        costates = -self.solver.multipliers[self.means[:, :-2]]
        costates /= np.maximum(np.linalg.norm(costates[:, :5], axis=1), 1e-300)[:, None]
        swept = z[self.slow[:, -2]] - z[self.slow[0, -2]]
        if (np.diff(swept) <= 0).any():
            raise NotSolved("the mesh is too coarse to follow the path")
        path = replace(
            self.guess,
            progress=swept / swept[-1],
            states=z[self.slow[:, :-2]],
            turn=z[self.slow[:, -1]],
            sweep=float(swept[-1]),
            push=push,
            duty=duty,
            setting=z[self.controls[..., -1]] if model.drive.sizing.steered else self.guess.setting,
            departure=ends.departure.elements(),
            arrival=ends.arrival.elements(),
            costates=costates,
        )
        slopes = ends.slopes(self.solver.multipliers)
        return Averaged(path, ends.costs(), slopes, ends.merit, not ends.falls_short, exhaust)

    def _bounds(self, slow: Array) -> tuple[Array, Array]:
        low, high = np.full(slow.shape, -np.inf), np.full(slow.shape, np.inf)
        low[1:, [P, F, G, MASS]], high[1:, [F, G]] = (1e-3, -0.985, -0.985, 0.01), 0.985
        low[0], high[0] = np.hstack([self.model.start_bounds, np.tile(slow[0, -2:], (2, 1))])
        if self.model.delay is not None:  # the departure orbit here is that of one launch date
            low[0, self.model.delay] = high[0, self.model.delay] = slow[0, self.model.delay]
        return low, high

    def _add_quadrature(self) -> None:
        nlp, model, guess, points = self.nlp, self.model, self.guess, self.guess.points
        grid = quadrature(points)
        # In Earth orbit the power depends on the date alone.
        form = Relaxed(known_power=model.problem.body.name != "sun")
        controls = form.add(nlp, model, guess.samples(model).flat()).controls
        prefer_spread(nlp, controls[:, 3], _WEIGHT)
        self.controls = controls.reshape(len(self.slow), points, -1)
        variables = np.hstack(
            [np.repeat(np.delete(self.slow, -2, axis=1), points, axis=0), controls]
        )
        circle = np.tile(
            np.column_stack([np.cos(grid), np.sin(grid), 0 * grid + 1 / points]),
            (len(self.slow), 1),
        )
        self.open_share = open_share(model, guess.states[:, TIME])
        allowed = np.repeat(self.open_share, points)
        circle, rows = np.column_stack([circle, allowed]), np.repeat(self.means, points, axis=0)
        self._samples = nlp.add(kernels.sample_kernel(model), variables, rows, circle)
        for index, limit in enumerate(model.limits):
            if not model.has_orbit_margin(index):
                # A revolution of an end's own orbit need not keep a limit on where to fly.
                inner = slice(None) if model.limits_engine(index) else slice(points, -points)
                rows = nlp.rows(limit.name, len(circle[inner]), -1e-4, np.inf)
                nlp.add(
                    kernels.point_limit_kernel(model, index), variables[inner], rows, circle[inner]
                )
        if model.burn_share and model.burn_time:
            rows = nlp.rows("max_burn_share", len(self.slow), -np.inf, 0)
            rates = self.rates[:, [model.burn_time, TIME]]
            nlp.add_linear(rows[:, None], rates, [1, -model.burn_share])

    def _add_defects(self, shares: Array, duration: float, scales: Array) -> None:
        nlp, count = self.nlp, len(self.slow) // 2
        parts = [each[knot::2][:count] for each in (self.slow, self.rates) for knot in range(3)]
        span = nlp.variables([duration], 0.02 * duration, scale=duration)
        variables = np.hstack([*parts, np.tile(span, (count, 1))])
        rows = nlp.rows("the averaged equations", (count, 2, len(scales)), scale=scales)
        nlp.add(kernels.defect_kernel(len(scales)), variables, rows, np.diff(shares[::2])[:, None])

    def _add_orbit_limits(self) -> None:
        nlp, model = self.nlp, self.model
        for index, limit in enumerate(model.limits):
            if model.has_orbit_margin(index):
                kernel = kernels.orbit_limit_kernel(model, index)
                # Where an end's osculating orbit touches a limit, its mean one may break it.
                slack = 2e-4 + 2 * model.oblateness
                rows = nlp.rows(limit.name, len(self.slow) - 1, 0, np.inf)
                nlp.row_low[rows[-1]] = -slack - 1e-3
                start = kernel(nlp.z[self.slow[:1, :-2]])[0, 0]
                nlp.row_low[rows[:-1]] = -slack * (start < slack)
                nlp.add(kernel, self.slow[1:, :-2], rows)

    def _add_ends(self) -> Ends:
        nlp, model, guess = self.nlp, self.model, self.guess
        first, last = self.slow[[0, -1]]
        ends = Ends(nlp, model, (first, last), (guess.departure, guess.arrival), _WEIGHT, mean=True)
        assert not isinstance(ends.departure, MeetingEnd)
        self._departure = ends.departure
        if not model.problem.chemical:
            anomaly = np.clip(guess.departure[5], *model.departure_bounds[:, 5])
            nlp.z[self._departure.variables[5]] = anomaly
        ends.departure.release_phase()
        ends.arrival.release_phase()
        state, longitude = model.start_on(guess.departure)
        if guess.revolutions > 3:
            offset = probes.short_period(model, state, longitude)
            swell = offset[P] / state[P] + 2 * state[1:3] @ offset[1:3] / (
                1 - state[1:3] @ state[1:3]
            )
            nlp.shift[ends.departure.rows[:5]] += [swell, *-offset[1:]]
        return ends
