"""A transfer in mean elements, and its unrolling into revolutions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from lowthrust_oc.model.elements import (
    TIME,
    TURN,
    F,
    G,
    P,
    eccentric_longitude,
    from_eccentric,
    mean_longitude,
    secular_drift,
    true_longitude,
    turned_states,
    wrapped,
)
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import (
    BoundaryValues,
    Samples,
    Trajectory,
    integral,
    interpolated,
    unit,
)
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.conversions import in_true_longitude
from lowthrust_oc.numerics.junctions import with_junctions
from lowthrust_oc.numerics.optimal_command import optimal_command

POINTS = 40  # of the quadrature round each revolution, unless short burns call for more
SAMPLES_A_REVOLUTION = 180
JUNCTION_SHARE = 1e-8  # of the flight: the interval in which one leg gives way to the next
_HIGHEST_ECCENTRICITY = 0.985


def quadrature(points: int = POINTS) -> Array:
    """Eccentric longitudes."""
    return TURN * np.arange(points) / points


@dataclass(frozen=True)
class AveragedTrajectory:
    """Mean states and each revolution's command, at shares `progress` of the sweep.

    The states are in axes that have turned by `turn` with the drifting node. That keeps them slow
    even where J2 takes the plane round many times.
    """

    progress: Array
    states: Array
    turn: Array
    sweep: float  # of mean longitude
    thrust_vector: Array  # (nodes, points, 3): the direction times the duty
    duty: Array  # (nodes, points); with several levels, the share of the strongest's thrust
    controls: Array  # (nodes, points, controls)
    ends: BoundaryValues
    costates: Array | None = None
    stagger: Array | float = 0.0  # each node's points are ahead by this share of their spacing
    junctions: Array | float = np.nan  # the progress at each, where it is known

    @property
    def revolutions(self) -> float:
        return self.sweep / TURN

    @property
    def points(self) -> int:
        return int(self.duty.shape[1])

    @property
    def grid(self) -> Array:
        """The eccentric longitudes of the command: (nodes, points)."""
        return _staggered_grid(len(self.progress), self.points, self.stagger)

    @classmethod
    def of(cls, model: Model, full: Trajectory) -> "AveragedTrajectory":
        """A trajectory, averaged over each revolution."""
        full = in_true_longitude(model, full)
        progress = np.linspace(0, 1, int(np.clip(full.revolutions, 33, 257)))
        centres = full.start + progress * (full.end - full.start)
        half = np.minimum(np.pi, np.minimum(centres - full.start, full.end - centres))
        around = centres[:, None] + half[:, None] * (quadrature() / np.pi - 1 + 1 / POINTS)
        states = full.states_at(around).mean(axis=1)
        turn = integral(states[:, TIME], secular_drift(model.oblateness, states.T)[0])
        states = turned_states(states, -turn)
        spots = quadrature_longitudes(states, quadrature())[0] + turn[:, None]
        middles = np.clip(centres, full.start + np.pi, max(full.end, full.start + TURN) - np.pi)
        command = full.at(middles[:, None] + wrapped(spots - middles[:, None]))
        duty = command.duty * model.propulsion.level_shares[command.level, 0]
        thrust_vector, sweep = command.direction * duty[..., None], full.end - full.start
        averaged = cls(
            progress, states, turn, sweep, thrust_vector, duty, command.controls, full.ends
        )
        junctions = (full.ends.junctions - full.start) / sweep
        return replace(averaged, junctions=junctions).with_added_states(model)

    def at(
        self, progress: Array, points: int, stagger: Array | float = 0.0
    ) -> "AveragedTrajectory":
        """At other nodes and quadrature points, by linear interpolation."""
        grid = np.repeat(progress, points), _staggered_grid(len(progress), points, stagger).ravel()
        command = self._between(np.dstack([self.thrust_vector, self.duty, self.controls]), *grid)
        command = command.reshape(len(progress), points, -1)
        return replace(
            self,
            progress=progress,
            states=interpolated(progress, self.progress, self.states),
            turn=np.interp(progress, self.progress, self.turn),
            thrust_vector=command[..., :3],
            duty=command[..., 3],
            controls=command[..., 4:],
            costates=None,
            stagger=stagger,
        )

    def samples(self, model: Model) -> Samples:
        """At every quadrature point, in the working axes: (nodes, points)."""
        longitude = quadrature_longitudes(self.states, self.grid)[0] + self.turn[:, None]
        states = np.repeat(turned_states(self.states, self.turn), self.points, axis=0)
        level = evaluate.strongest_level(model, states, longitude.ravel()).reshape(longitude.shape)
        states = states.reshape(*longitude.shape, -1)
        duty = np.minimum(self.duty / model.propulsion.level_shares[level, 0], 1)
        return Samples(longitude, states, unit(self.thrust_vector), duty, level, self.controls)

    def with_added_states(self, model: Model) -> "AveragedTrajectory":
        """With the states after time filled in, by integrating their mean rates."""
        states, added = np.tile(model.start_guess, (len(self.states), 1)), slice(TIME + 1, None)
        states[:, : TIME + 1] = self.states[:, : TIME + 1]
        if self.states.shape[1] == model.size:  # keep what was chosen, and any coast's integrals
            is_constant = [state.rate is None for state in model.layout.added]
            states[:, added] = np.where(is_constant, self.states[:, added], self.states[0, added])
        if not any(state.rate for state in model.layout.added):
            return replace(self, states=states)
        samples, swept = replace(self, states=states).samples(model), self.sweep * self.progress
        weights = quadrature_longitudes(states, self.grid)[1][..., None]
        low, high = np.array([state.bounds for state in model.layout.added]).T

        def mean_rates(node: int, values: Array) -> Array:
            samples.states[node, :, added] = values
            return (evaluate.rates(model, samples[node]) * weights[node]).mean(axis=0)[added]

        if model.has_feedback:
            for node, step in enumerate(np.diff(swept), 1):
                reached = _implicit_step(partial(mean_rates, node), states[node - 1, added], step)
                states[node, added] = reached.clip(low, high)
        else:
            mean = (evaluate.rates(model, samples) * weights).mean(axis=1)
            states[:, added] = (states[:, added] + integral(swept, mean[:, added])).clip(low, high)
        return replace(self, states=states)

    def start_longitudes(self, model: Model) -> tuple[float, float]:
        """The true and the mean longitude of departure."""
        _, f, g, _, _, longitude = model.units.equinoctial(self.ends.departure)
        return float(longitude), float(mean_longitude(f, g, longitude))

    def unrolled(self, model: Model, per_revolution: int = SAMPLES_A_REVOLUTION) -> Trajectory:
        """Every revolution. The steering follows the costates, if there are any."""
        start, mean_start = self.start_longitudes(model)
        f, g = _bounded(turned_states(self.states[-1], self.turn[-1])[None])[0, [F, G]]
        end = max(true_longitude(f, g, mean_start + self.sweep), start + 0.2)
        count = int((end - start) / TURN * per_revolution) + 200
        longitude, progress = np.linspace(start, end, count), np.linspace(0, 1, count)
        spline = partial(_cubic, self.progress, np.column_stack([self.states, self.turn]))
        if self.revolutions > 2:
            rough = spline(progress)
            rough = _bounded(turned_states(rough, rough[:, -1]))
            mean = mean_longitude(rough[:, F], rough[:, G], longitude)
            progress = np.maximum.accumulate((mean - mean_start) / self.sweep).clip(0, 1)
        known = np.asarray(np.interp(self.junctions, progress, longitude))
        for index in np.flatnonzero(model.manoeuvres & np.isfinite(known)):  # a sample on each side
            sides = np.asarray(self.junctions)[index] + JUNCTION_SHARE * np.array([0, 2])
            longitude, progress = np.sort(np.c_[[longitude, progress], [known[[index] * 2], sides]])
        slow = spline(progress)
        turn = slow[:, -1]
        states = _bounded(turned_states(slow[:, :-1], turn))
        eccentric = eccentric_longitude(states[:, F], states[:, G], longitude) - turn
        command = self._between(
            np.dstack([self.thrust_vector, self.duty, self.controls]), progress, eccentric
        )
        direction, duty, controls = unit(command[:, :3]), command[:, 3], command[:, 4:]
        level = evaluate.strongest_level(model, states, longitude)
        full = Trajectory(longitude, states, direction, duty, level, controls, self.ends)
        if self.costates is not None:
            costates = turned_states(_cubic(self.progress, self.costates, progress), turn)
            direction, level, controls, *_ = optimal_command(model, full, costates, search=False)
            full = replace(full, direction=direction, level=level, controls=controls)
        return with_junctions(model, evaluate.with_same_thrust(model, full), known)

    def _between(self, values: Array, progress: Array, eccentric: Array) -> Array:
        """Bilinear in progress and eccentric longitude."""
        node = np.interp(progress, self.progress, np.arange(len(self.progress)))
        row = np.minimum(node.astype(int), len(self.progress) - 2)
        stagger, down = np.broadcast_to(self.stagger, len(self.progress)), (node - row)[:, None]
        flat = values.reshape(-1, values.shape[-1])

        def round_node(index: Array) -> Array:
            point = eccentric / TURN * self.points - stagger[index]
            column = np.floor(point).astype(int)
            left, right = (
                flat.take(index * self.points + each % self.points, axis=0)
                for each in (column, column + 1)
            )
            return np.asarray(left + (right - left) * (point - column)[:, None])

        return np.asarray(round_node(row) * (1 - down) + round_node(row + 1) * down)


def _staggered_grid(nodes: int, points: int, stagger: Array | float) -> Array:
    return quadrature(points) + np.broadcast_to(stagger, nodes)[:, None] * TURN / points


def _implicit_step(rates: Callable[[Array], Array], values: Array, step: float) -> Array:
    """Euler's, backwards and linearised, which is stable however fast a state settles."""
    now, nudges = rates(values), 1e-6 * (np.abs(values) + 1)
    slopes = np.array([rates(values + nudge) - now for nudge in np.diag(nudges)]).T / nudges
    damping = np.minimum(np.diag(slopes), 0)
    return np.asarray(values + step * now / (1 - step * damping))


