"""The orbit-averaged problem as one nonlinear program."""

from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np

from lowthrust_oc.averaged import kernels
from lowthrust_oc.averaged.nodes import node_shares, simpson_weights, stagger
from lowthrust_oc.model.boundaries import PHASE, AttachedMeeting
from lowthrust_oc.model.elements import MASS, TIME, TURN, F, G, P, mean_longitude, turned_states
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.terms import PathLimit
from lowthrust_oc.model.trajectory import integral
from lowthrust_oc.nlp.ipopt import Solver, gentle_barrier
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import Block, Nlp, NotSolved, Stalled
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.arcs import Spans
from lowthrust_oc.numerics.averaged_trajectory import (
    JUNCTION_SHARE,
    AveragedTrajectory,
    slopes_by_leg,
)
from lowthrust_oc.numerics.comparing import climb
from lowthrust_oc.numerics.conditions import (
    Elastic,
    add_conditions,
    best_longitude,
    revolutions_between,
)
from lowthrust_oc.numerics.ends import Ends
from lowthrust_oc.numerics.flight import RanAway
from lowthrust_oc.numerics.junctions import add_junctions, times_of
from lowthrust_oc.numerics.off_windows import LEAST_OPEN_SHARE, long_waits, open_share
from lowthrust_oc.numerics.parameterisations import Knots, Relaxed, prefer_spread

WEIGHT = 100
_EVENNESS = 0.01  # with time to spare, burning early or late costs the same: prefer an even rate
_WORTH_A_LAP = 1e-3  # of the cost
_MEAN_LONGITUDE, _AXES_TURN = -2, -1  # the slow variables after the model's states


@dataclass(frozen=True)
class AveragedOptimum:
    trajectory: AveragedTrajectory
    costs: dict[str, float]
    slopes: dict[str, float]
    merit: float
    missed: str | None  # the condition that it falls short of
    delta_v: float  # the engine's
    rivals: tuple["AveragedOptimum", ...] = ()  # with other counts of revolutions, and no cheaper

    @property
    def reached(self) -> bool:
        return self.missed is None


