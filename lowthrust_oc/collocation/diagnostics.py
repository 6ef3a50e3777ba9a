"""What a solved mesh says about the next one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lowthrust_oc.collocation.program import Collocation
from lowthrust_oc.collocation.rules import rules_of
from lowthrust_oc.model.trajectory import Samples, Trajectory, integral
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics import cycling, evaluate
from lowthrust_oc.numerics.arcs import Spans, burns_of
from lowthrust_oc.numerics.conversions import as_slow
from lowthrust_oc.numerics.optimal_command import OptimalCommand, optimal_command

_SHADOW_TOLERANCE_RAD = 5e-6
_NO_THRUST = 1e-6  # of the objective: only the barrier keeps the burns of a coast open
_MOST_OPENED = 0.025  # delta-v each side of a peak: far out, a little longitude takes long
_TOTAL_ERROR = 5e-3  # summed over the mesh, in scaled states: the correction removes this much


@dataclass
class Diagnostics:
    """Shares of the objective are measured against its scale, so 1e-4 is about 0.01%."""

    program: Collocation
    defect_fraction: float = 0.0  # as the solve left it, before the defects were shifted again
    ends_cost: float = 0.0  # what putting the moving ends at their true places adds to the cost

    @cached_property
    def flight(self) -> Samples:
        return self.program.fly()

    @cached_property
    def flown(self) -> Trajectory:
        return self.program.trajectory(self.flight)

    @cached_property
    def trajectory(self) -> Trajectory:
        """The next guess: slow, and with Pontryagin's command wherever the engine is off."""
        model, flown = self.program.model, self._slow
        optimal, burning = self._optimal, self._burning
        direction = np.where(burning[:, None], flown.direction, optimal.direction)
        level = np.where(burning, flown.level, optimal.level)
        # A level that has lost its power would hold the whole flight back from going there.
        spare = evaluate.spare_power(model, flown.states, flown.longitude)
        level = np.where(spare[level, np.arange(len(level))] < -1e-3, optimal.level, level)
        steered = burning[:, None] | model.steers_on_coasts
        controls = np.where(steered, flown.controls, optimal.controls)
        ends = replace(flown.ends, arrival=self._reoriented[0]) if self._reoriented else flown.ends
        return replace(flown, direction=direction, level=level, controls=controls, ends=ends)

    @property
    def falls_short(self) -> bool:
        return self.program.ends.falls_short

    @property
    def could_gain(self) -> float:
        """Roughly the share that solving again would gain: first order overstates switching's."""
        turning_gain = self._reoriented[1] / self.program.ends.weight if self._reoriented else 0.0
        return max(self.trust_region_gain, self.switching_loss / 4, turning_gain)

    @cached_property
    def overlooks_something(self) -> bool:
        """Whether it thrusts in shadow, or breaks a limit or rule, where nothing held it."""
        program, in_shadow = self.program, self._light < -_SHADOW_TOLERANCE_RAD
        return bool(
            (in_shadow & (self.flown.duty > 0)).any()
            or program.limits.unwatched(self.flight)
            or any(rule.overlooked(self.flown) for rule in program.held_rules)
        )

    @cached_property
    def trust_region_gain(self) -> float:
        """To first order, the share that moving the trust region once would gain."""
        program = self.program
        controls = np.concatenate([group.knots.controls.ravel() for group in program.groups])
        nlp, boxed = program.nlp, program.steering
        boxed = boxed[~np.isin(boxed, controls)]  # their bounds are real ones
        half = (nlp.high[boxed] - nlp.low[boxed]) / 2
        boxed, half = boxed[np.isfinite(half)], half[np.isfinite(half)]
        pressed = np.abs(nlp.z[boxed] - nlp.centre[boxed]) > 0.97 * half
        pull = np.abs(program.solver.bound_multipliers[boxed])
        return float(pull[pressed] @ half[pressed] / program.ends.weight)

    @cached_property
    def switching_loss(self) -> float:
        """To first order, the share that obeying the switching function everywhere would gain."""
        return float(integral(self.flown.longitude, np.abs(self._misplaced) + self._level_loss)[-1])

    @cached_property
    def steering_error_deg(self) -> float:
        """The root mean square over the burns, weighted by how much the direction matters."""
        flown, optimal = self.flown, self._optimal
        angle = np.arccos((optimal.direction * flown.direction).sum(axis=1).clip(-1, 1))
        weight = optimal.primer_norm * flown.duty
        squared, total = integral(flown.longitude, np.column_stack([weight * angle**2, weight]))[-1]
        return float(np.degrees(np.sqrt(squared / total))) if total > _NO_THRUST else 0.0

    @cached_property
    def switching_function(self) -> Array:
        """The share of the objective that burning gains, per radian, at each sample."""
        return np.maximum(self._optimal.switching_function, self._own_gain)

    @cached_property
    def is_cycling(self) -> Array:
        """At each sample, whether a limit on a state sets the burns, and not their gain."""
        return cycling.is_near_limit(self.program.model, self.flown)

    def switched(self) -> tuple[Trajectory, Spans]:
        """With a burn added, a coast cut or a level changed where the switching function asks."""
        changes_level = self._openings(self._level_loss).contains(self.flown.longitude)
        level = np.where(changes_level, self._optimal.level, self.trajectory.level)
        burns = burns_of(self.flown) | self._openings(self._misplaced)
        return replace(self.trajectory, level=level), burns - self._openings(-self._misplaced)

    @property
    def errors(self) -> Array:
        """On each interval, in scaled states: those of the mesh, and of the forces left out."""
        program = self.program
        return np.asarray(np.abs(program.nlp.shift[program.defects] / program.scales).max(axis=1))

    def coarse_spans(self) -> tuple[tuple[Spans, float], ...]:
        """Where the collocation's measured error is too large, and by what factor to refine."""
        error, flight = self.errors, self.flight
        factor = (error * len(error) / _TOTAL_ERROR) ** 0.2  # the error goes as the fifth power
        if error[factor > 1.6].sum() < _TOTAL_ERROR:
            return ()
        longitudes = flight.longitude[:, [0, -1]]
        found = ((Spans(longitudes[factor > least]).joined(1e-9), 1.6) for least in (1.6, 2.6))
        return tuple((spans, by) for spans, by in found if len(spans))

    def _openings(self, gain: Array) -> Spans:
        grid = self.flown.longitude
        spans = Spans.where_positive(grid, gain)
        worth = np.diff(np.interp(spans.bounds, grid, integral(grid, gain.clip(0))))[:, 0]
        bounds = spans.bounds[worth > 0.02 * worth.max(initial=0)]
        # Open it only a little, where it pays most: the next solve sizes it.
        first, last = np.searchsorted(grid, bounds).T
        peaks = np.array(
            [grid[a + np.argmax(gain[a : b + 1])] for a, b in zip(first, last, strict=True)]
        )
        reach = np.minimum(np.diff(bounds) / 4, 0.1) * [-1, 1]
        most = _MOST_OPENED / self.program.model.propulsion.thrust * np.array([-1, 1])
        in_time = self.flown.longitudes_at(self.flown.times_at(peaks)[:, None] + most)
        opened = np.clip(peaks[:, None] + reach, in_time[:, :1], in_time[:, 1:])
        return Spans(np.clip(opened, bounds[:, :1], bounds[:, 1:]))

    @cached_property
    def _reoriented(self) -> tuple[Array, float] | None:
        return self.program.ends.arrival.reoriented(self.program.solver.multipliers)

    @cached_property
    def _slow(self) -> Trajectory:
        return as_slow(self.program.model, self.flown)

    @cached_property
    def _light(self) -> Array:
        return evaluate.light(self.program.model, self.flown.states, self.flown.longitude)

    @cached_property
    def _burning(self) -> Array:
        return self.flown.duty > 0.5

    @cached_property
    def _optimal(self) -> OptimalCommand:
        costates = self.program.costates(self.flown.longitude)
        return optimal_command(self.program.model, self._slow, costates)

    @cached_property
    def _own_gain(self) -> Array:
        return self._optimal.level_gains[self.flown.level, np.arange(len(self._burning))]

    @cached_property
    def _level_loss(self) -> Array:
        """What a burn would gain at the best level that there is power for."""
        loss = (self._optimal.switching_function - self._own_gain).clip(0)
        return np.asarray(loss * self._burning)

    @cached_property
    def _misplaced(self) -> Array:
        """The switching function where the plan goes against it, and 0 elsewhere."""
        model, flown, optimal = self.program.model, self.flown, self._optimal
        if model.propulsion.always_on:
            return np.zeros(len(flown.duty))
        command = optimal.direction, np.ones(len(flown.duty)), optimal.level, optimal.controls
        margins = evaluate.margins(model, Samples(flown.longitude, flown.states, *command))
        could_burn = (self._light > 1e-3) & (margins > -1e-3).all(axis=1)
        for rule in rules_of(model):
            could_burn &= ~rule.barred(model, flown).contains(flown.longitude)
        needless, wanted = self.switching_function.clip(max=0), optimal.switching_function.clip(0)
        return np.where(self._burning, needless, wanted * could_burn) * ~self.is_cycling