def quadrature_longitudes(states: Array, grid: Array) -> tuple[Array, Array]:
    """For each state, the true longitude at these eccentric ones, and dL/dF there."""
    states = _bounded(states)
    c, s, stretch = from_eccentric(
        states[:, F, None], states[:, G, None], np.cos(grid), np.sin(grid)
    )
    return np.arctan2(s, c), stretch


def slopes_by_leg(grid: Array, values: Array, edge_order: Literal[1, 2] = 1) -> Array:
    """From differences that do not cross a junction, which is a step of no length to speak of."""
    cuts = 1 + np.flatnonzero(np.diff(grid) < 10 * JUNCTION_SHARE * np.ptp(grid))
    legs = zip(np.split(grid, cuts), np.split(values, cuts), strict=True)
    return np.concatenate(
        [np.gradient(y, x, axis=0, edge_order=edge_order) if len(x) > 2 else 0 * y for x, y in legs]
    )


def _cubic(grid: Array, values: Array, at: Array) -> Array:
    """Hermite's, with slopes from differences. SciPy's spline would take longer to import."""
    slopes, steps = slopes_by_leg(grid, values, 2), np.diff(grid)[:, None]
    early, late, rise = slopes[:-1] * steps, slopes[1:] * steps, np.diff(values, axis=0)
    powers = np.array([values[:-1], early, 3 * rise - 2 * early - late, early + late - 2 * rise])
    piece = np.searchsorted(grid[1:-1], at)
    share = ((at - grid[piece]) / steps[piece, 0])[:, None]
    result: Array = powers[-1].take(piece, axis=0)
    for power in powers[-2::-1]:
        result *= share
        result += power.take(piece, axis=0)
    return result


def _bounded(states: Array) -> Array:
    """Closed orbits, where interpolation or a failed iterate has overshot."""
    states = states.copy()
    excess = np.hypot(states[:, F], states[:, G]) / _HIGHEST_ECCENTRICITY
    states[:, [F, G]] /= np.maximum(excess, 1)[:, None]
    states[:, P] = np.maximum(states[:, P], 1e-3)
    return states