class AveragedProgram:
    """Separated Hermite-Simpson on the mean rates, each a quadrature round one revolution.

    The independent variable is time as Keplerian motion would count it. Against longitude, a
    spiral escapes within a finite sweep, and Newton's method suffers for it. The slow variables
    are the model's states, the mean longitude and the turn of the axes. Each leg has its own
    duration. A junction is an interval of no length, whose defects hold the jump of the states.
    """

    def __init__(
        self, model: Model, guess: AveragedTrajectory, points: int, options: dict[str, Any]
    ) -> None:
        time = np.maximum.accumulate(guess.states[:, TIME])
        duration = float(np.ptp(time))
        self._junction_longitudes, due = _guessed_junctions(model, guess)
        shares, self._junctions = node_shares(model, guess, (due - time[0]) / duration)
        progress = np.interp(time[0] + shares * duration, time, guess.progress)
        guess = guess.at(progress, points, stagger(len(shares)) if model.may_coast else 0.0)
        self._leg = np.searchsorted(self._junctions, np.arange(len(shares)))
        guess = replace(guess, states=model.with_mass_changes(guess.states, self._leg))
        self.model, self.guess, self.nlp = model, guess, Nlp()
        nlp = self.nlp
        longitude = guess.start_longitudes(model)[1] + guess.sweep * guess.progress
        slow = np.column_stack([guess.states, longitude, guess.turn])
        scales = np.r_[
            model.state_scales(guess.states), guess.sweep, max(np.abs(guess.turn).max(), 1)
        ]
        scales[:5] *= np.clip(np.ptp(guess.states[:, :5] / scales[:5], axis=0).max(), 0.003, 1)
        self.slow = nlp.variables(slow, *self._bounds(slow), scales)
        rates = slopes_by_leg(shares * duration, slow)
        rate_scales = scales / duration
        self.rates = nlp.variables(rates, scale=rate_scales)
        self.means = nlp.constraints("the averaged equations", slow.shape, scale=rate_scales)
        self._add_quadrature(simpson_weights(shares))
        nlp.add_linear(self.means, self.rates, -1)
        self._add_defects(shares, duration, scales)
        self._add_orbit_limits()
        for term in model.terms:
            term.add_to_averaged(self)
        self.ends = self._add_ends()
        self.options = options
        self.solver = Solver(nlp)

    def solve(self) -> AveragedOptimum:
        self.solver.solve(self.options)
        if sum(each.refresh() for each in self.ends.junctions) > 1e-2:
            self.solver.solve(self.options)
        if self.ends.falls_short:
            self.ends.raise_shortfall_cost(10)
            self.solver.solve(self.options)
        return self._answer()

    def unbiased(self) -> AveragedOptimum:
        """With the slight preferences centred on the answer, so that they tilt no slope."""
        self.nlp.centre = self.nlp.z.copy()
        options = gentle_barrier(2e-5, 4e-6) | {"max_iter": 25, "tol": 0.1}
        try:
            self.solver.solve(options, warm=True)
        except Stalled:  # the preferences had moved it far, and so low a barrier jams on the way
            self.nlp.z = self.nlp.centre.copy()
            self.solver.solve(self.options)
        return self._answer()

    def solve_in_phase(self, arrival: AttachedMeeting) -> AveragedOptimum:
        """Meet the target after the guess's count of laps, or more or fewer while that pays."""
        guessed, phase = round(arrival.lead() / TURN), arrival.constraints[PHASE]

        def after(laps: int) -> AveragedOptimum:
            arrival.hold_phase(guessed + laps)
            answer = self.solve()
            return self.solve() if arrival.refresh() > 1e-2 else answer

        def neighbour(_: AveragedOptimum, laps: int) -> AveragedOptimum:
            # By convexity, the phase's multiplier bounds what one more lap could gain.
            if np.sign(laps) * self.solver.multipliers[phase] * TURN < _WORTH_A_LAP * WEIGHT:
                raise NotSolved("no further lap can pay")
            return after(laps)

        first = after(0)
        self.options = self.options | {"max_iter": 50, "max_hessian_perturbation": 1e7}
        way = int(np.sign(self.solver.multipliers[phase]))
        tried = climb(first, neighbour, lambda one, other: one.merit < other.merit, ways=[way])
        best, *others = sorted([first, *tried], key=lambda each: each.merit)
        return replace(best, rivals=tuple(each for each in others if each.reached))

    def _answer(self) -> AveragedOptimum:
        z, ends, model = self.nlp.z, self.ends, self.model
        slow, thrust_vector, samples = z[self.slow], z[self.commands[..., :3]], self.samples
        outputs = kernels.output_kernel(model)(z[samples.variables], samples.data)
        duty, thrust, flow = outputs.T.reshape(3, *thrust_vector.shape[:2])
        if model.propulsion.mixes_levels:
            duty = duty / z[self.commands[..., 3]] * np.linalg.norm(thrust_vector, axis=-1)
        # The multipliers of the mean rates are the costates, times a positive quadrature weight.
        costates = -self.solver.multipliers[self.means[:, :_MEAN_LONGITUDE]]
        costates /= np.maximum(np.linalg.norm(costates[:, :5], axis=1), 1e-300)[:, None]
        command = {"thrust_vector": thrust_vector, "duty": duty, "controls": z[self.controls]}
        trajectory = replace(self._trajectory(), **command, costates=costates)
        missed = ends.what_is_missed if ends.falls_short else None
        figures = ends.costs(), ends.slopes(self.solver.multipliers), ends.merit
        return AveragedOptimum(trajectory, *figures, missed, self._delta_v(slow, thrust, flow))

    def _trajectory(self) -> AveragedTrajectory:
        """At the iterate, but with the guess's command."""
        slow = self.nlp.z[self.slow]
        swept = slow[:, _MEAN_LONGITUDE] - slow[0, _MEAN_LONGITUDE]
        # The leg before each manoeuvre stretches, to put the burn at its place on the revolution.
        f, g, true, turn = self.nlp.z[self._burns[:, [F, G, -2, -1]]].T
        at = self._junctions[self.model.manoeuvres]
        slips = np.append(0, mean_longitude(f, g, true) + turn - slow[at, _MEAN_LONGITUDE])
        swept += np.interp(swept, np.append(0, swept[at]), np.unwrap(slips))
        for node in self._junctions:  # the solver's tolerance is longer than these intervals
            swept[node : node + 3] = swept[node] + JUNCTION_SHARE * swept[-1] * np.arange(3)
        if (np.diff(swept) <= 0).any():
            raise RanAway
        return replace(
            self.guess,
            progress=swept / swept[-1],
            states=slow[:, :_MEAN_LONGITUDE],
            turn=slow[:, _AXES_TURN],
            sweep=float(swept[-1]),
            ends=self.ends.values(),
            junctions=swept[self._junctions] / swept[-1],
        )

    def _delta_v(self, slow: Array, thrust: Array, flow: Array) -> float:
        propulsion = self.model.propulsion
        firsts, lasts = np.append(0, self._junctions + 2), np.append(self._junctions, -1)
        legs = np.stack([slow[firsts], slow[lasts]], axis=1)
        if propulsion.has_fixed_exhaust_speed:
            return sum(propulsion.delta_v(leg[0], leg[-1]) for leg in legs)
        grid = self.guess.grid
        dwell = 1 - slow[:, F, None] * np.cos(grid) - slow[:, G, None] * np.sin(grid)
        dwell *= (self.open_share / slow[:, MASS])[:, None] / self.guess.points
        means = np.einsum("inp,np->ni", [thrust, flow], dwell)
        delta_v, burnt = integral(slow[:, TIME], means)[-1]
        # The rocket equation takes out most of the error of the trapezoids.
        lightening = np.log(legs[:, 0, MASS] / legs[:, 1, MASS]).sum()
        return float(delta_v * lightening / burnt if burnt else delta_v)

    def _bounds(self, slow: Array) -> tuple[Array, Array]:
        low, high = np.full(slow.shape, -np.inf), np.full(slow.shape, np.inf)
        low[1:, [P, F, G, MASS]], high[1:, [F, G]] = (1e-3, -0.985, -0.985, 0.01), 0.985
        low[0], high[0] = np.hstack([self.model.start_bounds, np.tile(slow[0, -2:], (2, 1))])
        if self.model.delay is not None:  # the departure orbit here is that of one launch date
            low[0, self.model.delay] = high[0, self.model.delay] = slow[0, self.model.delay]
        return low, high

    def _add_samples(self, knots: Knots, kernel: Kernel) -> Block:
        """The mean rates, as sums over the quadrature points."""
        points, nodes = self.guess.points, len(self.slow)
        grid, self.commands = self.guess.grid.ravel(), knots.variables.reshape(nodes, points, -1)
        states = np.repeat(np.delete(self.slow, _MEAN_LONGITUDE, axis=1), points, axis=0)
        self.open_share = open_share(self.model, self.guess.states[:, TIME])
        self.open_share[self.model.staying[self._leg]] = LEAST_OPEN_SHARE
        circle = np.column_stack([np.cos(grid), np.sin(grid), 0 * grid + 1 / points])
        circle = np.column_stack([circle, np.repeat(self.open_share, points)])
        means = np.repeat(self.means, points, axis=0)
        return self.nlp.add(kernel, np.hstack([states, knots.variables]), means, circle)

    def _add_quadrature(self, weights: Array) -> None:
        """The slight preferences go by the nodes' `weights`, or they would favour the heavier."""
        nlp, model, nodes = self.nlp, self.model, len(self.slow)
        if model.may_coast:
            flow = self.rates[:, MASS]
            nlp.centre[flow] = 0
            nlp.proximal_weight[flow] = _EVENNESS * WEIGHT * weights / nlp.scale[flow] ** 2
        parameterisation = Relaxed(known_power=model.propulsion.power_follows_date)
        knots = parameterisation.add(nlp, model, self.guess.samples(model).flat())
        prefer_spread(nlp, knots, WEIGHT * np.repeat(nodes * weights, self.guess.points))
        self.controls = knots.controls.reshape(nodes, self.guess.points, model.control_count)
        self.samples = self._add_samples(knots, kernels.sample_kernel(model))
        variables, circle = self.samples.variables, np.asarray(self.samples.data)
        for limit in model.relaxed_limits:
            if not model.has_orbit_margin(limit):
                held = self._points_held_by(limit)
                constraints = nlp.constraints(limit.name, len(circle[held]), -1e-4, np.inf)
                kernel = kernels.point_limit_kernel(model, limit)
                nlp.add(kernel, variables[held], constraints, circle[held])
        for name, factors in (each for term in model.terms for each in term.mean_rate_limits()):
            constraints = nlp.constraints(name, (nodes, 1), -np.inf, 0)
            nlp.add_linear(constraints, self.rates[:, list(factors)], list(factors.values()))

    def _points_held_by(self, limit: PathLimit) -> slice:
        model, points = self.model, self.guess.points
        if model.limits_command(limit):
            return slice(None)
        at = model.any_point()
        margin = ca.SX(limit.margin(at, model.idle_command()))
        if not ca.depends_on(margin, ca.symvar(at.c)[0]):  # it is the same all round
            return slice(points, None, points)
        return slice(points, -points)  # an end's own orbit need not keep a limit on where to fly

    def _add_defects(self, shares: Array, duration: float, scales: Array) -> None:
        nlp, count = self.nlp, len(self.slow) // 2
        parts = [each[knot::2][:count] for each in (self.slow, self.rates) for knot in range(3)]
        durations = np.full(len(self._junctions) + 1, duration)  # of a flight at each leg's pace
        # It takes half a revolution or so to come to a manoeuvre's place.
        least = np.pi * self.model.manoeuvres / np.diff(shares[self._junctions], prepend=0)
        least = np.append(least, 0).clip(0.02 * duration, duration)
        spans = nlp.variables(durations, least, scale=duration)
        legs = np.searchsorted(self._junctions, 2 * np.arange(count), "right")
        spans, times = spans[legs], self.guess.states[:, TIME]
        if len(waits := long_waits(self.model, times[0], times[-1])):  # these do not stretch
            is_waiting = Spans(waits).contains(times[1::2])
            spans[is_waiting] = nlp.variables([duration], duration, duration, duration)
        constraints = nlp.constraints(
            "the averaged equations", (count, 2, len(scales)), scale=scales
        )
        variables, lengths = np.column_stack([*parts, spans]), np.diff(shares[::2])[:, None]
        nlp.add(kernels.defect_kernel(len(scales)), variables, constraints, lengths)
        for junction, node in zip(self.model.junctions, self._junctions, strict=True):
            nlp.shift[constraints[node // 2, :, :-2]] = np.outer(
                [0.5, 1], self.model.jump_at(junction)
            )
            jumping = constraints[node // 2, 1, list(junction.jumping)]
            nlp.constraint_low[jumping], nlp.constraint_high[jumping] = -np.inf, np.inf

    def _add_orbit_limits(self) -> None:
        nlp, model = self.nlp, self.model
        for limit in filter(model.has_orbit_margin, model.relaxed_limits):
            kernel, states = (
                kernels.orbit_limit_kernel(model, limit),
                self.slow[:, :_MEAN_LONGITUDE],
            )
            # Where an end's osculating orbit touches a limit, its mean one may break it.
            slack = 2e-4 + 2 * model.oblateness
            constraints = nlp.constraints(limit.name, len(states) - 1, 0, np.inf)
            nlp.constraint_low[constraints[-1]] = -slack - 1e-3
            start = kernel(nlp.z[states[:1]])[0, 0]
            nlp.constraint_low[constraints[:-1]] = -slack * (start < slack)
            nlp.add(kernel, states[1:], constraints)

    def _add_ends(self) -> Ends:
        """An end's phase is left to the collocation, unless conditions or a meeting turn on it."""
        nlp, model, guess = self.nlp, self.model, self.guess
        (first, last), elastic = self.slow[[0, -1]], list[Elastic]()
        departure, (low, high) = model.departure, model.departure.bounds
        takes_up_lead = (
            model.arrival.ephemeris and (low < high).any() and not departure.has_impulses
        )
        has_phase = (departure.conditions or takes_up_lead) and not departure.ephemeris
        if has_phase:
            nlp.low[first[_MEAN_LONGITUDE]], nlp.high[first[_MEAN_LONGITUDE]] = -np.inf, np.inf
            first = self._true_node(first, guess.start_longitudes(model)[0], elastic)
            elastic += add_conditions(nlp, model, departure.conditions, first, mean=True)
        cuts = zip(model.junctions, self._junctions, self._junction_longitudes, strict=True)
        nodes = [
            self._true_node(self.slow[index], longitude, elastic)
            if each.conditions
            else self.slow[index]
            for each, index, longitude in cuts
        ]
        junctions = add_junctions(nlp, model, [first, *nodes], WEIGHT, mean=True)
        self._burns = self.slow[self._junctions[model.manoeuvres]]
        for before, index in zip(
            self._burns, np.flatnonzero(model.manoeuvres).tolist(), strict=True
        ):
            node, longitude = self._junctions[index], self._junction_longitudes[index]
            before[:] = self._true_node(before, longitude - guess.turn[node], None)
            model.junctions[index].attach(nlp, before, np.r_[self.slow[node + 2, :-2], before[-2:]])
        if conditions := model.arrival.conditions:
            state, near = (
                turned_states(guess.states[-1], guess.turn[-1]),
                nlp.z[last[_MEAN_LONGITUDE]],
            )
            in_phase = bool(model.goal.fixed_time or model.arrival.ephemeris)
            longitude = best_longitude(model, conditions, state, near)
            node = self._true_node(last, longitude, elastic if in_phase else None)
            elastic += add_conditions(nlp, model, conditions, node, mean=True)
            last = last if model.arrival.ephemeris else node
        ends = Ends(nlp, model, (first, last), guess.ends, WEIGHT, elastic, junctions, mean=True)
        if not has_phase:
            if (anomaly := ends.departure.anomaly) is not None:
                nlp.z[anomaly] = np.clip(guess.ends.departure[5], low[5], high[5])
            ends.departure.release_phase()
        if not model.arrival.conditions or model.arrival.ephemeris:
            ends.arrival.release_phase()
        if guess.revolutions > 3 and not departure.is_mean:
            state, longitude = model.start_on(guess.ends.departure)
            offset, shape = evaluate.short_period(model, state, longitude), state[1:3]
            swell = offset[P] / state[P] + 2 * shape @ offset[1:3] / (1 - shape @ shape)
            nlp.shift[ends.departure.constraints[:5]] += [swell, *-offset[1:]]
        return ends

    def _true_node(self, slow: Array, longitude: float, elastic: list[Elastic] | None) -> Array:
        """With a true longitude of its own. Given `elastic`, Kepler's equation ties that."""
        nlp, node = self.nlp, slow.copy()
        node[_MEAN_LONGITUDE] = true = nlp.variables([longitude])[0]
        nlp.proximal_weight[true] = 1e-4 * WEIGHT  # on a circle, nothing else may hold it
        if elastic is not None:
            tie = nlp.constraints("the phase", 1)
            nlp.add(kernels.kepler_kernel(), np.r_[slow[[F, G]], true, slow[-2:]], tie)
            elastic.append(Elastic(tie, np.ones(1), revolutions_between(nlp, self.slow[0], slow)))
        return node


def _guessed_junctions(model: Model, guess: AveragedTrajectory) -> tuple[Array, Array]:
    """The true longitude of each, and its time within the guess's flight."""
    if not model.junctions:
        return np.empty(0), np.empty(0)
    unrolled = guess.unrolled(model, 40)
    longitudes, (first, last) = unrolled.ends.junctions, guess.states[[0, -1], TIME]
    reached = unrolled.times_at(longitudes)
    due = np.clip(
        reached, *np.array([times_of(model, unrolled, each) for each in model.junctions]).T
    )
    due = np.where((due > first) & (due < last), due, reached)
    known = np.interp(guess.junctions, guess.progress, guess.states[:, TIME])
    due = np.where(model.placed & np.isfinite(known), known, due)
    return longitudes, due if (np.diff(due) > 0).all() else reached
