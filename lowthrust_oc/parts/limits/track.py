"""Bands along the track, over the ground and in local time, each on a mean over a revolution."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import casadi as ca
import numpy as np

from lowthrust_oc.collocation.rules import ArcRule, HeldRule, MeshContext, Switches
from lowthrust_oc.model.elements import TIME, F, G, mean_longitude, rotated
from lowthrust_oc.model.mean_flight import MeanFlight
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.point import FlightPoint
from lowthrust_oc.model.terms import Term
from lowthrust_oc.model.units import symbolic_rotation
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array, Expr, number
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.problem import itinerary_of
from lowthrust_oc.problem.limits.track import Band

# How far inside to fly: a few nodes give a revolution's mean only to within this angle.
_MARGIN_RAD = 2e-5
_SCALE_RAD = 0.1  # on a finer scale, IPOPT's line search balks at moving a burn


class TrackBand(ArcRule):
    holds_from = Switches.COARSE
    needs_exact_times = False

    def __init__(self, band: Band) -> None:
        self._band, self._name = band, f"limits.{band.key}"
        self._gain = (abs(band.by_lead) + abs(band.by_node)) / band.half_width
        self._most = 1 - min(_MARGIN_RAD * self._gain, 0.5)

    def averaging_errors(self, flight: MeanFlight) -> dict[str, float]:
        """The forces that averaging leaves out move the phase by more than a band is wide."""
        return {self._name: np.inf}

    def add(self, context: MeshContext) -> HeldRule:
        """On the revolution that follows each node. The states there are those of a fine flight."""
        model, mesh, nlp, n = context.model, context.mesh, context.nlp, context.model.size
        intervals = np.append(np.arange(len(mesh.arc)), -1)
        spans, is_last = context.groups[0].nodes.spans(intervals), intervals < 0
        states = np.where(is_last[:, None], spans[:, n : 2 * n], spans[:, :n])
        shares = mesh.fractions[intervals, 1 * is_last, None]
        given = np.hstack([states, spans[:, 2 * n :]])
        kernel, swing = (Kernel(partial(f, model), n + 2, 1) for f in (self._slowly, self._swing))
        offsets = nlp.variables(kernel(nlp.z[given], shares)[:, 0].clip(-1, 1))
        ties = nlp.constraints(self._name, len(offsets), scale=self._gain * _SCALE_RAD)
        nlp.add(kernel, given, ties, shares)
        nlp.add_linear(ties, offsets, -1)
        times = np.maximum.accumulate(nlp.z[states[:, TIME]])
        window, node, weight = _mean_weights(times, self._band.period_s / model.units.time_s)
        held = nlp.constraints(self._name, int(window.max(initial=0)) + 1, -self._most, self._most)
        nlp.add_linear(held[window], offsets[node], weight)
        swings = _Swings(nlp, ties, lambda: swing(nlp.z[given], shares)[:, 0])
        swings.tighten(0)
        return swings

    def _slowly(self, model: Model, z: Expr, share: Expr) -> Expr:
        """Without the swing that the eccentricity gives it, which has no mean."""
        state, true = z[:-2], z[-2] + share * (z[-1] - z[-2])
        return self._offset(model, model.at(state, mean_longitude(state[F], state[G], true)))

    def _swing(self, model: Model, z: Expr, share: Expr) -> Expr:
        """The part of that which is J2's, twice a revolution, and has no mean either."""
        state, true = z[:-2], z[-2] + share * (z[-1] - z[-2])
        at = model.at(model.osculating(state, true), mean_longitude(state[F], state[G], true))
        swing = number(model.oblateness) / 4 * at.pole[0] * at.pole[1] / at.semi_major_axis**2
        swing *= number(self._band.by_lead / self._band.half_width)
        return self._slowly(model, z, share) - self._offset(model, at) + swing

    def _offset(self, model: Model, at: FlightPoint) -> Expr:
        """In half-widths."""
        band, t_s = self._band, model.since_epoch(at.state) * number(model.units.time_s)
        axes, turned = symbolic_rotation(band.axes) @ at.to_inertial, number(band.node_rate) * t_s
        total = 0
        if band.by_lead:
            x, y = rotated(axes[0, 0], axes[1, 0], -turned)
            y = number(math.cos(band.tilt)) * y + number(math.sin(band.tilt)) * axes[2, 0]
            x, y = rotated(x, y, -number(band.phase) - number(band.phase_rate) * t_s)
            total += number(band.by_lead / band.half_width) * ca.atan2(y, x)
        if band.by_node:
            x, y = rotated(-axes[1, 2], axes[0, 2], -turned)
            total += number(band.by_node / band.half_width) * ca.atan2(y, x)
        return total


@dataclass
class _Swings(HeldRule):
    """J2's swing reaches a node's time only through the defects' shifts, so it is shifted out."""

    nlp: Nlp
    ties: Array
    measured: Callable[[], Array]

    def tighten(self, overcorrection: float) -> float:
        self.nlp.shift[self.ties] = self.measured()
        return 0.0


def _mean_weights(times: Array, period: float) -> tuple[Array, Array, Array]:
    """The window, node and weight of each term in the means over a period from each node.

    The last window ends with the flight. Values are taken to be linear between the nodes.
    """
    period = min(period, np.ptp(times))
    starts = np.append(times[times < times[-1] - period], times[-1] - period)
    first = (np.searchsorted(times, starts, "right") - 1).clip(0)
    counts = np.searchsorted(times, starts + period).clip(max=len(times) - 1) - first
    window = np.repeat(np.arange(len(starts)), counts)
    node = first[window] + np.arange(len(window)) - (np.cumsum(counts) - counts)[window]
    low = np.maximum(times[node], starts[window])
    high = np.minimum(times[node + 1], starts[window] + period)
    along = ((low + high) / 2 - times[node]) / np.maximum(np.diff(times)[node], 1e-300)
    weights = (high - low) / period * np.array([1 - along, along])
    return np.tile(window, 2), np.r_[node, node + 1], weights.ravel()


def terms(assembly: Assembly) -> list[Term]:
    problem = assembly.problem
    return [TrackBand(band) for band in problem.limits.track_bands(itinerary_of(problem))]
